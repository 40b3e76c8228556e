// Counting the tails of a null distribution.

#include "nulls/counter.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <cstddef>
#include <limits>

#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "nulls/chance.hpp"
#include "nulls/null_law.hpp"
#include "nulls/statistic.hpp"
#include "ordering/select.hpp"
#include "runtime/buffer.hpp"
#include "runtime/simd.hpp"

namespace anomd {

Chance TailCounter::tail(double observed, double sign) const {
  const auto is_hit = [sign, point = sign * observed - tolerance](double value) {
    return sign * value >= point;
  };
  // The observed arrangement is always a hit, whatever rounding has done to the values.
  double hits = 0;
  if (has_weights()) {
    assert(sign > 0);
    const auto first_miss = std::ranges::partition_point(values.subspan(1), is_hit);
    hits = at_least[first_miss - values.begin() - 1];
  } else {
    const double counted = simd::vectorised(
        [is_hit, all = values] { return std::count_if(all.begin(), all.end(), is_hit); });
    hits = std::max(counted + added(), 1.0);
  }
  constexpr double near_underflow = 1e-300;
  const double p = hits / total();
  return {p, p > near_underflow ? std::log(p) : std::log(hits) - std::log(total())};
}

Test TailCounter::test(double observed, Alternative alternative) const {
  const bool needs_lower_tail = alternative != Alternative::greater;
  const Tails tails{.lower = needs_lower_tail ? tail(observed, -1) : Chance::certain(),
                    .upper = tail(observed, 1)};
  Test test = tails.pvalue(alternative).test(method);
  if (!is_sample()) return test;
  const double sides = alternative == Alternative::two_sided ? 2 : 1;
  test.draws = values.size();
  // The only hit is the observed arrangement's, once for each side. The half allows for rounding.
  test.at_floor = test.pvalue * total() < sides + 0.5;
  test.sampling_error = std::sqrt(test.pvalue * (sides - test.pvalue) / test.draws);
  return test;
}

Test TailCounter::test(const Statistic& statistic, const Options& options) const {
  Test found = test(statistic.observed, statistic.side());
  if (statistic.alternative || !options.critical_values) return found;
  const double value = critical(options.alpha);
  found.law = known_critical_value(std::isinf(value) ? value : statistic.reported(value));
  return found;
}

double TailCounter::critical(double alpha) const {
  constexpr double for_rounding = 1 + 1e-12;  // A tail of exactly alpha must be allowed.
  const double most_weight_above = alpha * total() * for_rounding - added();
  if (has_weights()) {
    const auto beyond =
        std::ranges::upper_bound(at_least.first(values.size() - 1), most_weight_above);
    return values[beyond - at_least.begin()] + tolerance;
  }
  if (most_weight_above < 0 || most_weight_above >= values.size()) {
    return std::numeric_limits<double>::infinity();
  }
  Vector<double> copy(values.begin(), values.end());
  const std::size_t place = copy.size() - 1 - static_cast<std::size_t>(most_weight_above);
  return select(std::span(copy), place) + tolerance;
}

}  // namespace anomd
