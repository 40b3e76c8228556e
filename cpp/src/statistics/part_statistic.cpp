// One term's part of a dispersion, about the mean or about the median.

#include "statistics/part_statistic.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <memory>
#include <optional>

#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "designs/inverse.hpp"
#include "measures/partition.hpp"
#include "measures/scores.hpp"
#include "measures/strata_sums.hpp"
#include "nulls/arrangement.hpp"
#include "nulls/fitted/limits.hpp"
#include "nulls/policy.hpp"
#include "nulls/pool.hpp"
#include "nulls/profile.hpp"
#include "nulls/route.hpp"
#include "nulls/statistic.hpp"
#include "nulls/thresholds.hpp"
#include "ordering/select.hpp"
#include "runtime/buffer.hpp"
#include "runtime/random.hpp"
#include "statistics/rank_squares.hpp"
#include "statistics/sum_over_levels.hpp"
#include "statistics/tolerance.hpp"
#include "statistics/uneven_strata.hpp"
#include "summary/moments.hpp"
#include "summary/sample.hpp"
#include "summary/sides.hpp"
#include "summary/summary.hpp"

namespace anomd {
namespace {

Limit limit_of_part(const Partition& partition) {
  if (partition.center == Center::median) return Limit::medians;
  return partition.measure.classical ? Limit::f : Limit::variance_gamma;
}

Terms terms_of_part(const Partition& partition) {
  if (partition.center == Center::median) return Terms::medians;
  return partition.strata ? Terms::of_sums : Terms::means;
}

/// What a part is about either centre.
class PartSum : public SumOverLevels {
 public:
  [[nodiscard]] double reported(double value) const override {
    const double rest = within + (observed - value);
    if (rest > 0) return ratio * value / rest;
    return value > 0 ? HUGE_VAL : undefined;
  }

  [[nodiscard]] Test limit_test(double alpha) const override {
    if (corrected_) return variance_gamma_test(*corrected_, alpha);
    if (limit == Limit::f) return f_test(reported(observed), rank, design->freedom() - rank, alpha);
    return variance_gamma_test(products(), alpha);
  }

 protected:
  PartSum(Partition& partition, std::size_t term, double given_ratio, const Options& options)
      : SumOverLevels({partition.sample.design(term), limit_of_part(partition)},
                      terms_of_part(partition)),
        partition_(partition),
        term_(term) {
    const Moments& moments = partition.sample.summary.moments;
    observed = partition.parts[term].sum;
    within = partition.within;
    ratio = given_ratio;
    scale = moments.scale;
    scores = partition.parts[term].scores;
    two_valued = moments.two_valued();
    if (partition.strata) {
      describe_strata(*partition.strata, *this);
      inverse = &partition.strata->inverse;
      if (needs_no_rearranging(options.method)) allow_for_spreads(*partition.strata, options);
    }
    const bool weights_vary = scores.ww > 0;
    if (!weights_vary) mark_constant();
  }

  /// Each row's weight, with its scaled value less the pooled centre.
  [[nodiscard]] Pool weighted_pool() const {
    const auto& [values, rows] = partition_.sample.row_order();
    const auto weights = partition_.weights();
    Buffer<Observation> ascending(rows.size());
    for (std::size_t i = 0; i < rows.size(); ++i) {
      ascending[i] = {weights[rows[i]], values[i] * scale - partition_.pooled_center};
    }
    return {partition_.sample, term_, ascending, rows};
  }

  [[nodiscard]] double tolerance_of(const Pool& pool, double value_size) const {
    const double magnitude =
        std::max(std::abs(partition_.pooled_center) + value_size, partition_.magnitude);
    const double stored_error = partition_.sample.summary.rounding.stored() * magnitude;
    return sum_tolerance(pool, *this, value_size, stored_error);
  }

  Partition& partition_;
  std::size_t term_;

 private:
  /// The plain limit takes the covariance of the levels' sums to be C times the pooled variance.
  /// Under permutation it is V = Σ σ²_s·C_s, over strata s. This judges how far the two differ. If
  /// they differ enough and the method is automatic, it corrects the limit by Satterthwaite's rule,
  /// which matches the first two moments of the true distribution.
  void allow_for_spreads(const StrataSums& strata, const Options& options) {
    const Laplacian covariance = strata.matrix(StrataSums::wy);
    const double expected = inverse->trace(covariance);
    if (!(expected > 0)) return;
    const double df =
        expected * expected / inverse->square_trace(covariance, partition_.sample.runner);
    const double bias = expected * design->freedom() / (rank * scores.wy);
    const double shift = (bias - 1) * std::sqrt(rank / 2);  // This is in standard deviations.
    const double widening = rank / df - 1;
    const bool may_correct = options.method == Method::automatic;
    misfit =
        std::abs(shift) > threshold::shift_by_strata || widening > threshold::widening_by_strata;
    misleads = !may_correct && shift + widening / 3 > threshold::misleading_strata;
    if (!misfit || !may_correct) return;

    const double stretch = df / (rank * bias);
    const double rho_squared = expected / inverse->trace(strata.matrix(StrataSums::ww)) * expected /
                               inverse->trace(strata.matrix(StrataSums::yy));
    ProductSum sum = products();
    sum.effect *= stretch;
    sum.ratio /= stretch;
    sum.rank = df;
    sum.ww = std::pow(sum.effect + within, 2) / scores.yy / rho_squared;
    corrected_ = sum;
  }

  /// What the limit is given in place of `products`, where it allows for unequal spreads.
  std::optional<ProductSum> corrected_;
};

class PartAboutMeans final : public PartSum {
 public:
  PartAboutMeans(Partition& partition, std::size_t term, double given_ratio, const Options& options)
      : PartSum(partition, term, given_ratio, options) {
    const Sample& sample = partition.sample;
    const bool has_spread = observed + within > 0;
    if (!has_spread) mark_constant();
    curve_end = partition.measure.curve_end * partition.parts[term].scores.wy;
    at_its_bound = !(within > 0);
    pairing = partition.measure.pairing;
    has_moments = !sample.uneven() && sample.has_powers();
    draw_from(sample, [this] { return make_pool(); });
  }

 private:
  [[nodiscard]] Pool make_pool() const {
    Pool pool = weighted_pool();
    pool.centre();
    pool.tolerance = tolerance_of(pool, largest_value(pool));
    return pool;
  }
};

class PartAboutMedians final : public PartSum {
 public:
  PartAboutMedians(Partition& partition, std::size_t term, double given_ratio,
                   const Options& options)
      : PartSum(partition, term, given_ratio, options), seed_(options.seed) {
    const Summary& summary = partition.sample.summary;
    quantiles = &summary.quantiles;
    // The salt is a hash of the counts on each side of the median, whatever the groups' order.
    for (const Sides& group : summary.sides_about(Center::median)) {
      salt += Random::mix(Random::mix(group.above) + static_cast<std::uint64_t>(group.below));
    }
    draw_from(partition.sample, [this] { return make_pool(); });
  }

  [[nodiscard]] Draw evaluate(const Arrangement& arrangement) const override {
    const auto& [pool, members, levels, scratch] = arrangement;
    scratch.resize(design->sizes[levels - 1]);  // The last level is the largest.
    Draw draw;
    std::size_t first = 0;
    for (std::size_t level = 0; level < levels; ++level) {
      const std::size_t size = design->sizes[level];
      const double weight = arrangement.sum(first, size).w;
      for (std::size_t i = 0; i < size; ++i) scratch[i] = members[first + i];
      const auto [low, high] = select_middle(std::span(scratch).first(size));
      draw.add(weight * pool.median(low, high));
      first += size;
    }
    return draw;
  }

  /// The guard is the test of the ranks. The blocks have no rank test, so theirs is the test of the
  /// same measure about the mean.
  [[nodiscard]] double log_guard() const override {
    Sample& sample = partition_.sample;
    const Options options{.seed = seed_, .adaptive = true, .critical_values = false};
    if (term_ == 0) {
      sample.gather({.ranks = true}, Center::mean);
      return test_statistic(*rank_squares(sample), options, sample.runner).log_pvalue;
    }
    Partition about_means(sample, partition_.measure, Center::mean);
    PartAboutMeans part(about_means, term_, 1, options);
    return test_statistic(part, options, sample.runner).log_pvalue;
  }

  [[nodiscard]] double rounding() const override {
    return 2 * partition_.sample.summary.rounding.stored() * std::abs(partition_.pooled_center) *
           std::sqrt(design->levels() * scores.ww);
  }

 private:
  [[nodiscard]] Pool make_pool() const {
    Pool pool = weighted_pool();
    pool.expand();
    const double farthest_median = partition_.parts[term_].farthest_median;
    pool.tolerance = tolerance_of(pool, central_value(pool, farthest_median));
    return pool;
  }

  std::uint64_t seed_;
};

}  // namespace

AnyStatistic part_statistic(Partition& partition, std::size_t term, double ratio,
                            const Options& options) {
  if (partition.center == Center::median) {
    return std::make_unique<PartAboutMedians>(partition, term, ratio, options);
  }
  return std::make_unique<PartAboutMeans>(partition, term, ratio, options);
}

}  // namespace anomd
