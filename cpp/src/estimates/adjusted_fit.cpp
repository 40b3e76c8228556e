#include "estimates/adjusted_fit.hpp"
#include "estimates/sandwich.hpp"
#include "nulls/fitted/limits.hpp"

namespace anomd {
namespace {

/// The sums of products within strata of the groups' indicators, in a matrix of this `width`.
void add_group_products(const Design& design, std::size_t width, std::span<double> sums,
                        const Runner& runner) {
  for (std::size_t u = 0; u < design.strata; ++u) {
    const double rows = design.width(u);
    for (const auto [g, size] : design.cells(u)) {
      for (const auto [h, other] : design.cells(u))
        sums[g * width + h] += size * ((g == h ? rows : 0) - other) / rows;
    }
    if (u % 64 == 63) runner.checkpoint();
  }
}

/// A few entries of a long vector.
struct Sparse {
  void clear() {
    places.clear();
    values.clear();
  }
  void add(std::size_t place, double value) {
    places.push_back(place);
    values.push_back(value);
  }

  /// Of its first `count` entries, in a square matrix of this `width`.
  [[nodiscard]] double form(std::span<const double> matrix, std::size_t width,
                            std::size_t count) const {
    double sum = 0;
    for (std::size_t i = 0; i < count; ++i) {
      for (std::size_t j = 0; j < count; ++j)
        sum += values[i] * values[j] * matrix[places[i] * width + places[j]];
    }
    return sum;
  }

  void add_outer_product(double factor, std::span<double> matrix, std::size_t width) const {
    for (std::size_t i = 0; i < places.size(); ++i) {
      for (std::size_t j = 0; j < places.size(); ++j)
        matrix[places[i] * width + places[j]] += factor * values[i] * values[j];
    }
  }

  Vector<std::size_t> places;
  Vector<double> values;
};

}  // namespace

Centred::Centred(std::span<const double> given, double scale, const Design& design,
                 const Labels& labels)
    : values(given.size()) {
  for (std::size_t u = 0; u < design.strata; ++u) {
    const std::size_t begin = design.first_row(u);
    const std::size_t end = design.first_row(u + 1);
    Sum sum;  // From the first row, so that a constant leaves exact zeros.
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
  const auto products_with = [&](const Centred& variable) {
    Vector<double> weighted = variable.values;
    Vector<double> products(groups());
    for (std::size_t i = 0; i < weighted.size(); ++i) {
      weighted[i] *= count_at(labels_, i);
      products[code_at(labels_, i)] += weighted[i];
    }
    for (const Centred& x : covariates) products.push_back(inner(weighted, x.values));
    runner_.checkpoint();
    return products;
  };
  add_group_products(design, size_, gram_, runner_);
  for (std::size_t j = groups(); j < size_; ++j) {
    const Vector<double> products = products_with(covariates[j - groups()]);
    for (std::size_t i = 0; i < size_; ++i) {
      gram_[j * size_ + i] = products[i];
      gram_[i * size_ + j] = products[i];
    }
  }
  find_sets();
  freedom = design.freedom() - rank - covariates.size();

  // Only differences between groups are determined, so the first of each set is dropped.
  std::vector<double> determined = gram_;
  Vector<bool> met(set_count);
  for (std::size_t g = 0; g < groups(); ++g) {
    if (design.sizes[g] == 0 || met[sets[g]]) continue;
    met[sets[g]] = true;
    determined[g * size_ + g] = 0;
  }
  const Factorised factors(size_, std::move(determined), runner_);
  double least_share = 1;
  for (std::size_t j = groups(); j < size_; ++j) {
    const double length = gram_[j * size_ + j];
    least_share = std::min(least_share, length > 0 ? factors.pivot(j) / length : 0);
  }
  if (least_share <= least_own_share) status = Status::aliased;
  if (status == Status::ok && freedom < 1) status = Status::no_freedom;
  if (status != Status::ok) return;

  inverse_ = factors.inverse(runner_);
  const Vector<double> products = products_with(values);
  Vector<double> coefficients = products;
  factors.forward(coefficients);
  factors.backward(coefficients);
  between = inner(coefficients, products);
  find_weights(values);
  offsets.resize(groups());
  for (std::size_t g = 0; g < groups(); ++g)
    offsets[g] = inner(coefficients, {&weights_[g * size_], size_});
  find_residuals(values, coefficients);

  double squares = 0;
  double total = 0;
  for (std::size_t i = 0; i < residuals.size(); ++i) {
    squares += count_at(labels_, i) * residuals[i] * residuals[i];
    total += count_at(labels_, i) * values.values[i] * values.values[i];
  }
  Noise noise = sample.noise();
  noise.spread = std::sqrt(total / design.n);
  noise.roundings /= std::sqrt(least_share);
  noise.rounding.fractional |= !covariates.empty();
  for (std::size_t j = 0; j < covariates.size(); ++j)
    noise.magnitude += std::abs(coefficients[groups() + j]) * magnitudes[j];
  variance = noise.cleared_squares(squares) / freedom;
  if (variance > 0) return;
  std::ranges::fill(residuals, 0);
  resolution = noise.error(noise.rounding.stored());
}

void AdjustedFit::find_sets() {
  Laplacian links(groups() * groups());
  for (std::size_t g = 0; g < groups(); ++g)
    std::copy_n(&gram_[g * size_], groups(), &links[g * groups()]);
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

void AdjustedFit::find_weights(const Centred& values) {
  // Each stratum is measured from the first, so that a large offset costs no digits.
  Vector<double> shared(set_count * size_);
  Vector<double> centres(set_count);
  Vector<double> covariate_means(covariates.size());
  for (std::size_t u = 0; u < design_.strata; ++u) {
    const std::size_t set = set_of(u);
    const double share = 1 / strata_in_set_[set];
    centres[set] += share * (values.means[u] - values.means[0]);
    for (const auto [g, size] : design_.cells(u))
      shared[set * size_ + g] -= share * size / design_.width(u);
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
    for (std::size_t j = 0; j < covariates.size(); ++j)
      levels_[u] -= coefficients[groups() + j] * (covariates[j].means[u] - covariates[j].means[0]);
    mean_levels[set_of(u)] += levels_[u] / strata_in_set_[set_of(u)];
  }
  for (std::size_t u = 0; u < design_.strata; ++u) levels_[u] -= mean_levels[set_of(u)];
}

AdjustedFit::SumVariance AdjustedFit::pooled(bool subjects) const {
  SumVariance found{Vector<double>(sums() * sums())};
  for (std::size_t i = 0; i < size_; ++i) {
    for (std::size_t j = 0; j < size_; ++j)
      found.matrix[i * sums() + j] = variance * gram_[i * size_ + j];
  }
  for (std::size_t u = 0; u < design_.strata; ++u) {
    const double n = strata_in_set_[set_of(u)];
    const double own =
        subjects ? levels_[u] * levels_[u] / (n * (n - 1)) : variance / design_.width(u) / (n * n);
    found.matrix[(size_ + set_of(u)) * (sums() + 1)] += own;
  }
  return found;
}

// A row's vector of sums is its cell's, which has the groups and the level, beside its covariates.
// So the rows of a cell are gathered first, and a row costs the same however many the groups are.
AdjustedFit::SumVariance AdjustedFit::by_row(Leverage correction) const {
  const std::size_t slopes = covariates.size();
  SumVariance found{.matrix = Vector<double>(sums() * sums()), .parts = Vector<double>(groups())};
  Vector<Sparse> cells(groups());
  Vector<double> cell_leverages(groups());
  Vector<double> cross_leverages(groups() * slopes);
  Vector<double> cell_sums(groups());
  Vector<double> cross_sums(groups() * slopes);
  Sparse x;
  for (std::size_t u = 0; u < design_.strata; ++u) {
    const double width = design_.width(u);
    for (const Design::Cell& cell : design_.cells(u)) {
      const std::size_t g = cell.level;
      Sparse& own = cells[g];
      own.clear();
      for (const auto [h, size] : design_.cells(u)) own.add(h, (g == h ? 1 : 0) - size / width);
      cell_leverages[g] = own.form(inverse_, size_, own.places.size());
      cell_sums[g] = 0;
      for (std::size_t j = 0; j < slopes; ++j) {
        double product = 0;
        for (std::size_t k = 0; k < own.places.size(); ++k)
          product += own.values[k] * inverse_[(groups() + j) * size_ + own.places[k]];
        cross_leverages[g * slopes + j] = product;
        cross_sums[g * slopes + j] = 0;
      }
      own.add(size_ + set_of(u), 1 / (width * strata_in_set_[set_of(u)]));
      runner_.checkpoint();
    }
    for (std::size_t i = design_.first_row(u); i < design_.first_row(u + 1); ++i) {
      const std::size_t g = code_at(labels_, i);
      x.clear();
      double leverage = cell_leverages[g];
      for (std::size_t j = 0; j < slopes; ++j) {
        x.add(groups() + j, covariates[j].values[i]);
        leverage += 2 * cross_leverages[g * slopes + j] * x.values[j];
      }
      leverage += x.form(inverse_, size_, slopes);
      const double own = count_at(labels_, i) *
                         row_variance(residuals[i], 1 / width + leverage, correction, variance);
      found.parts[g] += own * leverage;
      cell_sums[g] += own;
      for (std::size_t j = 0; j < slopes; ++j) cross_sums[g * slopes + j] += own * x.values[j];
      x.add_outer_product(own, found.matrix, sums());
      if (slopes > 8 && i % 64 == 0) runner_.checkpoint();
    }
    for (const Design::Cell& cell : design_.cells(u)) {
      const Sparse& own = cells[cell.level];
      own.add_outer_product(cell_sums[cell.level], found.matrix, sums());
      for (std::size_t j = 0; j < slopes; ++j) {
        for (std::size_t k = 0; k < own.places.size(); ++k) {
          const double product = own.values[k] * cross_sums[cell.level * slopes + j];
          found.matrix[own.places[k] * sums() + groups() + j] += product;
          found.matrix[(groups() + j) * sums() + own.places[k]] += product;
        }
      }
      runner_.checkpoint();
    }
  }
  return found;
}

AdjustedFit::SumVariance AdjustedFit::by_subject() const {
  SumVariance found{Vector<double>(sums() * sums())};
  ResidualProducts& products = found.products;
  double plain_fourths = 0;
  Vector<double> of_groups(groups());
  Sparse own;
  for (std::size_t u = 0; u < design_.strata; ++u) {
    const std::size_t begin = design_.first_row(u);
    const std::span left = std::span(residuals).subspan(begin, design_.first_row(u + 1) - begin);
    for (std::size_t i = 0; i < left.size(); ++i) of_groups[code_at(labels_, begin + i)] += left[i];
    own.clear();
    double squares = 0;
    for (const Design::Cell& cell : design_.cells(u)) {
      const double sum = std::exchange(of_groups[cell.level], 0);
      own.add(cell.level, sum);
      squares += sum * sum;
      products.fourths += sum * sum * sum * sum;
    }
    plain_fourths += squares * squares;
    products.blocks += design_.cells(u).size() > 1;
    products.row_fourths += std::pow(own.form(inverse_, size_, own.places.size()), 2);
    for (std::size_t j = 0; j < covariates.size(); ++j)
      own.add(groups() + j, inner(left, std::span(covariates[j].values).subspan(begin)));
    own.add(size_ + set_of(u), levels_[u] / strata_in_set_[set_of(u)]);
    own.add_outer_product(1, found.matrix, sums());
    if (u % 64 == 63) runner_.checkpoint();
  }
  // Only the share of the fourth powers is read, so they are put in the unit of the others.
  products.fourths *= products.row_fourths / plain_fourths;
  std::tie(products.trace, products.square_trace) = traces(found);
  return found;
}

Vector<double> AdjustedFit::covariance(const SumVariance& given, bool with_levels) const {
  // A row for each mean: its weights for the sums, and then those times their variance.
  Vector<double> weights(groups() * sums());
  Vector<double> products(groups() * sums());
  const unsigned workers = runner_.workers_for(groups() * sums() * sums());
  const auto row = [](auto& matrix, std::size_t index, std::size_t width) {
    return std::span(matrix).subspan(index * width, width);
  };
  runner_.run(groups(), workers, [&](std::size_t g, unsigned) {
    if (design_.sizes[g] == 0) return;
    const auto own = row(weights, g, sums());
    for (std::size_t j = 0; j < size_; ++j)
      own[j] = inner(row(inverse_, j, size_), row(weights_, g, size_));
    own[size_ + sets[g]] = with_levels ? 1 : 0;
    for (std::size_t j = 0; j < sums(); ++j)
      products[g * sums() + j] = inner(own, row(given.matrix, j, sums()));
  });
  Vector<double> found(groups() * groups());
  runner_.run(groups(), workers, [&](std::size_t g, unsigned) {
    for (std::size_t h = 0; h < groups(); ++h)
      found[g * groups() + h] = inner(row(products, g, sums()), row(weights, h, sums()));
  });
  return found;
}

std::pair<double, double> AdjustedFit::traces(const SumVariance& given) const {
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
    for (std::size_t h = 0; h < groups(); ++h)
      square_trace += product[g * groups() + h] * product[h * groups() + g];
  }
  return {trace, square_trace};
}

MeansTest adjusted_means_test(const Sample& sample) {
  const AdjustedFit fit(sample);
  if (fit.status != Status::ok || fit.rank == 0) return {};
  MeansTest found;
  found.difference = (fit.offsets[0] - fit.offsets[1]) / sample.summary.moments.scale;
  if (fit.variance == 0) return found;

  double expected = 0;
  if (sample.of_subjects()) {
    const ResidualProducts s = fit.by_subject().products;
    const double freedom = s.blocks - fit.set_count;
    if (freedom < 1) return found;
    expected = s.trace * s.blocks / freedom;
    found.df = s.trace * s.trace / s.square_trace;
    found.error_df = found.df * freedom;
  } else {
    const AdjustedFit::SumVariance sums = fit.by_row(Leverage::hc3);
    const auto [trace, square_trace] = fit.traces(sums);
    double noise = 0;
    for (std::size_t g = 0; g < sums.parts.size(); ++g)
      noise += sums.parts[g] * sums.parts[g] / std::max(sample.design()->sizes[g] - 1.0, 1.0);
    expected = trace;
    found.df = trace * trace / square_trace;
    found.error_df = std::min(trace * trace / noise, fit.freedom);
  }
  if (!(expected > 0)) return found;
  found.statistic = fit.between / expected;
  found.error = std::sqrt(expected / fit.information()) / sample.summary.moments.scale;
  return found;
}

std::pair<double, Interval> adjusted_difference(const Sample& sample, double level,
                                                Alternative alternative) {
  const MeansTest found = adjusted_means_test(sample);
  if (std::isnan(found.statistic)) return {found.difference, {undefined, undefined}};
  const double risk = (1 - level) / (alternative == Alternative::two_sided ? 2 : 1);
  const double margin = student_isf(risk, found.error_df) * found.error;
  return {found.difference,
          {alternative == Alternative::less ? -HUGE_VAL : found.difference - margin,
           alternative == Alternative::greater ? HUGE_VAL : found.difference + margin}};
}

}  // namespace anomd
