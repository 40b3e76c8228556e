#include "nulls/sampled/table_draws.hpp"

namespace anomd {
namespace {

/// From this standard deviation on, a count is drawn from its skewed normal approximation.
constexpr double wide_count = 8;
/// The work of drawing one count, in observations permuted.
constexpr std::size_t cost_of_a_count = 24;
constexpr std::size_t cost_of_a_pick = 8;

}  // namespace

double hypergeometric(double marked, double total, double size, Random& random) {
  const double fewest = std::max(size - (total - marked), 0.0);
  const double most = std::min(marked, size);
  if (fewest >= most) return most;
  const double share = marked / total;
  const double mean = size * share;
  const double sd = std::sqrt(mean * (1 - share) * (total - size) / (total - 1));
  if (sd >= wide_count) {
    const double skewness = (1 - 2 * share) * (1 - 2 * size / total) / sd;
    const double z = random.normals().first;
    return std::clamp(std::round(mean + sd * (z + skewness * (z * z - 1) / 6)), fewest, most);
  }
  // The chances are built from their ratios, since the factorials of such totals lose every digit.
  constexpr std::size_t room = 14 * wide_count + 20;
  const double low = std::max(fewest, std::floor(mean - 7 * sd - 8));
  const double high = std::min(most, std::ceil(mean + 7 * sd + 8));
  std::array<double, room> through;
  double chance = 1;
  through[0] = 1;
  const auto steps = static_cast<std::size_t>(high - low);
  for (std::size_t i = 0; i < steps; ++i) {
    const double k = low + i;
    chance *= (marked - k) / (k + 1) * ((size - k) / (total - marked - size + k + 1));
    through[i + 1] = through[i] + chance;
  }
  const double point = random.uniform() * through[steps];
  return low +
         (std::upper_bound(through.begin(), through.begin() + steps, point) - through.begin());
}

TableDraws::TableDraws(const Statistic& statistic, std::uint64_t seed, const Runner& runner)
    : statistic_(statistic), seed_(seed), runner_(runner) {
  const Design& design = *statistic.design;
  statistic.source->for_each_tie(statistic.pairing, [&](ScoredTie tie) {
    observations_.push_back({tie.w, tie.y});
    counts_.push_back(tie.count);
  });
  through_.resize(counts_.size());
  std::partial_sum(counts_.begin(), counts_.end(), through_.begin());
  // Measured from the commonest weight, the mean of weights that are nearly all equal is precise.
  const double commonest = observations_[std::ranges::max_element(counts_) - counts_.begin()].w;
  Sum w_sum;
  for (std::size_t i = 0; i < counts_.size(); ++i) {
    observations_[i].w -= commonest;
    w_sum += counts_[i] * observations_[i].w;
  }
  Scores own;
  for (std::size_t i = 0; i < counts_.size(); ++i) {
    observations_[i].w -= w_sum.value() / design.n;
    own.add(observations_[i], counts_[i]);
  }
  // The weights are brought to the statistic's own, by the total that they give.
  for (Observation& observation : observations_) observation.w *= statistic.scores.wy / own.wy;
  for (std::size_t level = 0; level + 1 < design.levels(); ++level) {
    const std::size_t size = design.sizes[level];
    cost += is_picked(size) ? cost_of_a_pick * size : cost_of_a_count * counts_.size();
  }
  const double stored = statistic.source->summary.rounding.stored();
  tolerance = (1e-7 + 100 * stored) * std::abs(statistic.observed);
  seed_ ^= Random::mix(design.n + counts_.size() + static_cast<std::uint64_t>(counts_.front()));
}

bool TableDraws::is_picked(std::size_t size) const {
  return cost_of_a_pick * size < cost_of_a_count * counts_.size() &&
         1000 * size * statistic_.design->levels() < statistic_.design->n;
}

// Each level takes its share of every tie in turn, and the largest has what is left.
double TableDraws::draw(Random& random, Vector<double>& left, Vector<Observation>& sums) const {
  const Design& design = *statistic_.design;
  left.clear();
  sums.assign(design.levels(), {0, 0});
  double remaining = design.n;
  for (std::size_t level = 0; level + 1 < design.levels(); ++level) {
    const std::size_t size = design.sizes[level];
    if (is_picked(size)) {
      for (std::size_t i = 0; i < size; ++i) {
        const auto tie = std::ranges::upper_bound(through_, random.uniform() * design.n);
        sums[level] +=
            observations_[std::min<std::size_t>(tie - through_.begin(), counts_.size() - 1)];
      }
    } else {
      if (left.empty()) left = counts_;
      double wanted = size;
      double among = remaining;
      for (std::size_t i = 0; i < left.size() && wanted > 0; ++i) {
        const double taken = hypergeometric(left[i], among, wanted, random);
        among -= left[i];
        wanted -= taken;
        left[i] -= taken;
        sums[level] += observations_[i] * taken;
      }
      remaining -= size;
    }
    sums.back() += sums[level] * -1;
  }
  return statistic_.combine(sums);
}

std::span<const double> TableDraws::first(std::size_t count) {
  const std::size_t done = values_.size();
  if (count > done) {
    values_.resize(count);
    const auto some = [&](std::size_t begin, std::size_t end, unsigned) {
      Vector<double> left;
      Vector<Observation> sums;
      for (std::size_t i = done + begin; i < done + end; ++i) {
        Random random(seed_, i);
        values_[i] = draw(random, left, sums);
      }
    };
    runner_.slices(count - done, some, cost);
  }
  return std::span(values_).first(count);
}

}  // namespace anomd
