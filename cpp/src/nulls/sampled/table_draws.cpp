// Draws a random table one level at a time, as a hypergeometric share of each tie.

#include "nulls/sampled/table_draws.hpp"

#include <algorithm>
#include <cassert>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <numeric>
#include <span>

#include "designs/design.hpp"
#include "distributions/hypergeometric.hpp"
#include "measures/scores.hpp"
#include "nulls/statistic.hpp"
#include "runtime/random.hpp"
#include "runtime/runner.hpp"
#include "runtime/sum.hpp"
#include "summary/powers.hpp"

namespace anomd {
namespace {

// The work of drawing one count, and of picking one value, in observations permuted.
constexpr std::size_t cost_of_a_count = 24;
constexpr std::size_t cost_of_a_pick = 8;
/// Replacement makes no difference to a level that is this many times smaller than the average.
constexpr std::size_t smallness_to_replace = 1000;

}  // namespace

TableDraws::TableDraws(const Statistic& statistic, std::uint64_t seed, const Runner& runner)
    : statistic_(statistic), seed_(seed), runner_(runner) {
  const Design& design = *statistic.design;
  assert(statistic.by_sums() && design.strata == 1);
  statistic.source->for_each_tie(statistic.pairing, [&](ScoredTie tie) {
    observations_.push_back({tie.w, tie.y});
    counts_.push_back(tie.count);
  });
  through_.resize(counts_.size());
  std::partial_sum(counts_.begin(), counts_.end(), through_.begin());
  standardise_weights();
  for (std::size_t level = 0; level + 1 < design.levels(); ++level) {
    const std::size_t size = design.sizes[level];
    cost += is_picked(size) ? cost_of_a_pick * size : cost_of_a_count * counts_.size();
  }
  // The first term allows for the arithmetic, and the second for the rounding of the stored values.
  const double stored = statistic.source->summary.rounding.stored();
  tolerance = (1e-7 + 100 * stored) * std::abs(statistic.observed);
  // Different tables get different draws; see `Statistic::salt`.
  seed_ ^= Random::mix(design.n + counts_.size() + static_cast<std::uint64_t>(counts_.front()));
}

/// The ties' weights are known only up to a shift and a factor. This centres them, and scales them
/// to give the statistic's own total.
void TableDraws::standardise_weights() {
  // Measured from the commonest weight, the mean of weights that are nearly all equal is precise.
  const double commonest = observations_[std::ranges::max_element(counts_) - counts_.begin()].w;
  Sum w_sum;
  for (std::size_t i = 0; i < counts_.size(); ++i) {
    observations_[i].w -= commonest;
    w_sum += counts_[i] * observations_[i].w;
  }
  Scores own;
  for (std::size_t i = 0; i < counts_.size(); ++i) {
    observations_[i].w -= w_sum.value() / statistic_.design->n;
    own.add(observations_[i], counts_[i]);
  }
  for (Observation& observation : observations_) observation.w *= statistic_.scores.wy / own.wy;
}

bool TableDraws::is_picked(std::size_t size) const {
  const Design& design = *statistic_.design;
  const bool is_cheaper = cost_of_a_pick * size < cost_of_a_count * counts_.size();
  return is_cheaper && smallness_to_replace * size * design.levels() < design.n;
}

/// The sums of `size` values that are picked with replacement.
Observation TableDraws::sum_of_picks(std::size_t size, Random& random) const {
  Observation sum{0, 0};
  for (std::size_t i = 0; i < size; ++i) {
    const auto tie = std::ranges::upper_bound(through_, random.uniform() * statistic_.design->n);
    sum += observations_[std::min<std::size_t>(tie - through_.begin(), counts_.size() - 1)];
  }
  return sum;
}

/// The sums of `size` values that are drawn without replacement, as a share of each tie in turn.
/// They are taken out of the counts that are `left`, which add up to `remaining`.
Observation TableDraws::sum_of_shares(std::size_t size, double remaining, Vector<double>& left,
                                      Random& random) const {
  Observation sum{0, 0};
  double wanted = size;
  for (std::size_t i = 0; i < left.size(); ++i) {
    const double taken = Hypergeometric(left[i], remaining, wanted).draw(random);
    sum += observations_[i] * taken;
    remaining -= left[i];
    left[i] -= taken;
    wanted -= taken;
    if (wanted <= 0) break;
  }
  return sum;
}

/// The statistic of one random table. `left` and `sums` are scratch.
double TableDraws::draw(Random& random, Vector<double>& left, Vector<Observation>& sums) const {
  const Design& design = *statistic_.design;
  left.clear();  // The counts are copied only if some level needs them.
  sums.assign(design.levels(), {0, 0});
  double remaining = design.n;
  for (std::size_t level = 0; level + 1 < design.levels(); ++level) {
    const std::size_t size = design.sizes[level];
    if (is_picked(size)) {
      sums[level] = sum_of_picks(size, random);
    } else {
      if (left.empty()) left = counts_;
      sums[level] = sum_of_shares(size, remaining, left, random);
      remaining -= size;
    }
    sums.back() += sums[level] * -1;  // The largest level has the rest, and all sum to zero.
  }
  return statistic_.combine(sums);
}

std::span<const double> TableDraws::first(std::size_t count) {
  const std::size_t done = values_.size();
  if (count > done) {
    values_.resize(count);
    const auto draw_slice = [&](std::size_t begin, std::size_t end, unsigned /*worker*/) {
      Vector<double> left;
      Vector<Observation> sums;
      for (std::size_t i = done + begin; i < done + end; ++i) {
        Random random(seed_, i);
        values_[i] = draw(random, left, sums);
      }
    };
    runner_.slices(count - done, draw_slice, cost);
  }
  return std::span(values_).first(count);
}

}  // namespace anomd
