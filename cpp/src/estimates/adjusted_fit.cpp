// The fit itself. The variances of its means are in adjusted_variances.cpp.

#include "estimates/adjusted_fit.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <span>
#include <utility>
#include <vector>

#include "anomd/analysis.hpp"
#include "anomd/result.hpp"
#include "data/labels.hpp"
#include "data/rounding.hpp"
#include "designs/design.hpp"
#include "designs/factorised.hpp"
#include "designs/inverse.hpp"
#include "ordering/extent.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"
#include "runtime/sum.hpp"
#include "summary/moments.hpp"
#include "summary/sample.hpp"

namespace anomd {
namespace {

/// Adds the sums of products within strata of the groups' indicators, to a matrix of this `width`.
void add_group_products(const Design& design, std::size_t width, std::span<double> sums,
                        const Runner& runner) {
  for (std::size_t u = 0; u < design.strata; ++u) {
    const double rows = design.width(u);
    for (const auto [g, size] : design.cells(u)) {
      for (const auto [h, other] : design.cells(u)) {
        const double diagonal = g == h ? rows : 0;
        sums[g * width + h] += size * (diagonal - other) / rows;
      }
    }
    if (u % 64 == 63) runner.checkpoint();
  }
}

}  // namespace

Centred::Centred(std::span<const double> given, double scale, const Design& design,
                 const Labels& labels)
    : values(given.size()) {
  for (std::size_t u = 0; u < design.strata; ++u) {
    const std::size_t begin = design.first_row(u);
    const std::size_t end = design.first_row(u + 1);
    // Measured from its first row, a constant stratum leaves exact zeros.
    Sum sum;
    for (std::size_t i = begin; i < end; ++i) {
      values[i] = given[i] * scale - given[begin] * scale;
      sum += values[i] * count_at(labels, i);
    }
    const double mean = sum.value() / design.width(u);
    for (std::size_t i = begin; i < end; ++i) values[i] -= mean;
    means.push_back(given[begin] * scale + mean);
  }
}

AdjustedFit::AdjustedFit(const Sample& sample, const Design& design,
                         std::span<const Buffer<double>> given)
    : design_(design),
      labels_(sample.rows().labels),
      runner_(sample.runner),
      size_(design.levels() + given.size()),
      gram_(size_ * size_) {
  Vector<double> magnitudes;
  for (const Buffer<double>& x : given) {
    const Extent range = extent(x);
    covariates.emplace_back(x, scale_for(range), design, labels_);
    magnitudes.push_back(range.magnitude() * scale_for(range));
  }
  const Centred values(sample.rows().values, sample.summary.moments.scale, design, labels_);
  find_gram();
  find_sets();
  freedom = design.freedom() - rank - covariates.size();

  const Factorised factors = factorise();
  const double least_share = least_covariate_share(factors);
  if (least_share <= least_own_share) {
    status = Status::aliased;
    return;
  }
  if (freedom < 1) {
    status = Status::no_freedom;
    return;
  }

  inverse_ = factors.inverse(runner_);
  const Vector<double> products = products_with(values);
  Vector<double> coefficients = products;
  factors.forward(coefficients);
  factors.backward(coefficients);
  between = inner(coefficients, products);
  find_weights(values);
  offsets.resize(groups());
  for (std::size_t g = 0; g < groups(); ++g) {
    offsets[g] = inner(coefficients, {&weights_[g * size_], size_});
  }
  find_residuals(values, coefficients);

  // Covariates bring their own rounding to the residuals, and magnify ours if they are nearly
  // equal.
  Noise noise = sample.noise();
  noise.roundings /= std::sqrt(least_share);
  if (!covariates.empty()) noise.rounding.fractional = true;
  for (std::size_t j = 0; j < covariates.size(); ++j) {
    noise.magnitude += std::abs(coefficients[groups() + j]) * magnitudes[j];
  }
  find_variance(values, noise);
}

/// The sums of a variable's products with each group's indicator, and then with each covariate.
Vector<double> AdjustedFit::products_with(const Centred& variable) const {
  Vector<double> weighted = variable.values;
  Vector<double> products(groups());
  for (std::size_t i = 0; i < weighted.size(); ++i) {
    weighted[i] *= count_at(labels_, i);
    products[code_at(labels_, i)] += weighted[i];
  }
  for (const Centred& x : covariates) products.push_back(inner(weighted, x.values));
  runner_.checkpoint();
  return products;
}

void AdjustedFit::find_gram() {
  add_group_products(design_, size_, gram_, runner_);
  for (std::size_t j = groups(); j < size_; ++j) {
    const Vector<double> products = products_with(covariates[j - groups()]);
    for (std::size_t i = 0; i < size_; ++i) {
      gram_[j * size_ + i] = products[i];
      gram_[i * size_ + j] = products[i];
    }
  }
}

/// Only differences between groups are determined, so the first group of each set is dropped.
Factorised AdjustedFit::factorise() const {
  std::vector<double> determined = gram_;
  Vector<bool> met(set_count);
  for (std::size_t g = 0; g < groups(); ++g) {
    if (design_.sizes[g] == 0 || met[sets[g]]) continue;
    met[sets[g]] = true;
    determined[g * size_ + g] = 0;
  }
  return Factorised(size_, std::move(determined), runner_);
}

/// The least share of a covariate's sum of squares that the groups and earlier covariates leave.
double AdjustedFit::least_covariate_share(const Factorised& factors) const {
  double least = 1;
  for (std::size_t j = groups(); j < size_; ++j) {
    const double squares = gram_[j * size_ + j];
    least = std::min(least, squares > 0 ? factors.pivot(j) / squares : 0);
  }
  return least;
}

/// Finds the residuals' variance. If they are only `noise`, the fit is exact and they are made
/// zero.
void AdjustedFit::find_variance(const Centred& values, Noise noise) {
  double squares = 0;
  double total = 0;
  for (std::size_t i = 0; i < residuals.size(); ++i) {
    squares += count_at(labels_, i) * residuals[i] * residuals[i];
    total += count_at(labels_, i) * values.values[i] * values.values[i];
  }
  noise.spread = std::sqrt(total / design_.n);
  variance = noise.cleared_squares(squares) / freedom;
  if (variance > 0) return;
  std::ranges::fill(residuals, 0);
  resolution = noise.error(noise.rounding.stored());
}

/// Numbers the linked sets. Each group after the first of its set adds one to the rank.
void AdjustedFit::find_sets() {
  Laplacian links(groups() * groups());
  for (std::size_t g = 0; g < groups(); ++g) {
    std::copy_n(&gram_[g * size_], groups(), &links[g * groups()]);
  }
  const Vector<std::uint32_t> firsts = linked_sets(links, groups());
  sets.resize(groups());
  for (std::size_t g = 0; g < groups(); ++g) {
    if (design_.sizes[g] == 0) continue;
    if (firsts[g] == g) {
      sets[g] = set_count;
      ++set_count;
    } else {
      sets[g] = sets[firsts[g]];
      ++rank;
    }
  }
  strata_in_set_.resize(set_count);
  for (std::size_t u = 0; u < design_.strata; ++u) ++strata_in_set_[set_of(u)];
}

/// Finds each group's anchor, and the weights that turn the coefficients into its offset.
void AdjustedFit::find_weights(const Centred& values) {
  // Each stratum is measured from the first, so that a large offset costs no digits.
  Vector<double> shared(set_count * size_);  // The weights that all the groups of a set have.
  Vector<double> centres(set_count);
  Vector<double> covariate_means(covariates.size());
  for (std::size_t u = 0; u < design_.strata; ++u) {
    const std::size_t set = set_of(u);
    const double share = 1 / strata_in_set_[set];
    centres[set] += share * (values.means[u] - values.means[0]);
    for (const auto [g, size] : design_.cells(u)) {
      shared[set * size_ + g] -= share * size / design_.width(u);
    }
    for (std::size_t j = 0; j < covariates.size(); ++j) {
      const double own = covariates[j].means[u] - covariates[j].means[0];
      shared[set * size_ + groups() + j] -= share * own;
      covariate_means[j] += own * design_.width(u) / design_.n;
    }
  }
  weights_.resize(groups() * size_);
  anchors.resize(groups());
  for (std::size_t g = 0; g < groups(); ++g) {
    if (design_.sizes[g] == 0) continue;
    double* const own = &weights_[g * size_];
    std::copy_n(&shared[sets[g] * size_], size_, own);
    own[g] += 1;
    for (std::size_t j = 0; j < covariates.size(); ++j) own[groups() + j] += covariate_means[j];
    anchors[g] = values.means[0] + centres[sets[g]];
  }
}

// What the groups and the covariates leave is each stratum's own level, and the residuals.
void AdjustedFit::find_residuals(const Centred& values, std::span<const double> coefficients) {
  Vector<double> left = values.values;
  for (std::size_t i = 0; i < left.size(); ++i) left[i] -= coefficients[code_at(labels_, i)];
  for (std::size_t j = 0; j < covariates.size(); ++j) {
    const double slope = coefficients[groups() + j];
    for (std::size_t i = 0; i < left.size(); ++i) left[i] -= slope * covariates[j].values[i];
  }
  Centred rest(left, 1, design_, labels_);
  residuals = std::move(rest.values);
  levels_ = std::move(rest.means);
  Vector<double> mean_levels(set_count);
  for (std::size_t u = 0; u < design_.strata; ++u) {
    levels_[u] += values.means[u] - values.means[0];
    for (std::size_t j = 0; j < covariates.size(); ++j) {
      levels_[u] -= coefficients[groups() + j] * (covariates[j].means[u] - covariates[j].means[0]);
    }
    mean_levels[set_of(u)] += levels_[u] / strata_in_set_[set_of(u)];
  }
  for (std::size_t u = 0; u < design_.strata; ++u) levels_[u] -= mean_levels[set_of(u)];
}

}  // namespace anomd
