// A shift is the median of some differences or averages, and its interval ends at two of their
// order statistics. These are selected without forming the differences.

#include "estimates/shifts.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <limits>
#include <memory>
#include <numeric>
#include <optional>
#include <span>
#include <stdexcept>

#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "anomd/shift.hpp"
#include "anomd/tails.hpp"
#include "data/codes.hpp"
#include "data/grouped.hpp"
#include "data/labels.hpp"
#include "data/limits.hpp"
#include "designs/arrangements.hpp"
#include "distributions/student.hpp"
#include "estimates/confidence.hpp"
#include "estimates/pair_sums.hpp"
#include "estimates/relative_effects.hpp"
#include "nulls/exact/binomial.hpp"
#include "nulls/exact/convolution.hpp"
#include "ordering/extent.hpp"
#include "ordering/order.hpp"
#include "ordering/rank_score.hpp"
#include "runtime/buffer.hpp"
#include "runtime/map_values.hpp"
#include "runtime/runner.hpp"
#include "summary/sample.hpp"

namespace anomd {
namespace {

/// The most additions spent on each of the few exact tails that an interval takes.
constexpr double cheap_tail = 3e7;
/// The limit that is passed to a convolution once its cost has been accepted here.
constexpr double ample_additions = 1e9;
/// Beside a large sample, each value of a sample no larger than this has a nearly uniform rank.
constexpr std::size_t most_uniform_ranks = 20;

/// The greatest magnitude among the finite values. Throws if there are no values, or one is NaN.
double finite_magnitude(std::span<const double> sample, const Runner& runner) {
  if (sample.empty()) throw std::invalid_argument("a sample is empty");
  check_size(sample.size());
  const Extent all = extent(sample, runner);
  if (all.finite()) return all.magnitude();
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
             const Runner& runner)
      : kind_(kind), first_size_(x.size()), second_size_(y.size()) {
    constexpr std::array zero{0.0};
    if (kind != Shifts::differences) y = zero;
    const double magnitude = std::max(finite_magnitude(x, runner), finite_magnitude(y, runner));
    // Huge values are shrunk, so that even the sums of those that stand for infinity are finite.
    const double shrink = magnitude > std::numeric_limits<double>::max() / 8 ? 0.125 : 1;
    largest_ = 2 * shrink * magnitude;
    const double beyond = magnitude > 0 ? 2 * largest_ : 1;
    const auto sorted = [&](std::span<const double> values, double sign) {
      Buffer<double> own(values.size());
      map_values(values, own, runner,
                 [=](double value) { return std::clamp(sign * shrink * value, -beyond, beyond); });
      sort_in_place(own, runner);
      return own;
    };
    a_ = sorted(x, 1);
    b_ = sorted(y, -1);
    if (kind == Shifts::averages) {
      sums_ = std::make_unique<PairSums>(a_, a_, PairSums::Entries::upper_triangle, runner);
      factor_ = 0.5 / shrink;
      count_ = x.size() * (x.size() + 1) / 2;
    } else {
      sums_ = std::make_unique<PairSums>(a_, b_, PairSums::Entries::all, runner);
      factor_ = 1 / shrink;
      count_ = x.size() * y.size();
    }
  }

  [[nodiscard]] Shifts kind() const { return kind_; }
  [[nodiscard]] std::size_t first_size() const { return first_size_; }
  [[nodiscard]] std::size_t second_size() const { return second_size_; }

  [[nodiscard]] std::uint64_t count() const { return count_; }

  /// The shift at sorted position `k`.
  [[nodiscard]] double at(std::uint64_t k) const { return restored(sums_->select(k)) * factor_; }

  [[nodiscard]] double median() const {
    const std::uint64_t k = (count_ - 1) / 2;
    const double low = sums_->select(k);
    const double high = count_ % 2 == 0 ? sums_->next(k, low) : low;
    return std::midpoint(restored(low), restored(high)) * factor_;
  }

 private:
  /// Turns a sum that stands for infinity back into that, and −0 into +0.
  [[nodiscard]] double restored(double sum) const {
    return std::abs(sum) > largest_ ? sum * HUGE_VAL : sum + 0.0;
  }

  Shifts kind_;
  std::size_t first_size_;
  std::size_t second_size_;
  Buffer<double> a_;
  Buffer<double> b_;
  std::unique_ptr<PairSums> sums_;
  double largest_;  ///< The greatest magnitude that a sum of finite values can have.
  double factor_;   ///< It turns a sum into a shift.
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

/// The chance that at most `k` of the `count` differences of two samples lie below the true shift,
/// by the distribution of the rank sum.
double chance_of_differences(std::size_t m, std::size_t n, std::uint64_t count, std::uint64_t k,
                             double budget, const Runner& runner) {
  const auto observed = static_cast<std::int64_t>(2 * k - count);
  const std::size_t size = m + n;
  const std::size_t smaller = std::min(m, n);
  if (static_cast<double>(size) * count * smaller <= budget) {
    Vector<std::int64_t> scores(size);
    for (std::size_t i = 0; i < size; ++i) scores[i] = rank_score(i, 1, size);
    const auto tails = subset_tails(scores, {}, smaller, observed, ample_additions, runner);
    if (tails) return tails->lower.p;
  }
  const double z = (observed + 1.0) / std::sqrt(count * (size + 1.0) / 3);
  return smaller <= most_uniform_ranks ? uniform_sum_cdf(z, smaller) : std::exp(normal_log_sf(-z));
}

/// The chance that at most `k` of the `count` averages of `n` values lie below the true shift, by
/// the distribution of the signed ranks.
double chance_of_averages(std::size_t n, std::uint64_t count, std::uint64_t k, double budget,
                          const Runner& runner) {
  const auto observed = static_cast<std::int64_t>(2 * k - count);
  if (static_cast<double>(n) * count <= budget) {
    Vector<std::int64_t> ranks(n);
    std::iota(ranks.begin(), ranks.end(), 1);
    const auto tails = signed_tails(ranks, observed, ample_additions, runner);
    if (tails) return tails->lower.p;
  }
  const double z = (observed + 1.0) / std::sqrt(count * (2.0 * n + 1) / 3);
  return std::exp(normal_log_sf(-z));
}

/// The chance that at most `k` of the shifts lie below the true one. It is that of data without
/// ties, which only make a closed interval cover more. It is exact if that takes at most `budget`
/// additions.
double chance_at_most(const ShiftTable& table, std::uint64_t k, double budget,
                      const Runner& runner) {
  const std::size_t m = table.first_size();
  if (table.kind() == Shifts::values) return binomial_tails(m, k).lower.p;
  if (table.kind() == Shifts::averages) {
    return chance_of_averages(m, table.count(), k, budget, runner);
  }
  return chance_of_differences(m, table.second_size(), table.count(), k, budget, runner);
}

/// The place, counted from one at either side, of the shift at which an interval ends. It is the
/// greatest whose chance of missing is within the `risk`, or zero if there is none.
std::uint64_t outer_place(const ShiftTable& table, double risk, const Runner& runner) {
  const double allowed = risk * (1 + 1e-12);  // A chance that equals the risk must pass.
  const auto within_risk = [&](std::uint64_t k, double budget) {
    return chance_at_most(table, k, budget, runner) <= allowed;
  };
  // Bisection on the approximate distribution finds the place to within a few steps.
  std::uint64_t guess = 0;
  std::uint64_t beyond = table.count();
  while (guess < beyond) {
    const std::uint64_t k = guess + (beyond - guess) / 2;
    if (within_risk(k, 0)) {
      guess = k + 1;
    } else {
      beyond = k;
    }
  }
  // The exact distribution takes those steps, inwards or else outwards.
  std::uint64_t place = guess;
  while (place < table.count() && within_risk(place, cheap_tail)) ++place;
  if (place > guess) return place;
  while (place > 0 && !within_risk(place - 1, cheap_tail)) --place;
  return place;
}

/// The `share` of the shifts that lie beyond an end is given if the spreads may differ.
Interval interval_of(const ShiftTable& table, double level, Alternative alternative,
                     std::optional<double> share, const Runner& runner) {
  if (!(level > 0 && level < 1)) throw std::invalid_argument("the level must lie between 0 and 1");
  std::uint64_t place = 0;
  if (share) {
    place = std::clamp<double>(std::floor(*share * table.count() + 0.5), 0, table.count());
  } else {
    place = outer_place(table, risk_at_an_end(level, alternative), runner);
  }
  Interval interval{-HUGE_VAL, HUGE_VAL};
  if (place == 0) return interval;
  if (alternative != Alternative::less) interval.low = table.at(place - 1);
  if (alternative != Alternative::greater) interval.high = table.at(table.count() - place);
  return interval;
}

/// A view of the values that are not NaN. If some must go, the rest are kept in `copy`.
std::span<const double> without_missing(std::span<const double> values, Vector<double>& copy,
                                        const Runner& runner) {
  if (extent(values, runner).finite()) return values;
  copy = Vector<double>(values.begin(), values.end());  // The values may be a view of `copy`.
  std::erase_if(copy, [](double value) { return std::isnan(value); });
  return copy;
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
  return interval_of({kind, x, y, runner}, level, alternative, std::nullopt, runner);
}

ShiftEstimate shift_of(Shifts kind, std::span<const double> x, std::span<const double> y,
                       std::optional<double> level, const Options& options, const Runner& runner) {
  const bool two_samples = kind == Shifts::differences;
  Vector<double> own_x;
  Vector<double> own_y;
  if (!two_samples && !y.empty()) {
    // Equal infinities differ by zero.
    for (std::size_t i = 0; i < x.size(); ++i) own_x.push_back(x[i] == y[i] ? 0 : x[i] - y[i]);
    x = own_x;
  }
  x = without_missing(x, own_x, runner);
  y = without_missing(y, own_y, runner);
  if (x.empty() || (two_samples && y.empty())) return {undefined, no_interval};
  const ShiftTable table(kind, x, y, runner);
  const double estimate = table.median();
  if (!level) return {estimate, no_interval};
  std::optional<double> share;
  if (two_samples && !options.equal_var) {
    Vector<double> both(x.begin(), x.end());
    both.insert(both.end(), y.begin(), y.end());
    const Codes codes = consecutive_codes(std::array{x.size(), y.size()});
    share = share_outside({both, codes.labels()}, estimate, *level, options.alternative, runner);
  }
  return {estimate, interval_of(table, *level, options.alternative, share, runner)};
}

std::optional<double> share_outside(const Grouped& rows, double shift, double level,
                                    Alternative alternative, const Runner& runner) {
  const Buffer<double> shifted(rows.size());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const bool in_first = code_at(rows.labels, i) == 0;
    shifted[i] = in_first ? rows.values[i] - shift : rows.values[i];
  }
  Sample sample({shifted, rows.labels}, {}, Reading::ranks, runner);
  if (sample.status != Status::ok) return std::nullopt;
  sample.gather({.sorted = true}, Center::mean);
  const RelativeEffects found =
      relative_effects(sample.sorted, sample.summary.moments.sizes, runner);
  if (!(found.variances[0] > 0 && found.df_of_two > 0)) return std::nullopt;
  const double risk = risk_at_an_end(level, alternative);
  // The share moves twice as far as a relative effect does.
  const double share = 0.5 - student_isf(risk, found.df_of_two) * 2 * std::sqrt(found.variances[0]);
  if (std::isnan(share)) return std::nullopt;
  return share;
}

}  // namespace anomd
