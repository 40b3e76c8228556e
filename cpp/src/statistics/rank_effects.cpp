// Brunner and Munzel (2000); Brunner, Konietschke, Pauly and Puri (2017). Permuting a studentised
// statistic is exact if the groups have one distribution, and valid in the limit for any (Neubert
// and Brunner, 2007).

#include "statistics/rank_effects.hpp"

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <memory>
#include <span>

#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "data/rows.hpp"
#include "designs/design.hpp"
#include "estimates/hidden_spread.hpp"
#include "estimates/relative_effects.hpp"
#include "nulls/arrangement.hpp"
#include "nulls/fitted/population.hpp"
#include "nulls/floor.hpp"
#include "nulls/pool.hpp"
#include "nulls/profile.hpp"
#include "nulls/thresholds.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"
#include "statistics/rank_pool.hpp"
#include "statistics/rank_squares.hpp"
#include "statistics/studentised.hpp"
#include "summary/sample.hpp"
#include "summary/sorted_rows.hpp"

namespace anomd {
namespace {

class RankEffects : public Studentised {
 public:
  /// `swapped` says that the design has two groups in the other order.
  RankEffects(const Sample& sample, bool swapped)
      : Studentised(rank_effects_profile(sample)), runner_(sample.runner), swapped_(swapped) {}

  /// F = θ'Tθ/tr(TV), or its root with the sign of the first group's effect less one half. Groups
  /// that do not overlap are given the variance that one pair out of order would give.
  [[nodiscard]] double value_of(const RelativeEffects& found,
                                std::span<const std::size_t> sizes) const {
    const double levels = design->levels();
    double squares = 0;
    double trace_of_one_pair = 0;
    for (std::size_t g = 0; g < sizes.size(); ++g) {
      if (sizes[g] == 0) continue;
      squares += std::pow(found.effects[g] - 0.5, 2);
      trace_of_one_pair +=
          2 / std::pow(levels * sizes[g] * (design->n - sizes[g]) / (levels - 1), 2);
    }
    const double f = squares / (found.separated ? trace_of_one_pair : found.trace);
    return alternative ? std::copysign(std::sqrt(f), found.effects[0] - 0.5) : f;
  }

  [[nodiscard]] Draw evaluate(const Arrangement& arrangement) const override {
    // A member's index stands for its value, since the pool ascends and tied values share an index.
    Rows rows;
    Vector<std::size_t> sizes(design->levels());
    std::size_t first = 0;
    for (std::uint32_t level = 0; level < sizes.size(); ++level) {
      const std::uint32_t group = swapped_ ? 1 - level : level;
      sizes[group] = design->sizes[level];
      for (const std::uint32_t member : arrangement.members.subspan(first, sizes[group])) {
        rows.add(member, group);
      }
      first += sizes[group];
    }
    const SortedRows sorted(rows.grouped(sizes.size()), runner_);
    return {value_of(relative_effects(sorted, sizes, runner_), sizes)};
  }

  /// SciPy's W is positive where the second sample tends to be larger. Subtracting from zero,
  /// unlike negating, never gives a negative zero.
  [[nodiscard]] double reported(double value) const override {
    return alternative ? 0 - value : value;
  }

 private:
  const Runner& runner_;
  bool swapped_;
};

Pool pool_of_effects(Sample& sample, double observed) {
  constexpr double relative_tolerance = 1e-9;
  Pool pool = rank_pool(sample);
  pool.tolerance = relative_tolerance * (1 + std::abs(observed));
  return pool;
}

}  // namespace

// The skewness in a contrast of mean ranks is taken at its worst, as if all the ties were of one
// value, at one end. Groups of equal size cancel each other's skewness.
Profile rank_effects_profile(const Sample& sample) {
  Profile profile{sample.design(), Limit::relative_effects};
  const Design& design = *profile.design;
  const double least = design.sizes.front();
  const double share = design.harmonic_size / design.levels() / least;
  profile.skew = Population::of_tied_ranks(design.n, sample.summary.ranks.squares).skewness *
                 share * (1 / std::sqrt(least) - 1 / std::sqrt(design.sizes.back()));
  return profile;
}

std::unique_ptr<Studentised> rank_effects_statistic(Sample& sample, bool two_samples,
                                                    const Options& options) {
  auto effects = std::make_unique<RankEffects>(sample, two_samples && sample.swapped());
  if (two_samples) effects->alternative = options.alternative;
  const Design& design = *effects->design;
  const double levels = design.levels();
  const auto& sizes = sample.summary.moments.sizes;
  const RelativeEffects found = relative_effects(sample.sorted, sizes, sample.runner);
  const bool every_group_has_a_variance = design.sizes.front() > 1;
  effects->observed = every_group_has_a_variance ? effects->value_of(found, sizes) : undefined;
  effects->df = found.separated ? levels - 1 : found.trace * found.trace / found.square_trace;
  effects->error_df = two_samples && !found.separated ? found.df_of_two : found.error_df;

  const bool automatic = options.method == Method::automatic;
  if (found.separated || automatic) effects->least_log_pvalue = log_floor_of_pvalue(*effects);
  if (automatic && hides_its_spread(sample.summary, Reading::ranks)) {
    effects->hold_above(rank_squares(sample)->limit_test(options.alpha));
  }

  // Every draw ranks the data afresh, so the default permutes only small data.
  const bool too_dear = automatic && design.n * levels > threshold::cheap_rank_effects;
  if (sample.can_permute() && !too_dear) {
    effects->offer_pool(
        [&sample, observed = effects->observed] { return pool_of_effects(sample, observed); });
  }
  return effects;
}

}  // namespace anomd
