// The hypergeometric distribution, for totals whose factorials would lose every digit.
#pragma once

#include <algorithm>
#include <cassert>
#include <cmath>

#include "runtime/random.hpp"

namespace anomd {

/// How many marked items a sample holds, when it is drawn without replacement.
class Hypergeometric {
 public:
  /// A sample of `size` items is drawn from `total`, of which `marked` are marked. All three are
  /// whole numbers.
  Hypergeometric(double marked, double total, double size)
      : marked_(marked), total_(total), size_(size) {
    assert(marked >= 0 && marked <= total);
    assert(size >= 0 && size <= total);
  }

  /// The least and the greatest count that are possible.
  [[nodiscard]] double fewest() const { return std::max(size_ - unmarked(), 0.0); }
  [[nodiscard]] double most() const { return std::min(marked_, size_); }

  /// log(P(k + 1) / P(k)), by which a caller walks from one count's chance to the next.
  [[nodiscard]] double log_ratio(double k) const {
    return std::log((marked_ - k) * (size_ - k) / ((k + 1) * (unmarked() - size_ + k + 1)));
  }

  /// A random count. A wide distribution is replaced by its skewed normal approximation.
  double draw(Random& random) const;

 private:
  [[nodiscard]] double unmarked() const { return total_ - marked_; }
  double draw_by_inversion(double mean, double sd, Random& random) const;

  double marked_;
  double total_;
  double size_;
};

}  // namespace anomd
