// The columns of compressed sparse matrices, read in place.
#pragma once

#include "batch/batch.hpp"

namespace anomd {

/// A matrix in compressed columns, or with `by_rows` in compressed rows. Either is called a line.
struct Compressed {
  const std::byte* values;
  std::size_t value_size;
  /// Writes `count` values as doubles.
  void (*convert)(const std::byte* values, std::size_t count, double* out);
  std::variant<const std::uint32_t*, const std::int64_t*> indices;
  std::span<const std::int64_t> starts;  ///< of each line, then the end of the last
  std::size_t rows;
  bool by_rows;
};

enum class IndexOrder : std::uint8_t { ascending, unsorted, out_of_range };

/// Checks a matrix whose `starts` ascend, and whose lines have this `length`.
IndexOrder index_order(const Compressed& matrix, std::size_t length, const Runner& runner);

/// Each column of the `parts`, stacked one on another, as its stored values and a count of zeros
/// for each group; or if they must be `whole`, written out. Indices must ascend within each line.
class SparseColumns : public Batch {
 public:
  SparseColumns(std::span<const Compressed> parts, std::size_t columns, const Problem& form,
                bool whole, const Runner& runner);

  std::size_t prepare(std::size_t begin, const Runner& runner) override;

  void read(std::size_t begin, std::size_t end, Buffer<double>& scratch, const Runner& runner,
            const Take& take) const override;

 private:
  /// Compressed rows are turned into columns a band at a time, to bound the memory taken.
  struct Band {
    /// For each run of rows, how many values it has in each column.
    Vector<Vector<std::uint32_t>> counts;
    Vector<std::uint32_t> done;  ///< how many of each row's values earlier bands took
    Vector<std::int64_t> starts;
    Buffer<std::uint32_t> rows;
    Buffer<std::byte> values;
  };

  void transpose(const Compressed& part, Band& band, std::size_t end, const Runner& runner) const;

  std::span<const Compressed> parts_;
  Problem form_;
  std::size_t written_ = 0;      ///< the rows of a whole column
  Vector<std::size_t> sizes_;    ///< of the groups, and of the rows with no label
  Vector<std::size_t> lengths_;  ///< how many values each column stores
  std::size_t band_size_ = 0;
  Vector<Band> bands_;     ///< one for each part
  std::size_t first_ = 0;  ///< the column that they begin with
};

}  // namespace anomd
