#include "estimates/inversion.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <cstdlib>
#include <optional>

#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "anomd/shift.hpp"
#include "data/rounding.hpp"
#include "estimates/confidence.hpp"

namespace anomd {
namespace {

/// Two shifts that have an end of the interval between them.
struct EndBracket {
  Verdict inner;  ///< This one is not rejected,
  Verdict outer;  ///< and this one is.
};

/// How closely an end near this shift is found: to six digits of the first step, or of the shift
/// itself if that is less. One wild value can make the step far longer than an end is from zero.
double resolution_at(double shift, double step) {
  constexpr double digits = 1e-6;
  const double size = std::abs(shift);
  return std::max(digits * std::clamp(size, digits * step, step), 4 * arithmetic_rounding * size);
}

/// Walks away from a shift that is not rejected, by strides that double, until one is.
std::optional<EndBracket> walk_outward(const ShiftTest& test, Verdict inner, double stride) {
  // So far out the groups have long been apart, and the p-value falls no further.
  constexpr int most_strides = 30;
  for (int taken = 0; taken < most_strides; ++taken) {
    const Verdict next = test(inner.shift + stride);
    if (next.rejected) return EndBracket{inner, next};
    inner = next;
    stride *= 2;
  }
  return std::nullopt;
}

/// The share of the way from the `newest` shift to the `opposite` one at which to test next, by
/// Chandrupatla's (1997) rule. It interpolates where the last three verdicts lie on a gentle curve,
/// and otherwise bisects, as it must on the steps of an exact p-value.
double share_to_try(const Verdict& newest, const Verdict& opposite, const Verdict& dropped) {
  const double a = newest.excess;
  const double b = opposite.excess;
  const double c = dropped.excess;
  const double along = (newest.shift - opposite.shift) / (dropped.shift - opposite.shift);
  const double risen = (a - b) / (c - b);
  const bool is_gentle = risen * risen < along && (1 - risen) * (1 - risen) < 1 - along;
  if (!is_gentle) return 0.5;
  const double reach = (dropped.shift - newest.shift) / (opposite.shift - newest.shift);
  return (a / (b - a) * c / (b - c)) + (reach * a / (c - a) * b / (c - b));
}

EndBracket narrowed(const ShiftTest& test, const EndBracket& bracket, double step) {
  Verdict newest = bracket.outer;
  Verdict opposite = bracket.inner;
  double share = 0.5;
  while (true) {
    const double way = opposite.shift - newest.shift;
    const double least_share = resolution_at(newest.shift, step) / std::abs(way) / 2;
    const bool is_wide = least_share < 0.5;
    if (!is_wide) break;
    const Verdict next = test(newest.shift + std::clamp(share, least_share, 1 - least_share) * way);
    Verdict dropped = newest;
    if (next.rejected != newest.rejected) {
      dropped = opposite;
      opposite = newest;
    }
    newest = next;
    share = share_to_try(newest, opposite, dropped);
  }
  return newest.rejected ? EndBracket{opposite, newest} : EndBracket{newest, opposite};
}

/// The end that lies in the direction of the signed `stride`.
double end_of_interval(const ShiftTest& test, const Verdict& at_estimate, const Verdict& at_zero,
                       double stride) {
  const double step = std::abs(stride);
  const auto is_beyond = [&](double shift, double other) {
    return stride > 0 ? shift > other : shift < other;
  };
  const bool zero_is_this_way = is_beyond(0, at_estimate.shift);
  const Verdict& start = zero_is_this_way && !at_zero.rejected ? at_zero : at_estimate;

  // A zero that is rejected stands for all the shifts beyond it, so the search cannot pass it.
  const bool stops_at_zero = zero_is_this_way && at_zero.rejected;
  const ShiftTest bounded = [&](double shift) {
    return stops_at_zero && !is_beyond(0, shift) ? at_zero : test(shift);
  };
  const std::optional<EndBracket> found = walk_outward(bounded, start, stride);
  if (!found && !stops_at_zero) return std::copysign(HUGE_VAL, stride);
  const auto [inner, outer] = narrowed(test, found.value_or(EndBracket{start, at_zero}), step);

  // Where the p-value jumps, the shift at the jump may itself be the true one. So the end is the
  // outer shift, unless the jump is at the start, or at a zero that must be left out.
  const bool left_start = std::abs(inner.shift - start.shift) > resolution_at(start.shift, step);
  if (!left_start) return start.shift;
  return outer.shift == 0 ? inner.shift : outer.shift;
}

}  // namespace

Interval inverted(const ShiftTest& test, const Verdict& at_zero, double estimate, double step,
                  Alternative alternative) {
  assert(step > 0);
  // The estimate is not tested. Taken from a constant group, it may leave only rounding to test.
  const Verdict at_estimate{.shift = estimate, .rejected = false, .excess = undefined};
  Interval interval{-HUGE_VAL, HUGE_VAL};
  if (alternative != Alternative::less) {
    interval.low = end_of_interval(test, at_estimate, at_zero, -step);
  }
  if (alternative != Alternative::greater) {
    interval.high = end_of_interval(test, at_estimate, at_zero, step);
  }
  const bool holds_zero = interval.low <= 0 && interval.high >= 0;
  return holds_zero && at_zero.rejected ? no_interval : interval;
}

}  // namespace anomd
