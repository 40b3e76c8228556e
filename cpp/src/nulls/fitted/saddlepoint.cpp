#include "nulls/fitted/saddlepoint.hpp"

namespace anomd {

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

Vector<Tie> rank_scores_of(Vector<Tie> ties, double n, double factor) {
  double before = 0;
  for (auto& [value, count] : ties) {
    value = (2 * before + count - n) * factor;
    before += count;
  }
  return ties;
}

Urn::Urn(Vector<Tie> ties) : population(Population::of(ties)), ties_(std::move(ties)) {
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
  const double widest = (ties_.back().value - ties_.front().value) / 8;
  for (std::size_t begin = 0, end = 0; begin < ties_.size(); begin = end) {
    const double before = before_[begin].count;
    const double most = std::min({before, (population.size - before) / 2, population.size / 8});
    for (end = begin + 1; end < ties_.size() && before_[end + 1].count - before <= most &&
                          ties_[end].value - ties_[begin].value <= widest;)
      ++end;
    bins_.push_back(Population::of(std::span(ties_).subspan(begin, end - begin)));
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

double Urn::log_chance(double count, double sign) const {
  const Extreme most = extreme(count, sign);
  return log_choose(most.count, most.taken) - log_choose(population.size, count);
}

// The scores are multiplied by `unit`.
Urn::Cumulants Urn::cumulants(double count, double a, double t, double unit) const {
  if (bins_.empty()) fill_bins();
  const double share = count / population.size;
  const double odds = std::log(share / (1 - share));
  Cumulants k{population.size * std::log1p(-share) - a * count, -count};
  for (const Population& bin : bins_) {
    const double spread = bin.variance * unit * unit;
    const double slope = bin.mean * unit + t * spread;
    const double logit = odds + a + t * (slope - t * spread / 2);
    const double small = std::exp(-std::abs(logit));
    const double taken = bin.size * (logit > 0 ? 1 : small) / (1 + small);
    const double variance = bin.size * small / ((1 + small) * (1 + small));
    k.value +=
        bin.size * (std::max(logit, 0.0) +
                    (small < 1e-3 ? small * (1 - small * (0.5 - small / 3)) : std::log(1 + small)));
    k.a += taken;
    k.t += taken * slope;
    k.aa += variance;
    k.at += variance * slope;
    k.tt += variance * slope * slope + taken * spread;
  }
  return k;
}

// Skovgaard's (1987) double saddlepoint, in Barndorff-Nielsen's form r*: a sample is the scores
// taken independently with chance count/size, given that `count` are. Each sample has a parameter a
// of its own for that condition, and all share the parameter t of the sum.
double Urn::saddlepoint(std::span<const Sample> samples, double sum, double sign, double step) {
  const auto spread = [](const Sample& own) {
    return own.count * (1 - own.count / own.urn->population.size);
  };
  double variance = 0;
  for (const Sample& own : samples) variance += spread(own) * own.urn->population.variance;
  const double unit = 1 / std::sqrt(variance);
  const double target = sum * unit;

  // A point of the search. Its slope and curvature in t allow for the best change of each a.
  struct Point {
    Vector<std::pair<double, Cumulants>> each;
    double t = 0;
    double value = 0;
    double slope = 0;
    double curvature = 0;
    double gain = 0;  ///< twice what Newton's step should take from the value
  };
  Point now{.slope = -target, .curvature = 1, .gain = target * target};
  for (const Sample& own : samples) now.each.emplace_back(0, Cumulants{.aa = spread(own)});
  Point next = now;
  const auto step_by = [&](double stride) {
    const double dt = -now.slope / now.curvature;
    const double t = now.t + stride * dt;
    next = {std::move(next.each), t, -t * target, -target};
    for (std::size_t i = 0; i < samples.size(); ++i) {
      const auto& [before, was] = now.each[i];
      auto& [a, k] = next.each[i];
      a = before - stride * (was.a + was.at * dt) / was.aa;
      k = samples[i].urn->cumulants(samples[i].count, a, t, sign * unit);
      next.value += k.value;
      next.slope += k.t - k.at * k.a / k.aa;
      next.curvature += k.tt - k.at * k.at / k.aa;
      next.gain += k.a * k.a / k.aa;
    }
    next.gain += next.slope * next.slope / next.curvature;
    return next.value < now.value - stride * now.gain / 8 && next.curvature > 0;
  };
  for (int round = 0; round < 200; ++round) {  // Newton's method, on a convex function
    if (round > 0 && !(now.gain > 1e-5 * std::min(-now.value, 1.0))) break;
    double stride = 1;
    while (stride > 1e-9 && !step_by(stride)) stride /= 4;
    if (stride <= 1e-9) break;
    std::swap(now, next);
  }

  const double w = std::copysign(std::sqrt(std::max(-2 * now.value, 0.0)), now.t);
  const double half = std::min(std::abs(now.t) * step * unit / 2, 2.0);
  double log_ratio =
      std::log(now.t / w * (half > 0 ? std::sinh(half) / half : 1) * std::sqrt(now.curvature));
  for (std::size_t i = 0; i < samples.size(); ++i)
    log_ratio += std::log(now.each[i].second.aa / spread(samples[i])) / 2;
  return normal_log_sf(w + (std::isfinite(log_ratio / w) ? log_ratio / w : 0));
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
  if (point >= most.sum - tolerance) return log_chance(count, sign);

  point = std::max(point - step_ / 2, (point + least) / 2);
  const double z = point / std::sqrt(count * population.variance * (size - count) / (size - 1));
  const auto [skew, tails] = population.shape_of_sum(count);
  const double error =
      std::abs(skew) * (std::abs(z * z * z) + 2) / 6 + std::abs(tails) * (z * z * z * z + 3) / 24;
  if (error < threshold::error_to_skip_saddlepoint) return normal_log_sf(z);
  // At the mean the saddlepoint's formula is 0/0.
  if (std::abs(z) < 0.02) return normal_log_sf(z + std::clamp(sign * skew / 6, -0.5, 0.5));
  const Sample sample{this, count};
  return std::max(saddlepoint({&sample, 1}, point, sign, step_), log_chance(count, sign));
}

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
  double floor = 0;
  double variance = 0;
  double step = 0;
  for (const auto [urn, count] : samples) {
    least -= urn->extreme(count, -sign).sum;
    most += urn->extreme(count, sign).sum;
    floor += urn->log_chance(count, sign);
    const double own = count * urn->population.variance * (1 - count / urn->population.size);
    variance += own;
    step += own * urn->step_of_rare_values();
  }
  step /= variance;
  const double tolerance = 1e-10 * (most - least);
  if (sign * sum <= least + tolerance) return 0;
  if (sign * sum >= most - tolerance) return floor;
  const double point = std::max(sign * sum - step / 2, (sign * sum + least) / 2);
  // At the mean the saddlepoint's formula is 0/0, and no decision is near.
  if (point * point < 4e-4 * variance) return std::log(0.5);
  return std::max(saddlepoint(samples, point, sign, step), floor);
}

SampleSum::SampleSum(Vector<Tie> ties, int depth) : ties_(std::move(ties)), depth_(depth) {
  const Tie common = std::ranges::max(ties_, {}, &Tie::count);
  double size = 0;
  for (const Tie& tie : ties_) size += tie.count;
  if (common.count == size || 2 * common.count < size || depth > threshold::ties_to_count) return;
  Vector<Tie> others;
  others.reserve(ties_.size());
  for (const auto& [value, count] : ties_) {
    if (value != common.value) others.push_back({value - common.value, count});
  }
  common_ = common;
  of_others_ = Population::of(others);
  others_ = std::make_unique<SampleSum>(std::move(others), depth + 1);
}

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
