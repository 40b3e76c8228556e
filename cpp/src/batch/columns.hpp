// The columns of dense matrices, as a batch.
#pragma once

#include <cstddef>
#include <span>

#include "batch/batch.hpp"
#include "batch/matrix.hpp"
#include "data/problem.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {

/// One problem for each column of the `parts`, which are stacked one on another. Each is the `form`
/// with that column as its values.
class Columns : public Batch {
 public:
  Columns(std::span<const Matrix> parts, std::size_t columns, const Problem& form);

  void read(std::size_t begin, std::size_t end, Buffer<double>& scratch, const Runner& runner,
            const Take& take) const override;

 private:
  /// Some neighbouring columns of doubles, each of which is contiguous.
  struct Tile {
    const double* first;
    std::ptrdiff_t pitch;  ///< how many doubles lie between the starts of two columns
  };

  /// Whether the columns can be read where they lie, without a copy.
  [[nodiscard]] bool in_place() const;
  [[nodiscard]] Tile viewed(std::size_t begin) const;
  Tile copied(std::size_t begin, std::size_t end, Buffer<double>& scratch,
              const Runner& runner) const;

  std::span<const Matrix> parts_;
  Problem form_;
};

}  // namespace anomd
