// The double saddlepoint, and the cases that do without it: the extremes, one score, and a sum that
// is nearly normal.

#include "nulls/fitted/urn.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <cstddef>
#include <cstdlib>
#include <span>
#include <utility>

#include "anomd/tails.hpp"
#include "data/grouped.hpp"
#include "designs/arrangements.hpp"
#include "nulls/thresholds.hpp"

namespace anomd {
namespace {

/// At the mean the saddlepoint's formula is 0/0, so it is not used within this many standard
/// deviations.
constexpr double z_at_mean = 0.02;
constexpr double squared_z_at_mean = 4e-4;

/// No bin holds more than one in this many of the scores, or spans more of their range.
constexpr double fewest_bins = 8;

/// log(1 + x) for x in [0, 1]. It is faster than std::log1p.
double log_of_one_plus(double x) {
  return x < 1e-3 ? x * (1 - x * (0.5 - x / 3)) : std::log(1 + x);
}

/// The variance of a sample's size, were each score taken independently.
double variance_of_count(const Urn::Sample& sample) {
  return sample.count * (1 - sample.count / sample.urn->population.size);
}

/// The correction for continuity: half a step back, but no more than halfway to the least sum.
double corrected_for_steps(double point, double step, double least) {
  return std::max(point - step / 2, (point + least) / 2);
}

}  // namespace

/// Let each score be taken independently. This is the cumulant function of the number taken and of
/// their sum, less the number's target. The gradient and the Hessian are in the parameter a of the
/// number, and the parameter t of the sum.
struct Urn::Cumulants {
  double value = 0;
  double a = 0;
  double t = 0;
  double aa = 0;
  double at = 0;
  double tt = 0;
};

/// The search for the saddlepoint. A sample is the scores taken independently with chance
/// count/size, given that `count` of them are. Each sample has a parameter a of its own for that
/// condition, and all share the parameter t of the sum. The function to minimise is convex.
class Urn::Search {
 public:
  /// The tail is that of sign times the sum, from `point` on.
  Search(std::span<const Sample> samples, double point, double sign)
      : samples_(samples), sign_(sign) {
    double variance = 0;
    for (const Sample& own : samples) {
      variance += variance_of_count(own) * own.urn->population.variance;
    }
    unit_ = 1 / std::sqrt(variance);
    target_ = point * unit_;
    best_ = {.slope = -target_, .curvature = 1, .gain = target_ * target_};
    for (const Sample& own : samples) {
      best_.each.push_back({.a = 0, .cumulants = {.aa = variance_of_count(own)}});
    }
    trial_ = best_;
    minimise();
  }

  /// The logarithm of the tail in Barndorff-Nielsen's form r*, for sums that lie `step` apart.
  [[nodiscard]] double log_tail(double step) const {
    constexpr double greatest_half_step = 2;
    const double w = std::copysign(std::sqrt(std::max(-2 * best_.value, 0.0)), best_.t);
    const double half = std::min(std::abs(best_.t) * step * unit_ / 2, greatest_half_step);
    const double lattice_factor = half > 0 ? std::sinh(half) / half : 1;
    double log_ratio = std::log(best_.t / w * lattice_factor * std::sqrt(best_.curvature));
    for (std::size_t i = 0; i < samples_.size(); ++i) {
      log_ratio += std::log(best_.each[i].cumulants.aa / variance_of_count(samples_[i])) / 2;
    }
    const double correction = log_ratio / w;
    return normal_log_sf(w + (std::isfinite(correction) ? correction : 0));
  }

 private:
  struct Condition {
    double a;
    Cumulants cumulants;
  };

  /// A point of the search. Its slope and curvature in t allow for the best change of each a.
  struct Point {
    Vector<Condition> each;  ///< one for each sample
    double t = 0;
    double value = 0;
    double slope = 0;
    double curvature = 0;
    double gain = 0;  ///< twice what Newton's step should take from the value
  };

  /// Newton's method.
  void minimise() {
    constexpr int most_rounds = 200;
    constexpr double negligible_gain = 1e-5;
    for (int round = 0; round < most_rounds; ++round) {
      if (!find_better_point()) return;
      std::swap(best_, trial_);
      const bool may_improve = best_.gain > negligible_gain * std::min(-best_.value, 1.0);
      if (!may_improve) return;
    }
  }

  /// Shortens Newton's step until it lowers the value enough, and leaves that point in `trial_`.
  bool find_better_point() {
    constexpr double shortest_stride = 1e-9;
    double stride = 1;
    while (stride > shortest_stride) {
      try_step(stride);
      const bool falls_enough = trial_.value < best_.value - stride * best_.gain / 8;
      if (falls_enough && trial_.curvature > 0) return true;
      stride /= 4;
    }
    return false;
  }

  /// Sets `trial_` to the point that lies this share of Newton's step from the best one.
  void try_step(double stride) {
    const double dt = -best_.slope / best_.curvature;
    trial_.t = best_.t + stride * dt;
    trial_.value = -trial_.t * target_;
    trial_.slope = -target_;
    trial_.curvature = 0;
    trial_.gain = 0;
    for (std::size_t i = 0; i < samples_.size(); ++i) {
      const auto& [a_before, before] = best_.each[i];
      auto& [a, k] = trial_.each[i];
      a = a_before - stride * (before.a + before.at * dt) / before.aa;
      k = samples_[i].urn->cumulants(samples_[i].count, a, trial_.t, sign_ * unit_);
      trial_.value += k.value;
      trial_.slope += k.t - k.at * k.a / k.aa;
      trial_.curvature += k.tt - k.at * k.at / k.aa;
      trial_.gain += k.a * k.a / k.aa;
    }
    trial_.gain += trial_.slope * trial_.slope / trial_.curvature;
  }

  std::span<const Sample> samples_;
  double sign_;
  double unit_ = 1;    ///< the factor that gives the sum a variance of one
  double target_ = 0;  ///< the point, in that unit
  Point best_;
  Point trial_;
};

Urn::Urn(Vector<Tie> ties) : population(Population::of(ties)), ties_(std::move(ties)) {
  before_.reserve(ties_.size() + 1);
  before_.push_back({0, 0});
  double weight = 0;
  for (std::size_t i = 0; i < ties_.size(); ++i) {
    Tie& tie = ties_[i];
    tie.value -= population.mean;
    before_.push_back({before_[i].sum + tie.count * tie.value, before_[i].count + tie.count});
    if (i == 0) continue;
    // The step is the gap between neighbours that are both frequent.
    const double both = std::min(tie.count, ties_[i - 1].count);
    step_ += both * both * (tie.value - ties_[i - 1].value);
    weight += both * both;
  }
  if (weight > 0) step_ /= weight;
}

// Bins double in size from each end, since a far tail is made of the few most extreme scores.
void Urn::fill_bins() const {
  const double widest = (ties_.back().value - ties_.front().value) / fewest_bins;
  std::size_t begin = 0;
  while (begin < ties_.size()) {
    const double before = before_[begin].count;
    const double most =
        std::min({before, (population.size - before) / 2, population.size / fewest_bins});
    const auto has_room_for = [&](std::size_t tie) {
      return before_[tie + 1].count - before <= most &&
             ties_[tie].value - ties_[begin].value <= widest;
    };
    std::size_t end = begin + 1;
    while (end < ties_.size() && has_room_for(end)) ++end;
    bins_.push_back(Population::of(std::span(ties_).subspan(begin, end - begin)));
    begin = end;
  }
}

Urn::Extreme Urn::extreme(double count, double sign) const {
  // The greatest scores are those that the least leave, and all sum to zero. So on either side, the
  // scores are cut after some of the least.
  const double least = sign > 0 ? population.size - count : count;
  const double edge = sign > 0 ? least : least - 1;  // the place of the sample's innermost score
  const auto after = std::ranges::upper_bound(before_, edge, {}, &Prefix::count);
  const std::size_t at = after - before_.begin() - 1;
  const double below_cut = least - before_[at].count;
  return {.sum = -(before_[at].sum + below_cut * ties_[at].value),
          .tie_size = ties_[at].count,
          .below_cut = below_cut};
}

double Urn::log_chance_of_extreme(double count, double sign) const {
  const Extreme most = extreme(count, sign);
  return log_choose(most.tie_size, most.below_cut) - log_choose(population.size, count);
}

/// The cumulants at (a, t), with the scores multiplied by `unit`.
Urn::Cumulants Urn::cumulants(double count, double a, double t, double unit) const {
  if (bins_.empty()) fill_bins();
  const double share = count / population.size;
  const double log_odds = std::log(share / (1 - share));
  Cumulants k{.value = population.size * std::log1p(-share) - a * count, .a = -count};
  for (const Population& bin : bins_) {
    const double spread = bin.variance * unit * unit;
    const double slope = bin.mean * unit + t * spread;
    const double logit = log_odds + a + t * (slope - t * spread / 2);
    const double small = std::exp(-std::abs(logit));  // the odds or their inverse; never above one
    const double taken = bin.size * (logit > 0 ? 1 : small) / (1 + small);
    const double variance = bin.size * small / ((1 + small) * (1 + small));
    k.value += bin.size * (std::max(logit, 0.0) + log_of_one_plus(small));
    k.a += taken;
    k.t += taken * slope;
    k.aa += variance;
    k.at += variance * slope;
    k.tt += variance * slope * slope + taken * spread;
  }
  return k;
}

/// The logarithm of the share of the centred scores that, times the sign, reach `point`.
double Urn::log_tail_of_one(double point, double sign) const {
  const auto edge = std::ranges::lower_bound(ties_, sign * point, {}, &Tie::value);
  const double below = before_[edge - ties_.begin()].count;
  return std::log((sign > 0 ? population.size - below : below) / population.size);
}

/// The tail from a `point` of sign times the centred sum, which lies strictly between the extremes.
double Urn::approximate_log_tail(double count, double point, double sign) const {
  const double size = population.size;
  const double z = point / std::sqrt(count * population.variance * (size - count) / (size - 1));
  const double skewness = population.skewness_of_sum(count);
  const double excess = population.excess_of_sum(count);
  // This is the normal tail's error in either direction, since a tail that is too large matters
  // too.
  const double error = std::abs(skewness) * (std::abs(z * z * z) + 2) / 6 +
                       std::abs(excess) * (z * z * z * z + 3) / 24;
  if (error < threshold::error_to_skip_saddlepoint) return normal_log_sf(z);
  if (std::abs(z) < z_at_mean) return normal_log_sf(z + std::clamp(sign * skewness / 6, -0.5, 0.5));
  const Sample sample{this, count};
  const double log_p = Search({&sample, 1}, point, sign).log_tail(step_);
  return std::max(log_p, log_chance_of_extreme(count, sign));
}

double Urn::log_tail(double count, double sum, double sign) const {
  const double size = population.size;
  assert(count >= 0 && count <= size);
  const double point = sign * (sum - count * population.mean);
  // Sums this close differ only by the rounding of the scores, of their mean, and of the given sum.
  const double largest = std::abs(population.mean) + ties_.back().value - ties_.front().value;
  const double tolerance = (1e-11 * count + 1e-15 * size) * largest + 1e-11 * std::abs(sum);
  if (2 * count > size) {
    // The scores that are left behind are the fewer, and have the same sum with the other sign.
    count = size - count;
    sign = -sign;
  }
  if (count == 0) return point <= tolerance ? 0 : -HUGE_VAL;
  const double least = -extreme(count, -sign).sum;
  if (point <= least + tolerance) return 0;
  const double most = extreme(count, sign).sum;
  if (point > most + tolerance) return -HUGE_VAL;
  if (count == 1) return log_tail_of_one(point - tolerance, sign);
  if (point >= most - tolerance) return log_chance_of_extreme(count, sign);
  return approximate_log_tail(count, corrected_for_steps(point, step_, least), sign);
}

/// Where most scores are equal, a sum moves by the others' mean distance from them.
double Urn::step_of_rare_values() const {
  const Tie common = std::ranges::max(ties_, {}, &Tie::count);
  if (2 * common.count < population.size) return step_;
  double distances = 0;
  for (const auto& [value, count] : ties_) distances += count * std::abs(value - common.value);
  return distances / (population.size - common.count);
}

double Urn::log_tail(std::span<const Sample> samples, double sum, double sign) {
  double least = 0;
  double most = 0;
  double log_chance_of_most = 0;
  double variance = 0;
  double weighted_steps = 0;
  for (const auto [urn, count] : samples) {
    assert(count > 0 && count < urn->population.size);
    least -= urn->extreme(count, -sign).sum;
    most += urn->extreme(count, sign).sum;
    log_chance_of_most += urn->log_chance_of_extreme(count, sign);
    const double own = count * urn->population.variance * (1 - count / urn->population.size);
    variance += own;
    weighted_steps += own * urn->step_of_rare_values();
  }
  const double step = weighted_steps / variance;
  const double tolerance = 1e-10 * (most - least);
  if (sign * sum <= least + tolerance) return 0;
  if (sign * sum >= most - tolerance) return log_chance_of_most;
  const double point = corrected_for_steps(sign * sum, step, least);
  // No decision is near the mean, so one half will do there.
  if (point * point < squared_z_at_mean * variance) return std::log(0.5);
  return std::max(Search(samples, point, sign).log_tail(step), log_chance_of_most);
}

}  // namespace anomd
