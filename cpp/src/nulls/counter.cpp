#include "nulls/fitted/limits.hpp"
#include "ordering/select.hpp"

namespace anomd {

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
      const auto missed = std::ranges::partition_point(values.subspan(1), hit);
      hits = at_least[missed - values.begin() - 1];
    }
    const double p = hits / total;
    return Chance{p, p > 1e-300 ? std::log(p) : std::log(hits) - std::log(total)};
  };
  const Chance lower = alternative == Alternative::greater ? Chance{} : tail(-1);
  Test test = Tails{lower, tail(1)}.pvalue(alternative).test(method);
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
    const auto beyond = std::ranges::upper_bound(at_least.first(values.size() - 1), allowed);
    return values[beyond - at_least.begin()] + tolerance;
  }
  if (allowed < 0 || allowed >= values.size()) return std::numeric_limits<double>::infinity();
  Vector<double> copy(values.begin(), values.end());
  return select(std::span(copy), copy.size() - 1 - static_cast<std::size_t>(allowed)) + tolerance;
}

Test TailCounter::test(const Statistic& statistic, const Options& options) const {
  Test found = test(statistic.observed, statistic.side());
  if (statistic.alternative || !options.critical_values) return found;
  const double value = critical(options.alpha);
  found.law = known_critical_value(std::isinf(value) ? value : statistic.reported(value));
  return found;
}

}  // namespace anomd
