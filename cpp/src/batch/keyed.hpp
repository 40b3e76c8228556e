// One problem for each key of the rows, and each column.
#pragma once

#include "batch/batch.hpp"

namespace anomd {

/// Problem key·columns + column has that key's rows in their order, and codes for only the groups
/// that they hold, as if they had been given alone. Rows without a key are left out.
class Keyed : public Batch {
 public:
  Keyed(const Matrix& matrix, std::size_t columns, const Problem& form, const Labels& keys,
        const Runner& runner);

  void read(std::size_t begin, std::size_t end, Buffer<double>& scratch, const Runner& runner,
            const Take& take) const override;

 private:
  Matrix matrix_;
  std::size_t columns_;
  Problem form_;
  // Of one key after another: the codes, and the values of an only column with nothing beside it,
  // or else the rows.
  Codes codes_;
  Buffer<double> values_;
  Buffer<std::uint32_t> order_;
  Vector<std::size_t> starts_;  ///< of each key there
};

}  // namespace anomd
