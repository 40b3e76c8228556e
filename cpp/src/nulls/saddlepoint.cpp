#include "nulls/saddlepoint.hpp"

#include <algorithm>
#include <cmath>

#include "anomd/tails.hpp"
#include "nulls/thresholds.hpp"

namespace anomd {
namespace {

/// The cumulant function of the number and the sum of scores that are each taken independently,
/// less their targets' part, with its gradient and Hessian.
struct Cumulants {
  double value = 0;
  double a = 0;
  double t = 0;
  double aa = 0;
  double at = 0;
  double tt = 0;

  [[nodiscard]] double determinant() const { return aa * tt - at * at; }
};

}  // namespace

Population Population::of(std::span<const Tie> ties) {
  Population found;
  for (const auto& [value, count] : ties) {
    found.size += count;
    found.mean += count * value;
  }
  found.mean /= found.size;
  for (const auto& [value, count] : ties) {
    const double d = value - found.mean;
    found.variance += count * d * d;
    found.skewness += count * d * d * d;
    found.excess += count * d * d * d * d;
  }
  if (!(found.variance > 0)) return {found.size, found.mean};
  found.variance /= found.size;
  found.skewness /= found.size * found.variance * std::sqrt(found.variance);
  found.excess = found.excess / found.variance / (found.size * found.variance) - 3;
  return found;
}

double rare_share(double size, double squares) {
  return 1 - std::cbrt(std::max(1 - 3 * squares / (size * size * size), 0.0));
}

Population Population::of_tied_ranks(double size, double squares) {
  const double rare = rare_share(size, squares);
  const double spread = squares / (size * size * size);
  const double skewness =
      (1 - rare) * (1 - rare) * (1 - rare) * rare / (spread * std::sqrt(spread));
  return {size, 0, squares / size, skewness, skewness * skewness - 1.2};
}

double error_of_steps(double rare, double z) {
  const bool few = rare < (std::abs(z) > threshold::z_for_steps ? threshold::rare_values_for_tails
                                                                : threshold::rare_values_for_body);
  return few ? std::max(2 * threshold::error_to_leave_limit, 1 / rare) : 0;
}

std::pair<double, double> Population::shape_of_sum(double count) const {
  const double share = count / size;
  const double spread = count * (1 - share);
  return {skewness * (1 - 2 * share) / std::sqrt(spread),
          (excess * (1 - 6 * share * (1 - share)) - 6 * share * (1 - share)) / spread};
}

double Population::normal_error(double count, double z, bool finite) const {
  auto [skew, tails] = shape_of_sum(count);
  if (finite) tails += 6 / size;
  return std::abs(skew) * (std::abs(z * z * z) + 2) / 6 + std::max(tails, 0.0) * z * z * z * z / 24;
}

Urn::Urn(std::vector<Tie> ties) : population(Population::of(ties)), ties_(std::move(ties)) {
  before_.reserve(ties_.size() + 1);
  before_.push_back({0, 0});
  double weight = 0;
  for (std::size_t i = 0; i < ties_.size(); ++i) {
    Tie& tie = ties_[i];
    tie.value -= population.mean;
    before_.push_back({before_[i].value + tie.count * tie.value, before_[i].count + tie.count});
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
  const double sd = std::sqrt(population.variance);
  const double widest = (ties_.back().value - ties_.front().value) / 8;
  for (std::size_t begin = 0, end = 0; begin < ties_.size(); begin = end) {
    const double before = before_[begin].count;
    const double most = std::min({before, (population.size - before) / 2, population.size / 8});
    for (end = begin + 1; end < ties_.size() && before_[end + 1].count - before <= most &&
                          ties_[end].value - ties_[begin].value <= widest;)
      ++end;
    const Population bin = Population::of(std::span(ties_).subspan(begin, end - begin));
    bins_.push_back({bin.size, bin.mean / sd, bin.variance / population.variance});
  }
}

Urn::Extreme Urn::extreme(double count, double sign) const {
  // The greatest scores are those that the least leave, and all sum to zero.
  const double least = sign > 0 ? population.size - count : count;
  const auto after = std::ranges::upper_bound(before_, least - (sign > 0 ? 0 : 1), {}, &Tie::count);
  const Tie& tie = ties_[after - before_.begin() - 1];
  const double within = least - after[-1].count;
  return {-(after[-1].value + within * tie.value), tie.count, within};
}

// Skovgaard's (1987) double saddlepoint, in Barndorff-Nielsen's form r*: a sample is the scores
// taken independently with chance count/size, given that `count` are.
double Urn::saddlepoint(double count, double sum, double sign) const {
  if (bins_.empty()) fill_bins();
  const double sd = std::sqrt(population.variance);
  const double target = sum / sd;
  const double share = count / population.size;
  const double odds = std::log(share / (1 - share));
  const double level = population.size * std::log1p(-share);
  const auto cumulants = [&](double a, double t) {
    Cumulants k{level - a * count - t * target, -count, -target};
    for (const Bin& bin : bins_) {
      const double slope = sign * bin.mean + t * bin.variance;
      const double logit = odds + a + t * (slope - t * bin.variance / 2);
      const double small = std::exp(-std::abs(logit));
      const double taken = bin.count * (logit > 0 ? 1 : small) / (1 + small);
      const double variance = bin.count * small / ((1 + small) * (1 + small));
      k.value += bin.count *
                 (std::max(logit, 0.0) +
                  (small < 1e-3 ? small * (1 - small * (0.5 - small / 3)) : std::log(1 + small)));
      k.a += taken;
      k.t += taken * slope;
      k.aa += variance;
      k.at += variance * slope;
      k.tt += variance * slope * slope + taken * bin.variance;
    }
    return k;
  };
  const double spread = count * (1 - share);
  double a = 0;
  double t = 0;
  Cumulants k{0, 0, -target, spread, 0, spread};
  for (int round = 0; round < 200; ++round) {  // Newton's method, on a convex function
    const double da = (k.at * k.t - k.tt * k.a) / k.determinant();
    const double dt = (k.at * k.a - k.aa * k.t) / k.determinant();
    const double gain = -(k.a * da + k.t * dt);
    if (round > 0 && !(gain > 1e-5 * std::min(-k.value, 1.0))) break;
    double stride = 1;
    Cumulants next = cumulants(a + da, t + dt);
    while (!(next.value < k.value - stride * gain / 8 && next.determinant() > 0) && stride > 1e-9) {
      stride /= 4;
      next = cumulants(a + stride * da, t + stride * dt);
    }
    if (stride <= 1e-9) break;
    a += stride * da;
    t += stride * dt;
    k = next;
  }
  const double w = std::copysign(std::sqrt(std::max(-2 * k.value, 0.0)), t);
  const double half = std::min(std::abs(t) * step_ / sd / 2, 2.0);
  const double u =
      t * (half > 0 ? std::sinh(half) / half : 1) * std::sqrt(k.determinant() / spread);
  const double correction = std::log(u / w) / w;
  return normal_log_sf(w + (std::isfinite(correction) ? correction : 0));
}

double Urn::log_tail(double count, double sum, double sign) const {
  const double size = population.size;
  double point = sign * (sum - count * population.mean);
  const double largest = std::abs(population.mean) + ties_.back().value - ties_.front().value;
  const double tolerance = (1e-11 * count + 1e-15 * size) * largest + 1e-11 * std::abs(sum);
  if (2 * count > size) {  // Those left behind are the fewer.
    count = size - count;
    sign = -sign;
  }
  if (count == 0) return point <= tolerance ? 0 : -HUGE_VAL;
  const double least = -extreme(count, -sign).sum;
  if (point <= least + tolerance) return 0;
  const Extreme most = extreme(count, sign);
  if (point > most.sum + tolerance) return -HUGE_VAL;
  if (count == 1) {
    const auto edge = std::ranges::lower_bound(ties_, sign * (point - tolerance), {}, &Tie::value);
    const double below = before_[edge - ties_.begin()].count;
    return std::log((sign > 0 ? size - below : below) / size);
  }
  const auto floor = [&] { return log_choose(most.count, most.taken) - log_choose(size, count); };
  if (point >= most.sum - tolerance) return floor();

  point = std::max(point - step_ / 2, (point + least) / 2);
  const double z = point / std::sqrt(count * population.variance * (size - count) / (size - 1));
  const auto [skew, tails] = population.shape_of_sum(count);
  const double error =
      std::abs(skew) * (std::abs(z * z * z) + 2) / 6 + std::abs(tails) * (z * z * z * z + 3) / 24;
  if (error < threshold::error_to_skip_saddlepoint) return normal_log_sf(z);
  // At the mean the saddlepoint's formula is 0/0.
  if (std::abs(z) < 0.02) return normal_log_sf(z + std::clamp(sign * skew / 6, -0.5, 0.5));
  return std::max(saddlepoint(count, point, sign), floor());
}

SampleSum::SampleSum(std::vector<Tie> ties, int depth) : ties_(std::move(ties)), depth_(depth) {
  const Tie common = std::ranges::max(ties_, {}, &Tie::count);
  double size = 0;
  for (const Tie& tie : ties_) size += tie.count;
  if (common.count == size || 2 * common.count < size || depth > threshold::ties_to_count) return;
  std::vector<Tie> others;
  others.reserve(ties_.size());
  for (const auto& [value, count] : ties_) {
    if (value != common.value) others.push_back({value - common.value, count});
  }
  common_ = common;
  of_others_ = Population::of(others);
  others_ = std::make_unique<SampleSum>(std::move(others), depth + 1);
}

const Urn& SampleSum::whole() const { return whole_ ? *whole_ : whole_.emplace(ties_); }

double SampleSum::log_tail(double count, double sum, double sign) const {
  if (!others_ || (depth_ > 0 && count > threshold::rare_values_to_count))
    return whole().log_tail(count, sum, sign);
  const Population& others = of_others_;
  const double size = others.size + common_.count;
  // The common score's share of the sum leaves a rounding error that the others cannot judge.
  const double excess =
      sum - count * common_.value - sign * 1e-12 * count * std::abs(common_.value);
  const double fewest = std::max(count - common_.count, 0.0);
  const double most = std::min(count, others.size);
  const bool one_sided = 4 * others.mean * others.mean > others.variance;
  const double start = std::round(
      std::clamp(one_sided ? excess / others.mean : count * others.size / size, fewest, most));
  const double blur = start * (1 - start / others.size) * others.variance;
  if (depth_ == 0 &&
      std::min(start, count * others.size / size) >= threshold::rare_values_to_blur &&
      4 * blur > others.mean * others.mean)
    return whole().log_tail(count, sum, sign);

  const double first = log_choose(others.size, start) + log_choose(common_.count, count - start) -
                       log_choose(size, count);
  const auto log_ratio = [&](double k) {  // of the chances of k + 1 others and of k
    return std::log((others.size - k) * (count - k) / ((k + 1) * (common_.count - count + k + 1)));
  };
  const double at_start = first + others_->log_tail(start, excess, sign);
  double total = at_start;
  const double rising = sign * others.mean > 0 || !one_sided ? 1 : -1;
  for (const double way : {rising, -rising}) {
    double chance = first;
    double last = at_start;
    const std::size_t steps = way > 0 ? most - start : start - fewest;
    for (std::size_t step = 1; step <= steps; ++step) {
      const double k = start + way * step;
      chance += way > 0 ? log_ratio(k - 1) : -log_ratio(k);
      const double term = chance + others_->log_tail(k, excess, sign);
      total = log_add(total, term);
      if (term <= last && term < total - 9) break;
      last = term;
    }
  }
  return std::min(total, 0.0);
}

Chance SampleSum::pvalue(double count, double sum, Alternative alternative) const {
  return pvalue_of_sum(sum, alternative,
                       [&](double sign) { return Chance::of_log(log_tail(count, sum, sign)); });
}

}  // namespace anomd
