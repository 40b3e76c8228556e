#include "data/non_zeros.hpp"

#include <cstddef>
#include <utility>

#include "data/grouped.hpp"
#include "data/labels.hpp"

namespace anomd {

Grouped NonZeros::finish() {
  codes_.visit([&](auto codes) {
    for (std::size_t code = 0; code < zeros_.size(); ++code) {
      if (zeros_[code] == 0) continue;
      values_[size_] = 0;
      codes[size_] = code;
      ++size_;
      codes_.row_counts.push_back(zeros_[code]);
    }
  });
  codes_.resize(size_);
  return {values_.first(size_), codes_.labels()};
}

std::pair<Grouped, Vector<std::size_t>> stored_and_zeros(const Grouped& sparse) {
  const std::size_t stored = single_rows(sparse.labels);
  Vector<std::size_t> zeros(sparse.groups());
  for (std::size_t i = stored; i < sparse.size(); ++i) {
    zeros[code_at(sparse.labels, i)] += sparse.labels.row_counts[i - stored];
  }
  return {{sparse.values.first(stored), some_of(sparse.labels, 0, stored)}, zeros};
}

}  // namespace anomd
