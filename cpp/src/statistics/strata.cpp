#include "statistics/strata.hpp"

#include <algorithm>
#include <cmath>

#include "nulls/limits.hpp"
#include "statistics/statistics.hpp"

namespace anomd {

StrataForm::StrataForm(const StrataRows& rows, const StrataSums& sums, StrataSums::Factor factor,
                       const Sample& sample)
    : sums(sums), linked(sums.matrix(factor), sums.groups.size(), sample.runner) {
  const std::size_t groups = sums.groups.size();
  const Laplacian design = sums.matrix(StrataSums::one);
  information = groups == 2 ? sums.matrix(factor).front() : undefined;
  exchange.n = rows.data.size();
  exchange.strata = rows.starts.size() - 1;
  exchange.uneven = {groups, static_cast<double>(linked.rank()), sums.log_arrangements, sums.moves};
  // A group counts for as many values as it has to compare with others of its strata.
  for (std::size_t g = 0; g < groups; ++g) {
    const double compared = std::round(2 * design[g * groups + g]);
    if (design[g * groups + g] > 0)
      exchange.sizes.push_back(
          std::clamp<std::size_t>(compared, 1, sample.summary.moments.sizes[g]));
  }
  std::ranges::sort(exchange.sizes);
  terms = Terms::form;
  scores = sums.scores;
  two_valued = sums.widest == 2 || sample.summary.moments.two_valued();
  varies = sums.moves > 0;
  df_ = linked.rank();
  squares_ = scores.ww;
  form = linked.form([&](std::size_t g) { return sums.groups[g]; });
  pool = [this, &rows, &sample] {
    Pool made(rows.data.values, rows.weights, rows.scale, 0, sample, 0, rows.starts);
    made.centre();
    made.tolerance = 1e-10 * (1 + std::abs(observed));
    if (std::isnan(within)) return made;
    double largest = 0;
    for (const auto& [w, y] : made.observations) largest = std::max(largest, std::abs(y));
    const double magnitude = sample.summary.moments.range.magnitude() * rows.scale;
    made.tolerance =
        sum_tolerance(made, *this, largest, sample.summary.rounding.stored() * magnitude);
    return made;
  };
}

void StrataForm::observe() { observed = combine(sums.groups); }

double StrataForm::combine(std::span<const Observation> totals) const {
  if (linear) return totals[0].w;
  const double value = linked.form([=](std::size_t g) { return totals[g]; });
  return alternative ? std::copysign(std::max(value, 0.0), totals[0].w) : value;
}

double StrataForm::reported(double value) const {
  if (std::isnan(within)) return value;
  if (alternative) value = form;
  const double rest = within + (form - value);
  if (rest > 0) return ratio * value / rest;
  return value > 0 ? HUGE_VAL : undefined;
}

// The limit takes the sums' covariance to be C times the pooled one. Under permutation it is
// V = Σ σ²_s·C_s, and Satterthwaite's rule matches the first two moments of that law.
void StrataForm::judge_spreads(bool correct, const Runner& runner) {
  const Laplacian products = sums.matrix(StrataSums::wy);
  const double expected = linked.trace(products);
  if (!(expected > 0)) return;
  const double k = linked.rank();
  const double df = expected * expected / linked.square_trace(products, runner);
  const double bias = expected * exchange.freedom() / (k * scores.wy);
  const double shift = (bias - 1) * std::sqrt(k / 2);  // in standard deviations
  const double widening = k / df - 1;
  misfit = std::abs(shift) > threshold::shift_by_strata || widening > threshold::widening_by_strata;
  misleads = shift + widening / 3 > threshold::misleading_strata;
  if (!misfit || !correct) return;
  misleads = false;
  df_ = df;
  stretch_ = df / (k * bias);
  const double rho_squared = expected / linked.trace(sums.matrix(StrataSums::ww)) * expected /
                             linked.trace(sums.matrix(StrataSums::yy));
  squares_ = std::pow(stretch_ * form + within, 2) / scores.yy / rho_squared;
}

Test StrataForm::limit_test(double alpha, bool /*many_levels*/) const {
  if (linear) {
    const auto [p, log_p] =
        normal_pvalue(observed, information, 0, alternative.value_or(Alternative::two_sided));
    return {.pvalue = p, .log_pvalue = log_p, .method = Method::asymptotic};
  }
  if (limit == Limit::chi_squared) return chi_squared_test(form, df_, alpha);
  Statistic plain;
  plain.exchange = exchange;
  plain.exchange.uneven = {0, df_, sums.log_arrangements, 0};
  plain.observed = stretch_ * form;
  plain.scores = {.ww = squares_, .yy = scores.yy};
  const bool classical = limit == Limit::f && stretch_ == 1;
  const Test test = classical ? f_test(reported(form), df_, exchange.freedom() - df_, alpha)
                              : variance_gamma_test(plain, within, ratio / stretch_, alpha);
  return alternative ? signed_test(test, sums.groups[0].w, *alternative) : test;
}

double StrataForm::quadratic(double value) const {
  if (linear) return value * value / information;
  return alternative ? std::abs(value) : value;
}

}  // namespace anomd
