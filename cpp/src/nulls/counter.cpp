

#include "nulls/limits.hpp"
#include "ordering/select.hpp"

namespace anomd {

Chance Chance::of(double p) { return {p, std::log(p)}; }
Chance Chance::of_log(double log_p) { return {std::exp(log_p), log_p}; }

double log_add(double a, double b) {
  if (a < b) std::swap(a, b);
  return std::isinf(b) ? a : a + std::log1p(std::exp(b - a));
}

Chance Tails::pvalue(Alternative alternative) const {
  Chance chance = alternative == Alternative::less ? lower : upper;
  if (alternative == Alternative::two_sided) {
    if (lower.log_p < chance.log_p) chance = lower;
    chance = {2 * chance.p, chance.log_p + std::numbers::ln2};
  }
  return chance.p >= 1 ? Chance{1, std::min(chance.log_p, 0.0)} : chance;
}

Test Tails::test(Alternative alternative, Method method) const {
  const Chance chance = pvalue(alternative);
  return {.pvalue = chance.p, .log_pvalue = chance.log_p, .method = method, .law = {}};
}

Test TailCounter::test(double observed, Alternative alternative) const {
  const bool sampled = method != Method::exact;
  const double total = at_least.empty() ? values.size() + sampled : at_least.back();
  const auto tail = [&](double sign) {
    const auto hit = [sign, point = sign * observed - tolerance](double value) {
      return sign * value >= point;
    };
    double hits = 0;
    if (at_least.empty()) {
      hits = simd::vectorised(
          [hit, all = values] { return std::count_if(all.begin(), all.end(), hit); });
      hits = std::max(hits + sampled, 1.0);
    } else {
      hits = at_least[std::max<std::ptrdiff_t>(
                          std::ranges::partition_point(values, hit) - values.begin(), 1) -
                      1];
    }
    const double p = hits / total;
    return Chance{p, p > 1e-300 ? std::log(p) : std::log(hits) - std::log(total)};
  };
  const Chance lower = alternative == Alternative::greater ? Chance{} : tail(-1);
  Test test = Tails{lower, tail(1)}.test(alternative, method);
  if (!sampled) return test;
  const double sides = alternative == Alternative::two_sided ? 2 : 1;
  test.draws = values.size();
  test.at_floor = test.pvalue * total < sides + 0.5;
  test.sampling_error = std::sqrt(test.pvalue * (sides - test.pvalue) / test.draws);
  return test;
}

double TailCounter::critical(double alpha) const {
  const bool sampled = method != Method::exact;
  const double total = at_least.empty() ? values.size() + sampled : at_least.back();
  const double allowed =
      alpha * total * (1 + 1e-12) - sampled;  // the most weight that may lie above
  if (!at_least.empty()) {
    return values[std::ranges::upper_bound(at_least.first(values.size() - 1), allowed) -
                  at_least.begin()] +
           tolerance;
  }
  if (allowed < 0 || allowed >= values.size()) return std::numeric_limits<double>::infinity();
  Vector<double> copy(values.begin(), values.end());
  return select(std::span(copy), copy.size() - 1 - static_cast<std::size_t>(allowed)) + tolerance;
}

NullLaw TailCounter::reported_critical(const Statistic& statistic, const Options& options) const {
  if (statistic.alternative || !options.critical_values) return {};
  const double value = critical(options.alpha);
  return known_critical_value(std::isinf(value) ? value : statistic.reported(value));
}

Test TailCounter::test(const Statistic& statistic, const Options& options) const {
  Test found = test(statistic.observed, statistic.alternative.value_or(Alternative::greater));
  found.law = reported_critical(statistic, options);
  return found;
}

}  // namespace anomd
