// Adding up: numbers without loss of digits, and vectors term by term.
#pragma once

#include <algorithm>
#include <cstddef>

namespace anomd {

/// A compensated sum: Knuth's two-sum recovers the rounding error of each addition.
class Sum {
 public:
  Sum& operator+=(double term) {
    const double total = sum_ + term;
    const double absorbed = total - sum_;
    error_ += (sum_ - (total - absorbed)) + (term - absorbed);
    sum_ = total;
    return *this;
  }

  [[nodiscard]] double value() const { return sum_ + error_; }

 private:
  double sum_ = 0;
  double error_ = 0;
};

/// Adds each of the `terms` to the sum in its place. The `sums` grow if there are fewer of them.
template <class Sums>
void add_each(Sums& sums, const Sums& terms) {
  sums.resize(std::max(sums.size(), terms.size()));
  for (std::size_t i = 0; i < terms.size(); ++i) sums[i] += terms[i];
}

}  // namespace anomd
