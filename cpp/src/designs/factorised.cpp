#include "designs/factorised.hpp"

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

}  // namespace anomd
