// The three estimates of the variance of an adjusted fit's sums, and what follows from them.

#include <cmath>
#include <cstddef>
#include <span>

#include "data/labels.hpp"
#include "data/problem.hpp"
#include "designs/design.hpp"
#include "designs/factorised.hpp"
#include "estimates/adjusted_fit.hpp"
#include "estimates/leverage.hpp"
#include "estimates/residual_products.hpp"
#include "runtime/buffer.hpp"

namespace anomd {

/// A few entries of a long vector.
struct AdjustedFit::Sparse {
  void clear() {
    places.clear();
    values.clear();
  }
  void add(std::size_t place, double value) {
    places.push_back(place);
    values.push_back(value);
  }

  /// The quadratic form x'Mx of this vector x, in a square matrix M of this `width`.
  [[nodiscard]] double form(std::span<const double> matrix, std::size_t width) const {
    const std::size_t count = places.size();
    double sum = 0;
    for (std::size_t i = 0; i < count; ++i) {
      for (std::size_t j = 0; j < count; ++j) {
        sum += values[i] * values[j] * matrix[places[i] * width + places[j]];
      }
    }
    return sum;
  }

  /// Adds factor·xx' to such a matrix.
  void add_outer_product(double factor, std::span<double> matrix, std::size_t width) const {
    for (std::size_t i = 0; i < places.size(); ++i) {
      for (std::size_t j = 0; j < places.size(); ++j) {
        matrix[places[i] * width + places[j]] += factor * values[i] * values[j];
      }
    }
  }

  Vector<std::size_t> places;
  Vector<double> values;
};

AdjustedFit::SumVariance AdjustedFit::pooled(StrataKind kind) const {
  SumVariance found{Vector<double>(sums() * sums())};
  for (std::size_t i = 0; i < size_; ++i) {
    for (std::size_t j = 0; j < size_; ++j) {
      found.matrix[i * sums() + j] = variance * gram_[i * size_ + j];
    }
  }
  for (std::size_t u = 0; u < design_.strata; ++u) {
    const double n = strata_in_set_[set_of(u)];
    const double own = kind == StrataKind::subjects ? levels_[u] * levels_[u] / (n * (n - 1))
                                                    : variance / design_.width(u) / (n * n);
    const std::size_t level = size_ + set_of(u);
    found.matrix[level * sums() + level] += own;
  }
  return found;
}

/// What all the rows of one cell share, and their sums.
struct AdjustedFit::CellTerms {
  explicit CellTerms(std::size_t slopes) : cross_leverages(slopes), cross_sums(slopes) {}

  /// What one of its rows adds to the sums of the groups, and to the level of its set.
  Sparse shares;
  double leverage = 0;  ///< The leverage that its rows have from the groups alone.
  /// For each covariate, half of what one unit of it adds to a row's leverage, through the groups.
  Vector<double> cross_leverages;
  double sum = 0;             ///< The sum of its rows' variances.
  Vector<double> cross_sums;  ///< The sum of those variances times each covariate.
};

/// Readies the `cell` of a group in a stratum, with no rows yet.
void AdjustedFit::start_cell(std::size_t stratum, std::size_t group, CellTerms& cell) const {
  const double width = design_.width(stratum);
  Sparse& own = cell.shares;
  own.clear();
  for (const auto [h, size] : design_.cells(stratum)) {
    const double indicator = h == group ? 1 : 0;
    own.add(h, indicator - size / width);
  }
  cell.leverage = own.form(inverse_, size_);
  cell.sum = 0;
  for (std::size_t j = 0; j < covariates.size(); ++j) {
    double product = 0;
    for (std::size_t k = 0; k < own.places.size(); ++k) {
      product += own.values[k] * inverse_[(groups() + j) * size_ + own.places[k]];
    }
    cell.cross_leverages[j] = product;
    cell.cross_sums[j] = 0;
  }
  own.add(size_ + set_of(stratum), 1 / (width * strata_in_set_[set_of(stratum)]));
}

/// Adds all that a cell's rows give to the `matrix`, but for the products of two covariates.
void AdjustedFit::add_cell(const CellTerms& cell, Vector<double>& matrix) const {
  const Sparse& own = cell.shares;
  own.add_outer_product(cell.sum, matrix, sums());
  for (std::size_t j = 0; j < covariates.size(); ++j) {
    for (std::size_t k = 0; k < own.places.size(); ++k) {
      const double product = own.values[k] * cell.cross_sums[j];
      matrix[own.places[k] * sums() + groups() + j] += product;
      matrix[(groups() + j) * sums() + own.places[k]] += product;
    }
  }
}

// What a row adds to the sums of the groups and of the level is the same throughout its cell, and
// only its covariates are its own. So the rows of a cell are gathered first, and a row costs the
// same however many the groups are.
AdjustedFit::SumVariance AdjustedFit::by_row(Leverage correction) const {
  const std::size_t slopes = covariates.size();
  const bool rows_are_slow = slopes > 8;
  SumVariance found{.matrix = Vector<double>(sums() * sums()), .parts = Vector<double>(groups())};
  Vector<CellTerms> cells(groups(), CellTerms(slopes));
  Sparse x;  // The covariates of one row.
  for (std::size_t u = 0; u < design_.strata; ++u) {
    const double width = design_.width(u);
    for (const Design::Cell& cell : design_.cells(u)) {
      start_cell(u, cell.level, cells[cell.level]);
      runner_.checkpoint();
    }
    for (std::size_t i = design_.first_row(u); i < design_.first_row(u + 1); ++i) {
      const std::size_t g = code_at(labels_, i);
      CellTerms& cell = cells[g];
      x.clear();
      double leverage = cell.leverage;  // It leaves out the 1 / width of the stratum's own mean.
      for (std::size_t j = 0; j < slopes; ++j) {
        x.add(groups() + j, covariates[j].values[i]);
        leverage += 2 * cell.cross_leverages[j] * x.values[j];
      }
      leverage += x.form(inverse_, size_);
      const double own = count_at(labels_, i) *
                         row_variance(residuals[i], 1 / width + leverage, correction, variance);
      found.parts[g] += own * leverage;
      cell.sum += own;
      for (std::size_t j = 0; j < slopes; ++j) cell.cross_sums[j] += own * x.values[j];
      x.add_outer_product(own, found.matrix, sums());
      if (rows_are_slow && i % 64 == 0) runner_.checkpoint();
    }
    for (const Design::Cell& cell : design_.cells(u)) {
      add_cell(cells[cell.level], found.matrix);
      runner_.checkpoint();
    }
  }
  return found;
}

AdjustedFit::SumVariance AdjustedFit::by_subject() const {
  SumVariance found{Vector<double>(sums() * sums())};
  ResidualProducts& products = found.products;
  double plain_fourths = 0;
  Vector<double> of_groups(groups());  // One subject's sum of residuals in each group.
  Sparse own;                          // What that subject adds to each of the sums.
  for (std::size_t u = 0; u < design_.strata; ++u) {
    const std::size_t begin = design_.first_row(u);
    const std::span left = std::span(residuals).subspan(begin, design_.first_row(u + 1) - begin);
    for (std::size_t i = 0; i < left.size(); ++i) of_groups[code_at(labels_, begin + i)] += left[i];
    own.clear();
    double squares = 0;
    for (const Design::Cell& cell : design_.cells(u)) {
      const double sum = of_groups[cell.level];
      of_groups[cell.level] = 0;
      own.add(cell.level, sum);
      squares += sum * sum;
      products.fourths += sum * sum * sum * sum;
    }
    plain_fourths += squares * squares;
    const bool compares_groups = design_.cells(u).size() > 1;
    if (compares_groups) ++products.blocks;
    products.row_fourths += std::pow(own.form(inverse_, size_), 2);
    for (std::size_t j = 0; j < covariates.size(); ++j) {
      own.add(groups() + j, inner(left, std::span(covariates[j].values).subspan(begin)));
    }
    own.add(size_ + set_of(u), levels_[u] / strata_in_set_[set_of(u)]);
    own.add_outer_product(1, found.matrix, sums());
    if (u % 64 == 63) runner_.checkpoint();
  }
  // Only the ratio of `fourths` to `row_fourths` is read, so the first is put in the second's unit.
  products.fourths *= products.row_fourths / plain_fourths;
  const auto [trace, square_trace] = traces(found);
  products.trace = trace;
  products.square_trace = square_trace;
  return found;
}

Vector<double> AdjustedFit::covariance(const SumVariance& given, bool with_levels) const {
  // Both have a row for each mean. One has its weights for the sums, and the other has those
  // weights times the sums' variance.
  Vector<double> weights(groups() * sums());
  Vector<double> products(groups() * sums());
  const unsigned workers = runner_.workers_for(groups() * sums() * sums());
  const auto row = [](auto& matrix, std::size_t index, std::size_t width) {
    return std::span(matrix).subspan(index * width, width);
  };
  runner_.run(groups(), workers, [&](std::size_t g, unsigned) {
    if (design_.sizes[g] == 0) return;
    const auto own = row(weights, g, sums());
    for (std::size_t j = 0; j < size_; ++j) {
      own[j] = inner(row(inverse_, j, size_), row(weights_, g, size_));
    }
    own[size_ + sets[g]] = with_levels ? 1 : 0;
    for (std::size_t j = 0; j < sums(); ++j) {
      products[g * sums() + j] = inner(own, row(given.matrix, j, sums()));
    }
  });
  Vector<double> found(groups() * groups());
  runner_.run(groups(), workers, [&](std::size_t g, unsigned) {
    for (std::size_t h = 0; h < groups(); ++h) {
      found[g * groups() + h] = inner(row(products, g, sums()), row(weights, h, sums()));
    }
  });
  return found;
}

AdjustedFit::Traces AdjustedFit::traces(const SumVariance& given) const {
  Vector<double> product(groups() * groups());
  const unsigned workers = runner_.workers_for(groups() * groups() * groups());
  runner_.run(groups(), workers, [&](std::size_t g, unsigned) {
    for (std::size_t h = 0; h < groups(); ++h) {
      product[g * groups() + h] =
          inner({&inverse_[g * size_], groups()}, {&given.matrix[h * sums()], groups()});
    }
  });
  double trace = 0;
  double square_trace = 0;
  for (std::size_t g = 0; g < groups(); ++g) {
    trace += product[g * groups() + g];
    for (std::size_t h = 0; h < groups(); ++h) {
      square_trace += product[g * groups() + h] * product[h * groups() + g];
    }
  }
  return {trace, square_trace};
}

}  // namespace anomd
