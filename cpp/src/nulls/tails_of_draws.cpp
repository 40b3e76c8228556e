#include "nulls/tails_of_draws.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <numeric>

#include "anomd/tails.hpp"
#include "nulls/laws.hpp"
#include "ordering/select.hpp"

namespace anomd {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

double student_log_sf(double t, double df) {
  const double odds = t * t / df;
  const double both = beta_log_sf(1 / (1 + 1 / odds), 1 / (1 + odds), 0.5, df / 2);
  return t > 0 ? both - std::numbers::ln2 : std::log1p(-std::exp(both) / 2);
}

double student_isf(double p, double df) {
  const BetaPoint point = beta_log_isf(std::log(2 * std::min(p, 1 - p)), 0.5, df / 2);
  return std::copysign(std::sqrt(df * point.x / point.rest), 0.5 - p);
}

}  // namespace

Test counted_test(const Effect& effect, std::vector<double> sums, double tolerance, Method method,
                  double alpha) {
  const bool sampled = method != Method::exact;
  const auto hits =
      std::ranges::count_if(sums, [&](double sum) { return sum >= effect.sum - tolerance; });
  const double total = sums.size() + sampled;
  Test test{.statistic = effect.statistic_at(effect.sum),
            .pvalue = std::max<double>(hits + sampled, 1) / total,
            .method = method,
            .draws = sampled ? sums.size() : 0,
            .at_floor = sampled && hits == 0,
            .law = fixed_law(infinity)};
  test.log_pvalue = std::log(test.pvalue);
  // The p-value is at most alpha while no more than this many sums reach the observed one.
  const double allowed = std::floor(alpha * total * (1 + 1e-12)) - sampled;
  if (allowed >= 0 && allowed < sums.size()) {
    const double sum = select(std::span(sums), sums.size() - 1 - static_cast<std::size_t>(allowed));
    test.law = fixed_law(effect.statistic_at(sum + tolerance));
  }
  return test;
}

Test weighted_test(const Effect& effect, std::span<const Mass> law, double tolerance,
                   double alpha) {
  double total = 0;
  for (const Mass& mass : law) total += mass.weight;
  double tail = 0;
  double reached = 0;
  double critical = law.front().sum;
  for (const Mass& mass : law) {
    if (tail <= alpha * total * (1 + 1e-12)) critical = mass.sum;
    tail += mass.weight;
    if (mass.sum >= effect.sum - tolerance) reached = tail;
  }
  const double pvalue = reached / total;
  return {.statistic = effect.statistic_at(effect.sum),
          .pvalue = pvalue,
          .log_pvalue = pvalue > 1e-300 ? std::log(pvalue) : std::log(reached) - std::log(total),
          .method = Method::exact,
          .law = fixed_law(effect.statistic_at(critical + tolerance))};
}

std::optional<Test> fitted_test(const Effect& effect, const Draws& draws, double tolerance,
                                double alpha) {
  const double count = draws.sums.size();
  const double mean = std::accumulate(draws.sums.begin(), draws.sums.end(), 0.0) / count;
  double squares = 0;
  for (const double sum : draws.sums) squares += (sum - mean) * (sum - mean);
  const double sd = std::sqrt(squares / (count - 1));
  const double skew = std::max(draws.third / (sd * sd * sd), 1e-3);
  if (count < 20 || !(sd > tolerance && skew < 1)) return std::nullopt;

  // Wilson and Hilferty's cube root takes out the skew. Student's law then allows for a mean and a
  // variance that come from so few draws.
  const double unit = sd * std::sqrt(1 + 1 / count);
  const double t = 6 / skew * (std::cbrt(1 + skew * (effect.sum - mean) / unit / 2) - 1) + skew / 6;
  const double root = 1 + (student_isf(alpha, count - 1) - skew / 6) * skew / 6;
  Test test{
      .statistic = effect.statistic_at(effect.sum),
      .method = Method::asymptotic,
      .draws = draws.sums.size(),
      .law = fixed_law(effect.statistic_at(mean + unit * 2 / skew * (root * root * root - 1)))};
  set_log_pvalue(test, student_log_sf(t, count - 1));
  return test;
}

}  // namespace anomd
