// One stream of problems, such as the columns of some matrices or the pairs of one column's groups.
#pragma once

#include "data/problem.hpp"

namespace anomd {

class Batch {
 public:
  using Take = std::function<void(std::size_t index, const Problem&)>;

  virtual ~Batch() = default;

  /// Readies the problems from `begin` to be read, and returns where they end.
  virtual std::size_t prepare(std::size_t /*begin*/, const Runner& /*runner*/) { return size; }

  /// Calls `take` for each of a few neighbouring problems, copying them to `scratch` if need be.
  virtual void read(std::size_t begin, std::size_t end, Buffer<double>& scratch,
                    const Runner& runner, const Take& take) const = 0;

  std::size_t size = 0;
  std::size_t rows = 0;  ///< of the largest problem
  /// How many long problems may be in memory together, being each a small part of the data.
  std::size_t at_once = 1;
};

using Solve = std::function<void(std::size_t index, const Problem&, const Runner&)>;

/// Short problems are spread over the threads; a long one has them all to itself.
void for_each_problem(Batch& batch, const Runner& runner, const Solve& solve);

/// A strided matrix of doubles or floats. Strides are in bytes.
struct Matrix {
  const std::byte* data;
  std::size_t rows;
  std::ptrdiff_t row_stride;
  std::ptrdiff_t column_stride;
  bool floats;
};

/// Each column of the `parts`, stacked one on another, in the design of `form`.
class Columns : public Batch {
 public:
  Columns(std::span<const Matrix> parts, std::size_t columns, const Problem& form);

  void read(std::size_t begin, std::size_t end, Buffer<double>& scratch, const Runner& runner,
            const Take& take) const override;

 private:
  [[nodiscard]] bool in_place() const;

  std::span<const Matrix> parts_;
  Problem form_;
};

/// The pairs of groups of a batch's only problem, as two codes after another. As `blocks`, a pair's
/// values are matched in their order; otherwise one sample follows the other.
class Pairs : public Batch {
 public:
  Pairs(const Batch& batch, std::span<const std::uint32_t> codes, bool blocks, const Runner& runner,
        StrataKind kind = StrataKind::fixed);

  void read(std::size_t begin, std::size_t end, Buffer<double>& scratch, const Runner& runner,
            const Take& take) const override;

 private:
  ByGroup groups_;
  std::span<const std::uint32_t> codes_;
  bool blocks_;
  StrataKind kind_;
};

/// The complete rows of a batch's only problem, by group, and within that by any strata.
ByGroup split_problem(const Batch& batch, const Runner& runner);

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
