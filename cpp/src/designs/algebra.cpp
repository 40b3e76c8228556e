#include "designs/algebra.hpp"

// Its own checks would repeat each factorisation, with storage that C++20 broke before Boost 1.75.
#define BOOST_UBLAS_NDEBUG
#include <boost/numeric/ublas/lu.hpp>
#include <boost/numeric/ublas/matrix.hpp>

namespace anomd {
namespace {

namespace ublas = boost::numeric::ublas;

template <class Matrix, class Triangle>
void solve(const Matrix& factors, std::span<double> given, Triangle triangle) {
  ublas::vector<double, std::vector<double>> vector(given.size());
  std::ranges::copy(given, vector.data().begin());
  ublas::inplace_solve(factors, vector, triangle);
  std::ranges::copy(vector.data(), given.begin());
}

}  // namespace

struct Factorised::Storage {
  ublas::matrix<double, ublas::column_major, std::vector<double>> factors;
};

Factorised::Factorised(std::size_t size, std::vector<double> entries)
    : storage_(std::make_shared<Storage>()) {
  storage_->factors.resize(size, size, false);
  storage_->factors.data() = std::move(entries);
  ublas::lu_factorize(storage_->factors);
}

double Factorised::pivot(std::size_t i) const { return storage_->factors(i, i); }

void Factorised::forward(std::span<double> vector) const {
  solve(storage_->factors, vector, ublas::unit_lower_tag());
}

void Factorised::backward(std::span<double> vector) const {
  solve(storage_->factors, vector, ublas::upper_tag());
}

// Without one group of each component, the matrix is positive definite, and needs no pivoting.
GeneralisedInverse::GeneralisedInverse(const Laplacian& matrix, std::size_t groups,
                                       const Runner& runner)
    : components(groups, groups) {
  for (std::uint32_t first = 0; first < groups; ++first) {
    if (components[first] < groups) continue;
    components[first] = first;
    for (Vector<std::uint32_t> open{first}; !open.empty();) {
      const std::size_t g = open.back();
      open.pop_back();
      for (std::uint32_t h = first; h < groups; ++h) {
        if (components[h] < groups || matrix[g * groups + h] == 0) continue;
        components[h] = first;
        open.push_back(free_.emplace_back(h));
      }
    }
  }
  std::ranges::sort(free_);

  const std::size_t k = rank();
  std::vector<double> entries;
  entries.reserve(k * k);
  for (const std::size_t g : free_) {
    for (const std::size_t h : free_) entries.push_back(matrix[g * groups + h]);
  }
  const Factorised factors(k, std::move(entries));
  inverse_.resize(k * k);
  runner.run(k, runner.workers_for(k * k * k), [&](std::size_t j, unsigned) {
    const auto column = std::span(inverse_).subspan(j * k, k);
    column[j] = 1;
    factors.forward(column);
    factors.backward(column);
  });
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
