#include "designs/algebra.hpp"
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
    if (i % 16 == 15) runner.checkpoint();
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
    for (std::size_t i = size; i-- > 1;) {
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

Vector<std::uint32_t> linked_sets(const Laplacian& matrix, std::size_t groups) {
  Vector<std::uint32_t> sets(groups, groups);
  for (std::uint32_t first = 0; first < groups; ++first) {
    if (sets[first] < groups) continue;
    sets[first] = first;
    Vector<std::uint32_t> open{first};
    while (!open.empty()) {
      const std::size_t g = open.back();
      open.pop_back();
      for (std::uint32_t h = first; h < groups; ++h) {
        if (sets[h] < groups || matrix[g * groups + h] == 0) continue;
        sets[h] = first;
        open.push_back(h);
      }
    }
  }
  return sets;
}

// Without one group of each component, the matrix is positive definite.
GeneralisedInverse::GeneralisedInverse(const Laplacian& matrix, std::size_t groups,
                                       const Runner& runner)
    : components(linked_sets(matrix, groups)) {
  for (std::uint32_t g = 0; g < groups; ++g) {
    if (components[g] != g) free_.push_back(g);
  }
  std::vector<double> entries;
  entries.reserve(rank() * rank());
  for (const std::size_t g : free_) {
    for (const std::size_t h : free_) entries.push_back(matrix[g * groups + h]);
  }
  inverse_ = Factorised(rank(), std::move(entries), runner).inverse(runner);
}

double GeneralisedInverse::trace(const Laplacian& other) const {
  double sum = 0;
  const double* entry = inverse_.data();
  for (const std::size_t g : free_) {
    for (const std::size_t h : free_) sum += *entry++ * other[g * components.size() + h];
  }
  return sum;
}

double GeneralisedInverse::square_trace(const Laplacian& other, const Runner& runner) const {
  const std::size_t k = rank();
  Vector<double> product(k * k);
  runner.run(k, runner.workers_for(k * k * k), [&](std::size_t i, unsigned) {
    for (std::size_t j = 0; j < k; ++j) {
      const double factor = other[free_[i] * components.size() + free_[j]];
      for (std::size_t h = 0; factor != 0 && h < k; ++h)
        product[i * k + h] += factor * inverse_[j * k + h];
    }
  });
  double sum = 0;
  for (std::size_t i = 0; i < k; ++i) {
    for (std::size_t j = 0; j < k; ++j) sum += product[i * k + j] * product[j * k + i];
  }
  return sum;
}

}  // namespace anomd
