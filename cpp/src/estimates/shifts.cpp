#include "estimates/shifts.hpp"
#include "estimates/pair_sums.hpp"
#include "estimates/relative_effects.hpp"
#include "nulls/exact/exact.hpp"
#include "nulls/fitted/limits.hpp"

namespace anomd {
namespace {

/// The most additions spent on each of the few exact tails that an interval takes.
constexpr double cheap_tail = 3e7;

/// The greatest size among the finite values.
double finite_magnitude(std::span<const double> sample, const Runner& runner) {
  if (sample.empty()) throw std::invalid_argument("a sample is empty");
  check_size(sample.size());
  if (const Extent all = extent(sample, runner); all.finite()) return all.magnitude();
  double largest = 0;
  for (const double value : sample) {
    if (std::isnan(value)) throw std::invalid_argument("the values must not be NaN");
    if (std::isfinite(value)) largest = std::max(largest, std::abs(value));
  }
  return largest;
}

/// Every kind of shift as a multiple of a sum of two sorted arrays. An infinity is given a value
/// so large that its sums exceed all the finite ones, unless an opposite one cancels it.
class ShiftTable {
 public:
  ShiftTable(Shifts kind, std::span<const double> x, std::span<const double> y,
             const Runner& runner) {
    constexpr std::array zero{0.0};
    if (kind != Shifts::differences) y = zero;
    const double magnitude = std::max(finite_magnitude(x, runner), finite_magnitude(y, runner));
    const double shrink = magnitude > std::numeric_limits<double>::max() / 8 ? 0.125 : 1;
    largest_ = 2 * shrink * magnitude;
    const auto sorted = [&, beyond = magnitude > 0 ? 2 * largest_ : 1](auto values, double sign) {
      Buffer<double> own(values.size());
      map_values(values, own, runner,
                 [=](double value) { return std::clamp(sign * shrink * value, -beyond, beyond); });
      sort_in_place(own, runner);
      return own;
    };
    a_ = sorted(x, 1);
    b_ = sorted(y, -1);
    const bool averages = kind == Shifts::averages;
    sums_ = std::make_unique<PairSums>(a_, averages ? a_ : b_, averages, runner);
    factor_ = (averages ? 0.5 : 1) / shrink;
    count_ = averages ? x.size() * (x.size() + 1) / 2 : x.size() * y.size();
  }

  [[nodiscard]] std::uint64_t count() const { return count_; }

  [[nodiscard]] double at(std::uint64_t k) const { return restored(sums_->select(k)) * factor_; }

  [[nodiscard]] double median() const {
    const std::uint64_t k = (count_ - 1) / 2;
    const double low = sums_->select(k);
    const double high = count_ % 2 == 0 ? sums_->next(k, low) : low;
    return std::midpoint(restored(low), restored(high)) * factor_;
  }

 private:
  [[nodiscard]] double restored(double sum) const {
    return std::abs(sum) > largest_ ? sum * HUGE_VAL : sum + 0.0;
  }

  Buffer<double> a_;
  Buffer<double> b_;
  std::unique_ptr<PairSums> sums_;
  double largest_;  ///< that a sum of finite values can be
  double factor_;
  std::uint64_t count_;
};

/// Irwin and Hall's distribution of a sum of `terms` uniforms, at `z` standard deviations from its
/// mean.
double uniform_sum_cdf(double z, std::size_t terms) {
  const double x = terms / 2.0 - std::abs(z) * std::sqrt(terms / 12.0);
  double tail = 0;
  double factor = std::exp(-log_factorial(terms));
  for (std::size_t k = 0; k < x; ++k) {
    tail += factor * std::pow(x - k, terms);
    factor *= -(terms - k + 0.0) / (k + 1);
  }
  return z > 0 ? 1 - tail : tail;
}

/// The chance that at most `k` of the `count` shifts lie below the true one. It is that of data
/// without ties; ties only make a closed interval cover more. It is exact within `budget`
/// additions.
double chance_at_most(Shifts kind, std::size_t m, std::size_t n, std::uint64_t count,
                      std::uint64_t k, double budget, const Runner& runner) {
  if (kind == Shifts::values) return binomial_tails(m, k).lower.p;
  const auto observed = static_cast<std::int64_t>(2 * k - count);
  const bool two = kind == Shifts::differences;
  const std::size_t size = two ? m + n : m;
  if (static_cast<double>(size) * count * (two ? std::min(m, n) : 1) <= budget) {
    Vector<std::int64_t> scores(size);
    for (std::size_t i = 0; i < size; ++i) scores[i] = two ? rank_score(i, 1, size) : i + 1;
    const auto tails = two ? subset_tails(scores, {}, std::min(m, n), observed, 1e9, runner)
                           : signed_tails(scores, observed, 1e9, runner);
    if (tails) return tails->lower.p;
  }
  const double variance = count * (two ? size + 1.0 : 2.0 * size + 1) / 3;
  const double z = (observed + 1.0) / std::sqrt(variance);
  // Beside a large sample, each value of a small one has a uniform rank.
  return two && std::min(m, n) <= 20 ? uniform_sum_cdf(z, std::min(m, n))
                                     : std::exp(normal_log_sf(-z));
}

/// The `share` of the shifts that lie beyond an end may be given.
Interval interval_of(const ShiftTable& table, Shifts kind, std::size_t m, std::size_t n,
                     double level, Alternative alternative, const Runner& runner,
                     double share = undefined) {
  if (!(level > 0 && level < 1)) throw std::invalid_argument("the level must lie between 0 and 1");
  const double risk = (1 - level) / (alternative == Alternative::two_sided ? 2 : 1) * (1 + 1e-12);
  // An end lies at the `outside`-th shift from that side: the most whose chance is within the risk.
  std::uint64_t outside = 0;
  if (!std::isnan(share)) {
    outside = std::clamp<double>(std::floor(share * table.count() + 0.5), 0, table.count());
  } else {
    const auto within_risk = [&](std::uint64_t k, double budget) {
      return chance_at_most(kind, m, n, table.count(), k, budget, runner) <= risk;
    };
    // The approximate distribution finds the place to within a few steps, and the exact one ends.
    for (std::uint64_t beyond = table.count(); outside < beyond;) {
      const std::uint64_t k = outside + (beyond - outside) / 2;
      within_risk(k, 0) ? outside = k + 1 : beyond = k;
    }
    const std::uint64_t guess = outside;
    while (outside < table.count() && within_risk(outside, cheap_tail)) ++outside;
    while (outside <= guess && outside > 0 && !within_risk(outside - 1, cheap_tail)) --outside;
  }
  Interval interval{-HUGE_VAL, HUGE_VAL};
  if (outside == 0) return interval;
  if (alternative != Alternative::less) interval.low = table.at(outside - 1);
  if (alternative != Alternative::greater) interval.high = table.at(table.count() - outside);
  return interval;
}

}  // namespace

double shift_estimate(Shifts kind, std::span<const double> x, std::span<const double> y,
                      const Execution& execution) {
  const Runner runner(execution);
  return ShiftTable(kind, x, y, runner).median();
}

Interval shift_interval(Shifts kind, std::span<const double> x, std::span<const double> y,
                        double level, Alternative alternative, const Execution& execution) {
  const Runner runner(execution);
  return interval_of({kind, x, y, runner}, kind, x.size(), y.size(), level, alternative, runner);
}

std::pair<double, Interval> shift_of(Shifts kind, std::span<const double> x,
                                     std::span<const double> y, double level,
                                     const Options& options, const Runner& runner) {
  std::array<Vector<double>, 2> copies;
  if (kind != Shifts::differences && !y.empty()) {
    for (std::size_t i = 0; i < x.size(); ++i) copies[0].push_back(x[i] == y[i] ? 0 : x[i] - y[i]);
    x = copies[0];
  }
  for (const int i : {0, 1}) {
    std::span<const double>& sample = i == 0 ? x : y;
    if (extent(sample, runner).finite()) continue;
    copies[i] = Vector<double>(sample.begin(), sample.end());
    std::erase_if(copies[i], [](double value) { return std::isnan(value); });
    sample = copies[i];
  }
  const Interval none{undefined, undefined};
  if (x.empty() || (kind == Shifts::differences && y.empty())) return {undefined, none};
  const ShiftTable table(kind, x, y, runner);
  const double estimate = table.median();
  if (std::isnan(level)) return {estimate, none};
  double share = undefined;
  if (!options.equal_var && kind == Shifts::differences) {
    Vector<double> both(x.begin(), x.end());
    both.insert(both.end(), y.begin(), y.end());
    const Codes codes = consecutive_codes(std::array{x.size(), y.size()});
    share = share_outside({both, codes.labels()}, estimate, level, options.alternative, runner);
  }
  return {estimate,
          interval_of(table, kind, x.size(), y.size(), level, options.alternative, runner, share)};
}

double share_outside(const Grouped& rows, double shift, double level, Alternative alternative,
                     const Runner& runner) {
  const Buffer<double> shifted(rows.size());
  for (std::size_t i = 0; i < rows.size(); ++i)
    shifted[i] = rows.values[i] - (code_at(rows.labels, i) == 0 ? shift : 0);
  Sample sample({shifted, rows.labels}, {}, true, runner);
  if (sample.status != Status::ok) return undefined;
  sample.gather({.sorted = true}, Center::mean);
  const RelativeEffects found =
      relative_effects(sample.sorted, sample.summary.moments.sizes, runner);
  if (!(found.variances[0] > 0 && found.df_of_two > 0)) return undefined;
  const double risk = (1 - level) / (alternative == Alternative::two_sided ? 2 : 1);
  // The share moves twice as far as a relative effect does.
  return 0.5 - student_isf(risk, found.df_of_two) * 2 * std::sqrt(found.variances[0]);
}

}  // namespace anomd
