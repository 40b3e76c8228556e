#include "analyses/term_tests.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <utility>

#include "analyses/cell_variances.hpp"
#include "analyses/dispersion.hpp"
#include "analyses/factorial_term.hpp"
#include "analyses/margin.hpp"
#include "analyses/request.hpp"
#include "anomd/factorial.hpp"
#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "data/codes.hpp"
#include "data/grouped.hpp"
#include "data/problem.hpp"
#include "designs/crossing.hpp"
#include "designs/factorised.hpp"
#include "distributions/student.hpp"
#include "estimates/hidden_spread.hpp"
#include "estimates/inflation.hpp"
#include "estimates/sandwich.hpp"
#include "measures/measure.hpp"
#include "measures/partition.hpp"
#include "nulls/fitted/limits.hpp"
#include "nulls/route.hpp"
#include "nulls/thresholds.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"
#include "summary/covariates.hpp"
#include "summary/sample.hpp"

namespace anomd {

TermTests::TermTests(ModelRows& rows, const Crossing& crossing,
                     std::span<const std::uint32_t> levels, const Model& model,
                     const Request& request)
    : rows_(rows),
      crossing_(crossing),
      levels_(levels),
      model_(model),
      request_(request),
      measure_(measure_of(request)),
      moments_(rows.sample().summary.moments),
      cells_(*rows.sample().design()),
      fit_(rows, crossing, request),
      misleads_(request.equal_var && own_test_misleads()) {}

void TermTests::analyse(std::size_t term, TermAnswer& answer) {
  const TermPart part = part_of(term);
  const ProductSum sum = sums_of(part);
  answer.set_table(measure_, sum, moments_.scale, moments_.n);
  answer.spreads = fit_.spreads;
  const std::optional<Sandwich::Term> by_rows = term_by_rows(part);
  const bool is_covariate = term >= model_.terms.size();
  if (is_covariate) estimate_slope(part, by_rows, answer);
  if (sum.yy == 0) {
    answer.status = Status::constant;
    return;
  }
  if (request_.method == Method::none) return;

  if (request_.equal_var) test_with_equal_spreads(part, sum, answer);
  if (by_rows) {
    test_by_rows(part, *by_rows, answer);
  } else if (!request_.equal_var && !model_.covariates.empty()) {
    answer.status = Status::no_variance;  // The fit is exact, so no row shows its variance.
  }
}

TermTests::TermPart TermTests::part_of(std::size_t term) const {
  Crossing::Projection projection = crossing_.on(term);
  Vector<double> coordinates = projection.coordinates(fit_.products);
  const double squares = inner(coordinates, coordinates);
  // Real residuals are the yardstick for a term. Only an exact fit is judged by its rounding.
  return {.index = term,
          .projection = std::move(projection),
          .coordinates = std::move(coordinates),
          .squares = fit_.has_residuals() ? squares : fit_.noise.cleared_squares(squares)};
}

ProductSum TermTests::sums_of(const TermPart& part) {
  const double k = part.coordinates.size();
  // These are ANOVA's sums, whose weights are the values themselves.
  ProductSum sum{.effect = part.squares,
                 .within = fit_.squares,
                 .ww = 0,
                 .yy = part.squares + fit_.squares,
                 .rank = k,
                 .freedom = k + fit_.freedom,
                 .ratio = fit_.freedom / k,
                 .log_arrangements = cells_.log_arrangements};
  if (measure_.classical || !(sum.yy > 0)) return sum;

  // Any other measure weighs r, which is the values less the fit of the other terms.
  OnCells others = part.projection.fitted(part.coordinates);
  std::ranges::transform(fit_.fitted, others, others.begin(), std::minus{});
  Sample& r = rows_.less(others, measure_.needs);
  Partition partition(r, measure_, Center::mean);
  const OnCells products = model_.covariates.empty()
                               ? measure_.sums_about_means(r.summary, Center::mean).groups
                               : rows_.products(partition.weights());
  const Vector<double> w = part.projection.coordinates(products);
  const Vector<double> explained = fit_.whole.coordinates(products);
  sum.effect = part.squares == 0 ? 0 : inner(w, part.coordinates);
  // The weights' squares are those in the space of r: the term's own, and the residuals'.
  sum.ww = inner(w, w) + partition.parts[0].scores.ww - inner(explained, explained);
  sum.within = fit_.has_residuals() ? partition.total / r.summary.moments.scale - sum.effect : 0;
  return sum;
}

// The slope comes from the values' coordinate along what the other terms leave of the covariate.
void TermTests::estimate_slope(const TermPart& part, const std::optional<Sandwich::Term>& by_rows,
                               TermAnswer& answer) const {
  const std::size_t covariate = part.index - model_.terms.size();
  const double coordinate = part.squares > 0 ? part.coordinates[0] : 0;
  const double unit = part.projection.basis(0)[moments_.sizes.size() + covariate] *
                      rows_.covariate_scales[covariate] / moments_.scale;
  const double variance = by_rows ? by_rows->expected : fit_.pooled_variance();
  const double df = by_rows ? std::min(by_rows->error_df, fit_.freedom) : fit_.freedom;
  const double margin = student_isf(request_.alpha / 2, df) * std::sqrt(variance);
  answer.slope = coordinate * unit;
  answer.slope_interval = {(coordinate - margin) * unit, (coordinate + margin) * unit};
  answer.unequal_slopes = fit_.unequal_slopes[covariate];
}

bool TermTests::own_test_misleads() const {
  if (request_.means_only) return true;
  if (measure_.classical) {
    return fit_.spreads.unequal() || hides_its_spread(rows_.sample().summary, Reading::values);
  }
  // The weights see the noise of the fit that was taken away, if each parameter has few values.
  const double values_a_parameter = cells_.harmonic_size * cells_.levels() / crossing_.parameters();
  if (values_a_parameter < measure_.values_a_parameter) return true;

  // The fit spreads an outlier over whole cells. The weights answer to the square of that shift, in
  // units of the bulk's spread, against a noise that falls with the root of a cell's size.
  constexpr double normal_quartile_range = 1.349;
  const double bulk = rows_.quartile_range(fit_.fitted) / normal_quartile_range;
  const double most_borne = measure_.outliers_borne * bulk * bulk * std::sqrt(values_a_parameter);
  if (fit_.pooled_variance() > most_borne) return true;

  // Taking the fit away breaks ties in the direction of its own noise, which the weights then see.
  return rows_.tie_share() > threshold::ties_to_leave_weights;
}

TermProfile TermTests::profile_of(double inflation) const {
  // Ties take time to count, and can change the route only of an inflated ANOVA.
  const bool ties_matter = measure_.classical && inflation > threshold::inflation_by_spreads;
  const std::size_t smallest_cell = cells_.sizes.front();
  const std::size_t largest_cell = cells_.sizes.back();
  const bool can_judge_spreads =
      !request_.means_only && largest_cell >= threshold::size_to_judge_cells;
  return {.classical = measure_.classical,
          .misleads = misleads_,
          .mostly_tied = ties_matter && rows_.tie_share() > threshold::ties_to_doubt_f,
          .spreads_look_alike = can_judge_spreads && !fit_.spreads.unequal(),
          .balanced = smallest_cell == largest_cell,
          .inflation = inflation};
}

Test TermTests::anova_test(const TermPart& part) const {
  const double k = part.coordinates.size();
  return f_test(fit_.freedom / k * part.squares / fit_.squares, k, fit_.freedom, request_.alpha);
}

Test TermTests::own_test(const TermPart& part, const ProductSum& sum) const {
  if (measure_.classical) return anova_test(part);
  Test test = variance_gamma_test(sum, request_.alpha);
  test.statistic = sum.ratio * sum.effect / sum.within;
  test.doubtful = misleads_;
  return test;
}

// A main effect's test with the other factors as strata, if its limit holds and it has all the
// term's degrees of freedom. No fit is taken from the values, so neither ties nor outliers mislead
// its weights.
std::optional<Test> TermTests::test_within_others(std::size_t term) const {
  if (!model_.covariates.empty()) return std::nullopt;
  const std::uint32_t mask = model_.terms[term];
  if (!std::has_single_bit(mask)) return std::nullopt;
  const Margin groups(levels_, moments_.sizes, mask);
  const Margin strata(levels_, moments_.sizes, ~mask);
  const bool has_empty_cell = groups.count * strata.count != cells_.levels();
  if (has_empty_cell) return std::nullopt;

  const Grouped& data = rows_.sample().rows();
  const Runner& runner = rows_.sample().runner;
  const Codes group_codes = recode(data.labels, groups.of_cell, groups.count, runner);
  const Codes stratum_codes = recode(data.labels, strata.of_cell, strata.count, runner);
  Request by_limit = request_;
  by_limit.method = Method::asymptotic;
  by_limit.check_spreads = false;
  const Problem problem =
      stratified_problem({data.values, group_codes.labels()}, stratum_codes.labels());
  const DispersionAnswer found = analyse_dispersion(problem, by_limit, runner.alone());
  if (found.status != Status::ok || found.effect.test.doubtful) return std::nullopt;
  return found.effect.test;
}

// The measure's own test, or where the cells would mislead that, a test of the means.
void TermTests::test_with_equal_spreads(const TermPart& part, const ProductSum& sum,
                                        Table& answer) const {
  Test& test = answer.effect.test;
  // A named method leaves nothing to choose, and an exact fit has no variances to choose by.
  if (request_.method != Method::automatic || !fit_.has_residuals()) {
    test = own_test(part, sum);
    return;
  }
  const auto [guard, inflation] =
      test_by_cell_variances(rows_, fit_, part.projection, part.squares, request_.alpha);
  const TermRoute chosen = choose(profile_of(inflation), request_);

  if (chosen.within_others) {
    if (const std::optional<Test> within_others = test_within_others(part.index)) {
      test = *within_others;
      return;
    }
  }
  const bool leaves_weights = chosen.route == Route::means;
  test = leaves_weights ? anova_test(part) : own_test(part, sum);
  const bool guard_holds = chosen.guarded && guard.log_pvalue > test.log_pvalue;
  if (guard_holds) test = guard;

  answer.by_means = leaves_weights || guard_holds || (chosen.guarded && measure_.classical);
  // Whoever asks for ANOVA is told if the verdict rests on equal spreads.
  const bool only_pooled_rejects =
      test.pvalue <= request_.alpha && guard.pvalue > 2 * request_.alpha;
  test.doubtful =
      !chosen.guarded && inflation > threshold::inflation_by_spreads && only_pooled_rejects;
}

// The term under each row's own variance: if that was asked for, or if the pooled variance would
// mislead.
std::optional<Sandwich::Term> TermTests::term_by_rows(const TermPart& part) const {
  if (!fit_.sandwich) return std::nullopt;
  const Sandwich& sandwich = *fit_.sandwich;
  CovariateTermProfile profile{.classical = measure_.classical};
  std::optional<Sandwich::Term> term;
  if (request_.equal_var && request_.method == Method::automatic) {
    // The ratio is cheap. Its error takes passes over the rows, and matters only if it is large.
    const double ratio = sandwich.inflation(part.projection);
    if (ratio > threshold::inflation_by_spreads) {
      term = sandwich.term(part.projection);
      const Inflation inflation{.ratio = ratio, .error = term->inflation_error};
      profile.inflated = inflation.misleads(threshold::great_inflation);
      profile.plainly_inflated = inflation.is_plain();
    }
  }
  if (choose(profile, request_) == OwnVariances::unused) return std::nullopt;
  return term ? *term : sandwich.term(part.projection);
}

// Without `equal_var` this is the only test. Otherwise it is a guard, and the larger p-value holds.
void TermTests::test_by_rows(const TermPart& part, const Sandwich::Term& by_rows,
                             TermAnswer& answer) const {
  const Test robust = f_test(part.squares / by_rows.expected, by_rows.df,
                             std::min(by_rows.error_df, fit_.freedom), request_.alpha);
  if (!request_.equal_var || robust.log_pvalue > answer.effect.test.log_pvalue) {
    answer.effect.test = robust;
    answer.by_means = false;
  }
  answer.own_variances = true;
  answer.effect.test.doubtful = false;
}

}  // namespace anomd
