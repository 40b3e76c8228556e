#include "estimates/spreads.hpp"
#include "anomd/tails.hpp"
#include "estimates/adjusted_fit.hpp"
#include "runtime/cache.hpp"

namespace anomd {
namespace {

// What distorts a test. The study's cells of unequal spreads show what these catch.
/// The spreads' squared coefficient of variation: that of two groups in the ratio 1.4.
constexpr double marked_variation = 0.025;
/// Box's (1954) ratio of the between part's expectation to the assumed one. At 1.2, a test at 5%
/// rejects about 8%.
constexpr double marked_bias = 1.2;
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
constexpr std::size_t spread_draws = 208;
constexpr std::size_t at_once = 16;
constexpr std::size_t most_drawn_a_group = 100;
constexpr std::size_t most_drawn = 20'000;
constexpr std::size_t most_pooled = 65'536;
constexpr std::size_t most_read = 4 * most_pooled;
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

using Several = std::array<double, at_once>;

/// The spreads of several groups drawn from a shuffled pool, whose first values come again at its
/// end. One random place gives each group a value: the one there, and those that follow it.
Several drawn_spreads(std::span<const double> pool, std::size_t size, Random& random) {
  std::array<const double*, most_drawn_a_group> drawn;
  Several means{};
  for (const double*& values : std::span(drawn).first(size)) {
    values = &pool[(random.next() >> 32U) * (pool.size() - at_once) >> 32U];
    simd::add_lanes(means, values);
  }
  for (double& mean : means) mean /= size;
  Several spreads{};
  for (const double* const values : std::span(drawn).first(size)) {
    Several distances;
    for (std::size_t k = 0; k < at_once; ++k) distances[k] = std::abs(values[k] - means[k]);
    simd::add_lanes(spreads, distances.data());
  }
  for (double& spread : spreads) spread *= unbiased(size) / size;
  return spreads;
}

/// The pooled residuals, or if not `centred` the values themselves, whose ties the residuals would
/// blur. They ascend, so that row order cannot matter, and many are thinned evenly. Of very
/// many, only a sample is read.
Vector<double> spread_pool(const Sample& sample, bool centred) {
  const Moments& moments = sample.summary.moments;
  const Grouped& data = sample.rows();
  Rows residuals;
  const std::size_t read = data.counted() ? data.size() : std::min(data.size(), most_read);
  for_each_sampled(data.size(), read, 0, [&](std::size_t i) {
    const std::size_t g = code_at(data.labels, i);
    if (moments.sizes[g] < 2) return;
    const double residual =
        (data.values[i] * moments.scale - moments.mean(g)) * unbiased(moments.sizes[g]);
    residuals.add(centred ? residual : moments.centred(data.values[i]), 0,
                  count_at(data.labels, i));
  });
  const std::size_t stride = total_of(residuals.grouped(1).labels) / (most_pooled + 1) + 1;
  Vector<double> pool;
  std::size_t passed = 0;
  SortedRows(residuals.grouped(1), sample.runner).for_each_tie(1, [&](auto tie) {
    passed += tie[0].count;
    pool.resize((passed + stride - 1 - stride / 2) / stride, tie[0].value);
    return true;
  });
  return pool;
}

/// Places in a pool of this size, shuffled, and then the first few again. Each comes several times
/// in a short pool, so that neighbours are nearly independent.
Vector<std::uint32_t> shuffled_places(std::uint32_t size) {
  Vector<std::uint32_t> places(size * (256 / size + std::size_t{1}));
  for (std::uint32_t i = 0; i < places.size(); ++i) places[i] = i % size;
  Random random(0, 1);
  shuffle(places.data(), places.size(), places.size() - 1, random);
  for (std::size_t i = 0; i < at_once; ++i) places.push_back(places[i]);
  return places;
}

/// Draws groups from that pool. It stops at the second draw as unequal as the `observed`.
bool is_rare(const Sample& sample, const Vector<std::size_t>& sizes, const SpreadSquares& observed,
             bool centred) {
  const Vector<double> values = spread_pool(sample, centred);
  if (values.empty()) return false;
  const auto places =
      cached<Vector<std::uint32_t>>(values.size(), [&] { return shuffled_places(values.size()); });
  const Buffer<double> pool(places->size());
  simd::look_up<std::uint32_t>(values, *places, pool.data());

  Random random(0);
  std::size_t hits = 0;
  for (std::size_t draw = 0; draw < spread_draws && hits < 2; draw += at_once) {
    std::array<SpreadSquares, at_once> nulls;
    for (const std::size_t size : sizes) {
      const Several spreads = simd::vectorised([&] { return drawn_spreads(pool, size, random); });
      for (std::size_t k = 0; k < at_once; ++k) nulls[k].add(size, spreads[k]);
    }
    for (const SpreadSquares& null : nulls) {
      // Shifts between the groups spread the values themselves, so those are judged in proportion.
      const double unit = centred ? 1 : null.sum / null.size / (observed.sum / observed.size);
      hits += null.between() >= observed.between() * unit * unit * (1 - 1e-9);
    }
  }
  return hits < 2;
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
  // Levene's test rejects far too often on skewed data, so it can only acquit.
  if (!marked || chi2_log_sf(all.between() / noise, groups - 1) > std::log(0.02)) return false;

  // Skew multiplies a spread's variance by at most four, and an outlier shows in its own group's.
  double cautious = 0;
  Vector<std::size_t> sizes;
  for_each_group([&](double n, double spread, double variance) {
    cautious += n * (spread - mean) * (spread - mean) / (4 * std::max(variance, noise));
    sizes.push_back(std::min<std::size_t>(n, most_drawn_a_group));
  });
  if (chi2_log_sf(cautious, groups - 1) < std::log(1e-4)) return true;
  std::ranges::sort(sizes);
  return sample.has_rows() && std::reduce(sizes.begin(), sizes.end()) <= most_drawn &&
         is_rare(sample, sizes, all, true) && is_rare(sample, sizes, all, false);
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
    return judge_spreads(Sample({blocks, {{}, data.groups()}, true}, {}, false, sample.runner));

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
