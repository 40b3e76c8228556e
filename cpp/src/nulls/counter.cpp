#include "nulls/counter.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <numeric>

#include "nulls/limits.hpp"
#include "ordering/select.hpp"

namespace anomd {

Chance Chance::of(double p) { return {p, std::log(p)}; }
Chance Chance::of_log(double log_p) { return {std::exp(log_p), log_p}; }

Test Tails::test(Alternative alternative, Method method) const {
  Chance chance = alternative == Alternative::less ? lower : upper;
  if (alternative == Alternative::two_sided) {
    if (lower.log_p < chance.log_p) chance = lower;
    chance = {2 * chance.p, chance.log_p + std::numbers::ln2};
  }
  if (chance.p >= 1) chance = {1, std::min(chance.log_p, 0.0)};
  return {.pvalue = chance.p, .log_pvalue = chance.log_p, .method = method, .law = {}};
}

TailCounter::TailCounter(std::vector<double> values, std::vector<double> weights, Method method,
                         double tolerance)
    : values_(std::move(values)),
      weights_(std::move(weights)),
      method_(method),
      sampled_(method != Method::exact),
      tolerance_(tolerance),
      total_(weights_.empty() ? values_.size() + sampled_
                              : std::accumulate(weights_.begin(), weights_.end(), 0.0)) {}

Chance TailCounter::tail(double observed, double sign) const {
  const auto hit = [&](double value) { return sign * value >= sign * observed - tolerance_; };
  double hits =
      weights_.empty() ? std::max<double>(std::ranges::count_if(values_, hit) + sampled_, 1) : 0;
  for (std::size_t i = 0; i < weights_.size(); ++i) hits += hit(values_[i]) ? weights_[i] : 0;
  const double p = hits / total_;
  return {p, p > 1e-300 ? std::log(p) : std::log(hits) - std::log(total_)};
}

Test TailCounter::test(double observed, Alternative alternative) const {
  const Chance lower = alternative == Alternative::greater ? Chance{} : tail(observed, -1);
  Test test = Tails{lower, tail(observed, 1)}.test(alternative, method_);
  test.draws = sampled_ ? values_.size() : 0;
  test.at_floor =
      sampled_ && test.pvalue * total_ < (alternative == Alternative::two_sided ? 2.5 : 1.5);
  return test;
}

double TailCounter::critical(double alpha) {
  double allowed = alpha * total_ * (1 + 1e-12) - sampled_;  // the most weight that may lie above
  if (allowed < 0 || (weights_.empty() && allowed >= values_.size())) {
    return std::numeric_limits<double>::infinity();
  }
  if (weights_.empty()) {
    const std::size_t above = allowed;
    return select(std::span(values_), values_.size() - 1 - above) + tolerance_;
  }
  std::size_t at = 0;
  while (at + 1 < values_.size() && (allowed -= weights_[at]) >= 0) ++at;
  return values_[at] + tolerance_;
}

Test TailCounter::test(const Statistic& statistic, double alpha) {
  Test found = test(statistic.observed, statistic.alternative.value_or(Alternative::greater));
  if (statistic.alternative) return found;
  const double value = critical(alpha);
  found.law = fixed_law(std::isinf(value) ? value : statistic.reported(value));
  return found;
}

}  // namespace anomd
