// The rows of each key, as a batch.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "anomd/analysis.hpp"
#include "batch/batch.hpp"
#include "batch/matrix.hpp"
#include "data/codes.hpp"
#include "data/problem.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {

/// One problem for each key of the rows, and each column. Problem key·columns + column has that
/// key's rows in their order, and codes for only the groups that they hold, as if they had been
/// given alone. Rows without a key are left out.
class Keyed : public Batch {
 public:
  Keyed(const Matrix& matrix, std::size_t columns, const Problem& form, const Labels& keys,
        const Runner& runner);

  void read(std::size_t begin, std::size_t end, Buffer<double>& scratch, const Runner& runner,
            const Take& take) const override;

 private:
  /// The `count` rows of one key, from the place `start` in the sorted order.
  struct Stretch {
    std::size_t start;
    std::size_t count;
  };

  void sort_rows(const Labels& keys, const Runner& runner);

  /// Fills `out` with at(row) for each of a key's rows, and returns a view of it.
  template <class T, class At>
  std::span<const T> gather(Stretch stretch, Vector<T>& out, const At& at) const;

  Matrix matrix_;
  std::size_t columns_;
  Problem form_;

  // The next three are sorted by key. If there is one column, with no counts, strata or covariates,
  // its values are moved by the sort itself. Otherwise the sort keeps each row's number, through
  // which each problem gathers what it needs.
  Codes codes_;
  Buffer<double> values_;
  Buffer<std::uint32_t> order_;
  Vector<std::size_t> starts_;  ///< where each key's rows start in those, and where the last end
};

}  // namespace anomd
