#include "designs/inverse.hpp"

#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "designs/factorised.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {

Vector<std::uint32_t> linked_sets(const Laplacian& matrix, std::size_t groups) {
  const std::uint32_t unreached = groups;
  Vector<std::uint32_t> sets(groups, unreached);
  for (std::uint32_t first = 0; first < groups; ++first) {
    if (sets[first] != unreached) continue;
    sets[first] = first;
    Vector<std::uint32_t> open{first};
    while (!open.empty()) {
      const std::size_t g = open.back();
      open.pop_back();
      for (std::uint32_t h = first; h < groups; ++h) {
        if (sets[h] != unreached || matrix[g * groups + h] == 0) continue;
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

Vector<double> GeneralisedInverse::entries() const {
  const std::size_t groups = components.size();
  Vector<double> all(groups * groups);
  for (std::size_t i = 0; i < rank(); ++i) {
    for (std::size_t j = 0; j < rank(); ++j)
      all[free_[i] * groups + free_[j]] = inverse_[i * rank() + j];
  }
  return all;
}

double GeneralisedInverse::trace(const Laplacian& other) const {
  double sum = 0;
  const double* entry = inverse_.data();
  for (const std::size_t g : free_) {
    for (const std::size_t h : free_) {
      sum += *entry * other[g * components.size() + h];
      ++entry;
    }
  }
  return sum;
}

double GeneralisedInverse::square_trace(const Laplacian& other, const Runner& runner) const {
  const std::size_t k = rank();
  Vector<double> product(k * k);
  runner.run(k, runner.workers_for(k * k * k), [&](std::size_t i, unsigned) {
    for (std::size_t j = 0; j < k; ++j) {
      const double factor = other[free_[i] * components.size() + free_[j]];
      if (factor == 0) continue;
      for (std::size_t h = 0; h < k; ++h) product[i * k + h] += factor * inverse_[j * k + h];
    }
  });
  double sum = 0;
  for (std::size_t i = 0; i < k; ++i) {
    for (std::size_t j = 0; j < k; ++j) sum += product[i * k + j] * product[j * k + i];
  }
  return sum;
}

}  // namespace anomd
