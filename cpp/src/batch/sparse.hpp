// The columns of compressed sparse matrices, as a batch.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "batch/batch.hpp"
#include "batch/compressed.hpp"
#include "data/problem.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {

/// One problem for each column of the `parts`, which are stacked one on another. A column is given
/// as its stored values and a count of zeros for each group, unless it must be `whole`: then all
/// its rows are written out. Indices must ascend within each line.
class SparseColumns : public Batch {
 public:
  SparseColumns(std::span<const Compressed> parts, std::size_t columns, const Problem& form,
                bool whole, const Runner& runner);

  std::size_t prepare(std::size_t begin, const Runner& runner) override;

  void read(std::size_t begin, std::size_t end, Buffer<double>& scratch, const Runner& runner,
            const Take& take) const override;

 private:
  /// A part in compressed rows is turned into columns a band of them at a time, to bound the memory
  /// that it takes. Each thread moves the values of one run of the rows.
  struct Band {
    /// For each run of rows, how many values it has in each column.
    Vector<Vector<std::uint32_t>> counts;
    Vector<std::uint32_t> done;  ///< how many of each row's values earlier bands took

    // These three are the present band, in compressed columns.
    Vector<std::int64_t> starts;
    Buffer<std::uint32_t> rows;
    Buffer<std::byte> values;
  };

  /// Counts the values in each column of a part in compressed rows.
  void count_columns(const Compressed& part, Band& band, const Runner& runner);
  /// Fills a part's band with the columns from `first_` up to `end`.
  void transpose(const Compressed& part, Band& band, std::size_t end, const Runner& runner) const;

  /// Writes the values that one part stores in a column to `out`, as doubles. Then calls
  /// use(those values, their rows within the part).
  template <class Use>
  void read_stored(std::size_t part_index, std::size_t column, double* out, const Use& use) const;
  void take_sparse(std::size_t column, const Take& take) const;
  void take_whole(std::size_t column, Buffer<double>& scratch, const Take& take) const;

  std::span<const Compressed> parts_;
  Problem form_;
  Vector<std::size_t> sizes_;    ///< each group's size, and then the number of rows with no label
  Vector<std::size_t> lengths_;  ///< how many values each column stores
  std::size_t whole_rows_ = 0;   ///< the rows of a column if it is written out, and otherwise zero
  std::size_t band_size_ = 0;    ///< the most values in the bands of all the parts together
  Vector<Band> bands_;           ///< one for each part
  std::size_t first_ = 0;        ///< the column that the bands begin with
};

}  // namespace anomd
