#include "estimates/spreads.hpp"
#include "anomd/tails.hpp"
#include "estimates/adjusted_fit.hpp"

namespace anomd {
namespace {

// What distorts a test. The study's cells of unequal spreads show what these catch.
/// The spreads' squared coefficient of variation: that of two groups in the ratio 1.4.
constexpr double marked_variation = 0.025;
/// Box's (1954) ratio of the between part's expectation to the assumed one. At 1.2, a test at 5%
/// rejects about 8%.
constexpr double marked_bias = 1.2;
/// The chance of so large a departure. Its test is cautious, and passes this about 1% of the time.
constexpr double chance_of_spreads = 0.02;
/// By the rougher test, which needs no rows.
constexpr double chance_beyond_doubt = 1e-4;
/// Greenhouse and Geisser's epsilon, below which a test at 5% rejects over 6%.
constexpr double marked_epsilon = 0.8;
/// Within subjects a false alarm costs only a change of test, so the default changes on less.
constexpr double epsilon_to_change = 0.85;
constexpr double chance_to_change = 0.15;
constexpr double chance_of_unlike_pairs = 0.05;

/// A group is nearly all ties if the others are under this share of it, and under this many.
constexpr double share_of_rare = 0.1;
constexpr double few_rare = 20;
/// That misleads only beside far more other values, at least this many, whose mean is precise.
constexpr double fewest_beside = 30;
/// Ranks are not at risk while ties leave this share of their variance: one tie of half the values
/// leaves 7/8.
constexpr double left_by_ties = 0.875;
/// A cell with fewer values says little of its spread.
constexpr std::size_t least_in_a_cell = 4;

// What it may cost to judge.
constexpr std::size_t most_blocks_read = 20'000;
constexpr std::size_t most_rows_read = 500'000;
constexpr double most_products = 1e8;

/// The mean absolute deviation about the mean, which in a small group runs low by this factor.
double unbiased(double size) { return std::sqrt(size / (size - 1)); }

/// Levene's (1960) sum of squares between spreads.
struct SpreadSquares {
  double size = 0;
  double sum = 0;
  double squares = 0;

  void add(double n, double spread) {
    size += n;
    sum += n * spread;
    squares += n * spread * spread;
  }
  [[nodiscard]] double between() const { return squares - sum * sum / size; }
};

struct Influence {
  double variance;
  double skewness;
};

/// Of one value's influence on its group's mean absolute deviation, about the `mean` of them all.
/// The influence is |d| + c·d, where c is the share of the group below its mean less that above.
Influence pooled_influence(const Sample& sample, double mean) {
  const Moments& moments = sample.summary.moments;
  const auto terms = [scale = moments.scale](double value, double anchor) {
    const double d = value * scale - anchor;
    return std::array{1.0 * (int{d < 0} - int{d > 0}), d * std::abs(d), d * d * std::abs(d),
                      d * d * d};
  };
  const auto totals = group_totals<4>(sample.rows(), sample.runner, terms, moments.anchors);
  double size = 0;
  double squares = 0;
  double cubes = 0;
  for (std::size_t g = 0; g < totals.size(); ++g) {
    const double n = moments.sizes[g];
    if (n < 2) continue;
    const auto [signs, signed_squares, absolute_cubes, signed_cubes] = totals[g];
    const double c = signs / n;
    const double factor = unbiased(n);
    size += n;
    squares += factor * factor * ((1 + c * c) * moments.squares(g) + 2 * c * signed_squares);
    cubes += factor * factor * factor *
             ((1 + 3 * c * c) * absolute_cubes + (3 + c * c) * c * signed_cubes);
  }
  const double variance = squares / size - mean * mean;
  const double third = cubes / size - 3 * mean * variance - mean * mean * mean;
  return {variance, variance > 0 ? third / (variance * std::sqrt(variance)) : 0};
}

/// Wilson and Hilferty's (1931) cube root, for a deviate in the long tail of a skewed law.
double normal_deviate(double deviate, double skewness) {
  if (deviate <= 0 || skewness < 1e-6) return deviate;
  return 6 / skewness * (std::cbrt(1 + skewness * deviate / 2) - 1);
}

bool groups_differ(const Sample& sample) {
  const Moments& moments = sample.summary.moments;
  const auto for_each_group = [&](const auto& take) {
    for (std::size_t g = 0; g < moments.sizes.size(); ++g) {
      const double n = moments.sizes[g];
      if (n < 2) continue;
      const double spread = moments.deviations[g].absolute / n;
      // The distances of a pair from its mean are equal, and those of a few values nearly so.
      const double least = spread * spread * n / ((n - 1) * (n - 1));
      take(n, spread * unbiased(n), std::max(moments.squares(g) / n - spread * spread, least));
    }
  };
  SpreadSquares all;
  double groups = 0;
  double plain_squares = 0;
  double noise = 0;  // the variance of a value's distance from its mean
  for_each_group([&](double n, double spread, double variance) {
    all.add(n, spread);
    ++groups;
    plain_squares += spread * spread;
    noise += n * variance;
  });
  // The spread of two values is a function of their mean.
  if (groups < 2 || all.sum == 0 || moments.two_valued()) return false;
  const double mean = all.sum / all.size;
  // Groups of few values may have no such variance, so a third of a normal distribution's is the
  // least.
  noise = std::max(noise / (all.size - groups), 0.19 * mean * mean);
  const double bias = (plain_squares - all.squares / all.size) / (groups - 1) /
                      ((all.squares - plain_squares) / (all.size - groups));
  const bool marked =
      all.between() - (groups - 1) * noise > marked_variation * all.size * mean * mean ||
      std::max(bias, 1 / bias) > marked_bias;
  // Levene's test rejects far too often on skewed data, so it can only acquit. A sum of squares at
  // its mean does so without a look at its tail.
  const double df = groups - 1;
  const auto is_rare = [&](double squares, double chance) {
    return squares > df + 2 * std::sqrt(2 * df) && chi2_log_sf(squares, df) < std::log(chance);
  };
  if (!marked || !is_rare(all.between() / noise, chance_of_spreads)) return false;

  // Skew multiplies a spread's variance by at most four, and an outlier shows in its own group's.
  double cautious = 0;
  for_each_group([&](double n, double spread, double variance) {
    cautious += n * (spread - mean) * (spread - mean) / (4 * std::max(variance, noise));
  });
  if (is_rare(cautious, chance_beyond_doubt)) return true;
  if (!sample.has_rows()) return false;

  // Each spread is set against those of groups drawn from all the residuals, by three moments.
  const Influence influence = pooled_influence(sample, mean);
  double squares = 0;
  for_each_group([&](double n, double spread, double) {
    const double deviate = (spread - mean) * std::sqrt(n / std::max(influence.variance, noise));
    squares += std::pow(normal_deviate(deviate, influence.skewness / std::sqrt(n)), 2);
  });
  return is_rare(squares, chance_of_spreads);
}

// With k = G − 1, the part of S that is not spherical has the squared norm tr(S²) − tr(S)²/k. If
// treatments are exchangeable, its expectation is what the blocks give alone, Σ|r|⁴·(1 − 1/k), and
// it is a sum of at least k squares, however heavy the tails. It is usually of many more, so that
// the 5% point is passed by chance about 1% of the time. With many treatments that is too cautious.
// The k squares are of the treatments' own variances, whose share the fourth powers give, and the
// rest is shared among their covariances. Satterthwaite's rule then counts the squares.
struct Sphericity {
  Sphericity(const ResidualProducts& s, double contrasts) : k(contrasts) {
    const double spherical = s.trace * s.trace / k;
    const double departure = s.square_trace - spherical;
    const double expected = s.row_fourths * (1 - 1 / k) * std::pow(s.blocks / (s.blocks - 1), 2);
    const double share =
        std::clamp((s.fourths / s.row_fourths * (k + 1) - 1) * k / ((k - 1) * (k - 1)), 0.0, 1.0);
    epsilon = spherical / s.square_trace;
    unbiased_epsilon = spherical / std::max(spherical + departure - expected, spherical);
    excess = departure / expected;
    df = k > 2 ? 1 / (share * share / k + std::pow(1 - share, 2) / (k * (k - 1) / 2 - 1)) : k;
  }

  /// Of so large a departure, were it a sum of so many `squares`.
  [[nodiscard]] double chance(double squares) const {
    return std::exp(chi2_log_sf(squares * excess, squares));
  }

  double k;
  double epsilon;  ///< Greenhouse and Geisser's
  double unbiased_epsilon;
  double excess;  ///< the departure over its expectation
  double df;      ///< by Satterthwaite's rule
};

/// Of as many of the complete blocks as can be afforded. Nothing if the fit is exact.
std::optional<ResidualProducts> some_residual_products(const Sample& sample) {
  const std::size_t width = sample.rows().groups();
  const std::size_t blocks = sample.rows().size() / width;
  // The products are of the pairs of treatments or of blocks, whichever are fewer.
  const double affordable =
      std::max(most_products / width / width, std::sqrt(most_products / width));
  const std::size_t most = std::clamp<double>(affordable, 10, most_blocks_read);
  const ResidualProducts s =
      residual_products(sample.rows().values, width, sample.summary.moments.scale,
                        (blocks - 1) / most + 1, sample.runner);
  Noise noise = sample.noise();
  noise.count = s.blocks * width;
  return noise.cleared_squares(s.trace) > 0 ? std::optional(s) : std::nullopt;
}

Spreads judge_blocks(const Sample& sample) {
  const double k = sample.rows().groups() - 1.0;
  if (k < 2) return {};
  const std::optional<ResidualProducts> products = some_residual_products(sample);
  if (!products) return {};
  const Sphericity found(*products, k);
  const bool counts = found.unbiased_epsilon < marked_epsilon &&
                      (found.chance(k) < 0.05 || found.chance(found.df) < 0.01);
  return {.epsilon = counts ? found.epsilon : undefined};
}

/// The values of the strata that have one of each group, in the groups' order.
Vector<double> complete_blocks(const Grouped& data, const Design& design) {
  Vector<double> cells;
  for (std::size_t u = 0; u < design.strata && design.first_row(u) < most_rows_read; ++u) {
    if (design.width(u) != data.groups() || design.cells(u).size() != data.groups()) continue;
    const auto block = cells.insert(cells.end(), data.groups(), 0);
    for (std::size_t i = design.first_row(u); i < design.first_row(u + 1); ++i)
      block[code_at(data.labels, i)] = data.values[i];
  }
  return cells;
}

/// Two treatments are always spherical. They are equally spread if their sums and differences are
/// uncorrelated (Pitman, 1939; Morgan, 1939). Each product is its own noise, whatever the tails.
bool pairs_differ_in_spread(std::span<const double> pairs, const Sample& sample) {
  const std::size_t count = std::min(pairs.size(), most_rows_read) / 2;
  const double scale = sample.summary.moments.scale;
  const auto sum = [&](std::size_t i) {
    return sample.summary.moments.centred(pairs[2 * i]) +
           sample.summary.moments.centred(pairs[2 * i + 1]);
  };
  const auto difference = [&](std::size_t i) {
    return pairs[2 * i] * scale - pairs[2 * i + 1] * scale;
  };
  double mean_sum = 0;
  double mean_difference = 0;
  for (std::size_t i = 0; i < count; ++i) {
    mean_sum += sum(i) / count;
    mean_difference += difference(i) / count;
  }
  double products = 0;
  double product_squares = 0;
  double squares = 0;
  for (std::size_t i = 0; i < count; ++i) {
    const double own = difference(i) - mean_difference;
    const double product = (sum(i) - mean_sum) * own;
    products += product;
    product_squares += product * product;
    squares += own * own;
  }
  if (sample.noise().cleared_squares(squares / 2) == 0 || product_squares == 0) return false;
  return chi2_log_sf(products * products / product_squares, 1) < std::log(chance_of_unlike_pairs);
}

/// As `judge_spreads`: of the strata that are complete blocks, if many rows are in those, and
/// otherwise of the deviations within cells, each against its stratum's.
Spreads judge_spreads_within(const Sample& sample) {
  const Grouped& data = sample.rows();
  const Design& design = *sample.design();
  const Vector<double> blocks = complete_blocks(data, design);
  if (4 * blocks.size() > std::min(design.n, most_rows_read) && blocks.size() > data.groups())
    return judge_spreads(
        Sample(blocks_problem({blocks, {{}, data.groups()}}), {}, Reading::values, sample.runner));

  const double scale = sample.summary.moments.scale;
  const std::size_t stride = data.size() / most_rows_read + 1;
  Rows residuals;
  Vector<Tie> cells(data.groups(), {0, 0});
  for (std::size_t stratum = 0; stratum < design.strata; stratum += stride) {
    const auto each_row = [&, first = design.first_row(stratum)](const auto& take) {
      for (std::size_t i = first; i < design.first_row(stratum + 1); ++i)
        take(data.values[i] * scale - data.values[first] * scale, cells[code_at(data.labels, i)],
             i);
    };
    each_row([&](double y, Tie& cell, std::size_t i) {
      cell = {cell.value + y * count_at(data.labels, i), cell.count + count_at(data.labels, i)};
    });
    const std::size_t first = residuals.values.size();
    double spread = 0;
    double size = 0;
    each_row([&](double y, const Tie& cell, std::size_t i) {
      const auto [sum, n] = cell;
      if (n < least_in_a_cell) return;
      residuals.add((y - sum / n) * std::sqrt(n / (n - 1)), code_at(data.labels, i),
                    count_at(data.labels, i));
      spread += std::abs(residuals.values.back()) * count_at(data.labels, i);
      size += count_at(data.labels, i);
    });
    each_row([&](double, Tie& cell, std::size_t) { cell = {0, 0}; });
    for (double& residual : std::span(residuals.values).subspan(first))
      residual *= spread > 0 ? size / spread : 0;
  }
  const Sample pooled(residuals.problem(data.groups()), {}, false, sample.runner);
  return pooled.status == Status::ok ? judge_spreads(pooled) : Spreads{};
}

}  // namespace

ResidualProducts residual_products(std::span<const double> cells, std::size_t treatments,
                                   double scale, std::size_t stride, const Runner& runner) {
  const std::size_t blocks = (cells.size() / treatments - 1) / stride + 1;
  // A row for each treatment or, if they are fewer, each block: R'R and RR' have the same traces.
  const bool tall = blocks >= treatments;
  const std::size_t count = tall ? treatments : blocks;
  const std::size_t length = tall ? blocks : treatments;
  const Buffer<double> residuals(blocks * treatments);
  const auto at = [&](std::size_t b, std::size_t g) -> double& {
    return residuals[tall ? g * length + b : b * length + g];
  };
  // Measured from the first block and treatment, additive whole numbers leave exact zeros.
  Vector<double> means(treatments);
  for (std::size_t b = 0; b < blocks; ++b) {
    const double* const y = &cells[b * stride * treatments];
    double mean = 0;
    for (std::size_t g = 0; g < treatments; ++g) {
      mean += at(b, g) = (y[g] * scale - y[0] * scale) - (cells[g] * scale - cells[0] * scale);
    }
    for (std::size_t g = 0; g < treatments; ++g) means[g] += at(b, g) -= mean / treatments;
  }
  ResidualProducts found{static_cast<double>(blocks)};
  for (double& mean : means) mean /= blocks;
  for (std::size_t b = 0; b < blocks; ++b) {
    double squares = 0;
    for (std::size_t g = 0; g < treatments; ++g) {
      const double square = std::pow(at(b, g) -= means[g], 2);
      squares += square;
      found.fourths += square * square;
    }
    found.trace += squares;
    found.row_fourths += squares * squares;
  }
  Vector<double> squares(count);
  runner.run(count, runner.workers_for(count * count * length / 8), [&](std::size_t i, unsigned) {
    for (std::size_t j = 0; j <= i; ++j) {
      const double* const a = &residuals[i * length];
      const double* const b = &residuals[j * length];
      const double product =
          simd::lane_sums<1>(length, [=](std::size_t k) { return std::array{a[k] * b[k]}; })[0];
      squares[i] += (i == j ? 1 : 2) * product * product;
    }
  });
  found.square_trace = std::accumulate(squares.begin(), squares.end(), 0.0);
  return found;
}

Spreads judge_spreads(const Sample& sample) {
  if (!sample.summary.infinities.empty()) return {};
  if (sample.uneven()) return judge_spreads_within(sample);
  if (sample.blocks) return judge_blocks(sample);
  if (!groups_differ(sample)) return {};
  const Moments& moments = sample.summary.moments;
  Vector<double> spreads;
  for (std::size_t g = 0; g < moments.sizes.size(); ++g)
    if (moments.sizes[g] > 1) spreads.push_back(moments.deviations[g].absolute / moments.sizes[g]);
  return {.ratio = std::ranges::min(spreads) / std::ranges::max(spreads)};
}

bool misleads_within_subjects(const ResidualProducts& products, double contrasts) {
  if (contrasts < 2) return false;
  const Sphericity found(products, contrasts);
  return found.unbiased_epsilon < epsilon_to_change && found.chance(found.df) < chance_to_change;
}

bool misleads_within_subjects(const Sample& sample) {
  if (sample.rows().groups() == 2) {
    return sample.blocks
               ? pairs_differ_in_spread(sample.rows().values, sample)
               : pairs_differ_in_spread(complete_blocks(sample.rows(), *sample.design()), sample);
  }
  if (sample.blocks) {
    const std::optional<ResidualProducts> products = some_residual_products(sample);
    return products && misleads_within_subjects(*products, sample.rows().groups() - 1.0);
  }
  const AdjustedFit fit(sample);
  if (fit.status != Status::ok || fit.variance == 0) return false;
  return misleads_within_subjects(fit.by_subject().products, fit.rank);
}

// In sparse data (mean |d|)²/variance is about four times the share of rare values. It is 0.64 for
// normal values, and 0.54 for exponential ones.
bool hides_its_spread(const Summary& summary, bool ranks) {
  const Moments& moments = summary.moments;
  if (ranks && summary.ranks.squares > left_by_ties * std::pow(moments.n, 3) / 3) return false;
  for (std::size_t g = 0; g < moments.sizes.size(); ++g) {
    const double n = moments.sizes[g];
    if (n < 2 || moments.n - n < std::max(2 * n, fewest_beside)) continue;
    if (moments.squares(g) / n > moments.within / moments.n) continue;
    if (moments.squares(g) == 0) return true;
    const double rare = std::pow(moments.deviations[g].absolute, 2) / moments.squares(g) / 4;
    if (rare < std::min(share_of_rare * n, few_rare)) return true;
  }
  return false;
}

}  // namespace anomd
