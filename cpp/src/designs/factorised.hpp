// A symmetric matrix as L·D·L', by Boost's uBLAS, whose headers stay in one file.
#pragma once

#include "runtime/standard.hpp"

namespace anomd {

/// There is no pivoting, so the matrix must be positive definite up to its first tiny pivot.
class Factorised {
 public:
  Factorised(std::size_t size, std::vector<double> entries);

  [[nodiscard]] double pivot(std::size_t i) const;

  /// Applies the inverse of L, or that of D·L', in place. One and then the other solves.
  void forward(std::span<double> vector) const;
  void backward(std::span<double> vector) const;

 private:
  struct Storage;
  std::shared_ptr<Storage> storage_;
};

}  // namespace anomd
