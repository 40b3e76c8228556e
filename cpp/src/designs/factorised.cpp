#include "designs/factorised.hpp"

#include <array>
#include <cassert>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include "runtime/buffer.hpp"
#include "runtime/lane_sums.hpp"
#include "runtime/runner.hpp"
#include "runtime/simd.hpp"

namespace anomd {

double inner(std::span<const double> a, std::span<const double> b) {
  const auto product = [x = a.data(), y = b.data()](std::size_t i) {
    return std::array{x[i] * y[i]};
  };
  return simd::lane_sums<1>(a.size(), product)[0];
}

// Boost's factorisations can neither drop a column nor be interrupted, so this one is written out.
Factorised::Factorised(std::size_t size, std::vector<double> entries, const Runner& runner,
                       double share)
    : size_(size), factors_(std::move(entries)) {
  assert(factors_.size() == size * size);
  constexpr std::size_t rows_per_checkpoint = 16;
  for (std::size_t i = 0; i < size; ++i) {
    const std::span row(&factors_[i * size], i);
    forward(row);
    double& own = factors_[i * size + i];
    const double whole = own;
    for (std::size_t j = 0; j < i; ++j) {
      const double multiplier = pivot(j) > 0 ? row[j] / pivot(j) : 0;
      own -= multiplier * row[j];
      row[j] = multiplier;
    }
    if (!(own > share * whole)) own = 0;
    if ((i + 1) % rows_per_checkpoint == 0) runner.checkpoint();
  }
}

void Factorised::forward(std::span<double> vector) const {
  for (std::size_t i = 1; i < vector.size(); ++i) {
    vector[i] -= inner({&factors_[i * size_], i}, vector);
  }
}

void Factorised::backward(std::span<double> vector) const {
  for (std::size_t i = 0; i < size_; ++i) vector[i] = pivot(i) > 0 ? vector[i] / pivot(i) : 0;
  simd::vectorised([size = size_, factors = factors_.data(), out = vector.data()] {
    for (std::size_t left = size; left > 1; --left) {
      const std::size_t i = left - 1;
      const double solved = out[i];
      for (std::size_t j = 0; j < i; ++j) out[j] -= solved * factors[i * size + j];
    }
  });
}

Vector<double> Factorised::inverse(const Runner& runner) const {
  Vector<double> found(size_ * size_);
  runner.run(size_, runner.workers_for(size_ * size_ * size_), [&](std::size_t j, unsigned) {
    const auto column = std::span(found).subspan(j * size_, size_);
    column[j] = 1;
    forward(column);
    backward(column);
  });
  return found;
}

}  // namespace anomd
