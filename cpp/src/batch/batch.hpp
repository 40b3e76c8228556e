// One stream of problems, such as the columns of some matrices or the pairs of one column's groups.
#pragma once

#include <cstddef>
#include <functional>

#include "data/problem.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {

class Batch {
 public:
  using Take = std::function<void(std::size_t index, const Problem&)>;

  virtual ~Batch() = default;

  /// Makes some problems from `begin` on ready to be read, and returns the index where they end.
  virtual std::size_t prepare(std::size_t /*begin*/, const Runner& /*runner*/) { return size; }

  /// Calls `take` for each of a few neighbouring problems, copying them to `scratch` if need be.
  /// A problem is valid only during its call. Several threads may read at once.
  virtual void read(std::size_t begin, std::size_t end, Buffer<double>& scratch,
                    const Runner& runner, const Take& take) const = 0;

  std::size_t size = 0;  ///< the number of problems
  std::size_t rows = 0;  ///< the number of rows in the largest problem
  /// How many long problems may be in memory together. It is more than one only if each is a small
  /// part of the data.
  std::size_t at_once = 1;
};

using Solve = std::function<void(std::size_t index, const Problem&, const Runner&)>;

/// Calls `solve` for each problem. Short problems are spread over the threads; a long one has them
/// all to itself.
void for_each_problem(Batch& batch, const Runner& runner, const Solve& solve);

}  // namespace anomd
