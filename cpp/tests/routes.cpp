// The choice of a way to a p-value, as tables. Their rows follow "auto" and "Draws" in
// docs/method.md.

#include <cmath>
#include <cstddef>
#include <iostream>
#include <optional>
#include <vector>

#include <boost/core/lightweight_test.hpp>

#include "anomd/options.hpp"
#include "designs/design.hpp"
#include "nulls/budget.hpp"
#include "nulls/draw_plan.hpp"
#include "nulls/profile.hpp"
#include "nulls/route.hpp"
#include "nulls/thresholds.hpp"

namespace {

using namespace anomd;
using Sizes = std::vector<std::size_t>;

/// The plain numbers of one column, and what is asked of it. Unless a row says otherwise, they are
/// those of normal values, tested by the default method.
struct Case {
  Sizes sizes{10, 10, 10};
  Limit limit = Limit::variance_gamma;
  double kurtosis = 3;
  Texture texture{.tie_chance = 0, .largest_share = 0.1};
  bool two_valued = false;
  bool constant = false;
  bool has_moments = true;
  Access access = Access::pool;
  Method method = Method::automatic;
  bool adaptive = true;

  [[nodiscard]] Profile profile() const {
    const Design::Shared design = Design::of_groups(sizes);
    const auto n = static_cast<double>(design->n);
    const bool about_median = limit == Limit::medians;
    // About the median, y marks the upper half, and so has a variance of a quarter.
    const double yy = about_median ? n / 4 : n;
    Profile made{.design = design,
                 .limit = limit,
                 .scores = {.ww = n, .wy = n, .yy = yy, .w4 = kurtosis * n, .y4 = kurtosis * n},
                 .two_valued = two_valued,
                 .terms = about_median ? Terms::medians : Terms::means,
                 .access = access,
                 .has_moments = has_moments && !about_median,
                 .has_limit_sampler = limit != Limit::energy,
                 .find_texture = [found = texture] { return found; }};
    if (!about_median) made.curve_end = 1.25 * n;
    if (constant) made.mark_constant();
    return made;
  }

  [[nodiscard]] Options options() const { return {.method = method, .adaptive = adaptive}; }
};

template <class Answer>
struct Row {
  const char* name;
  Answer expected;
  Case given;
};

/// Checks that decide(profile, options) gives each row's answer.
template <class Answer, class Decide>
void check(const std::vector<Row<Answer>>& table, const Decide& decide) {
  for (const Row<Answer>& row : table) {
    const bool as_expected = decide(row.given.profile(), row.given.options()) == row.expected;
    if (!BOOST_TEST(as_expected)) std::cerr << "  in: " << row.name << '\n';
  }
}

constexpr Texture tied{.tie_chance = 0.2};
constexpr Texture with_outlier{.largest_share = 0.5};

void the_first_route() {
  const Sizes huge{5, 50'000'000};
  check<Route>(
      {
          {"few arrangements", Route::exact, {{4, 4, 4}}},
          {"large groups", Route::limit, {{40, 40, 40}}},
          {"very many small groups", Route::limit, {Sizes(600, 40)}},
          {"very many pairs", Route::many_levels, {Sizes(2000, 2), Limit::chi_squared}},
          {"F of light tails", Route::limit, {.limit = Limit::f}},
          {"F of heavy tails", Route::curve, {.limit = Limit::f, .kurtosis = 6}},
          {"smooth", Route::curve, {}},
          {"smooth, with a group of three", Route::curve, {{3, 20, 20}}},
          {"a group of two", Route::draws, {{2, 20, 20}}},
          {"a tiny group", Route::draws, {{4, 1000, 1000}}},
          {"ties", Route::draws, {.texture = tied}},
          {"an outlier", Route::draws, {.texture = with_outlier}},
          {"two values", Route::draws, {.two_valued = true}},
          {"two values in two groups",
           Route::fourfold,
           {.sizes = {20, 20}, .texture = {.just_two_values = true}, .two_valued = true}},
          {"a wild value that makes the rest look equal",
           Route::draws,
           {.sizes = {20, 20}, .two_valued = true}},
          {"medians", Route::draws, {.limit = Limit::medians}},
          {"a huge smooth table", Route::curve, {.sizes = huge, .access = Access::table}},
          {"a huge tied table",
           Route::draws,
           {.sizes = huge, .texture = tied, .access = Access::table}},
          {"only sums", Route::curve, {.texture = tied, .access = Access::summary}},
          {"only sums, and no moments",
           Route::limit,
           {.has_moments = false, .access = Access::summary}},
          {"only the sums of many small medians",
           Route::none,
           {.sizes = Sizes(50, 5), .limit = Limit::medians, .access = Access::summary}},
          {"a number of draws", Route::draws, {.adaptive = false}},
          {"asked for draws", Route::draws, {.method = Method::permutation}},
          {"asked for the limit", Route::limit, {.method = Method::asymptotic}},
          {"asked for a biased limit",
           Route::draws,
           {.sizes = Sizes(50, 5), .limit = Limit::medians, .method = Method::asymptotic}},
          {"asked to count", Route::exact, {.method = Method::exact}},
          {"asked to split", Route::draws, {.method = Method::splitting}},
          {"asked for the curve", Route::curve, {.texture = tied, .method = Method::moments}},
          {"asked for nothing", Route::none, {.method = Method::none}},
          {"constant", Route::constant, {.constant = true}},
          {"constant, and asked for nothing",
           Route::none,
           {.constant = true, .method = Method::none}},
          {"asked to count a huge table",
           Route::refused,
           {.sizes = huge, .access = Access::table, .method = Method::exact}},
          {"asked to permute a huge table",
           Route::refused,
           {.sizes = huge, .access = Access::table, .method = Method::permutation}},
          {"asked to count a huge table that is constant",
           Route::constant,
           {.sizes = huge, .constant = true, .access = Access::table, .method = Method::exact}},
      },
      [](const Profile& statistic, const Options& options) { return choose(statistic, options); });
}

void a_convolution_in_place_of_the_route() {
  check<std::optional<Budget>>(
      {
          {"a limit that holds", threshold::trivial, {{40, 40, 40}}},
          {"very many pairs", threshold::trivial, {Sizes(2000, 2), Limit::chi_squared}},
          {"the curve", threshold::cheap, {}},
          {"draws", threshold::cheap, {.texture = tied}},
          {"asked to split", threshold::cheap, {.method = Method::splitting}},
          {"exact already", std::nullopt, {{4, 4, 4}}},
          {"constant", std::nullopt, {.constant = true}},
          {"only sums", std::nullopt, {.access = Access::summary}},
          {"asked for the limit", std::nullopt, {.method = Method::asymptotic}},
          {"asked for draws", std::nullopt, {.method = Method::permutation}},
      },
      [](const Profile& statistic, const Options& options) {
        return budget_to_replace(choose(statistic, options), statistic, options);
      });
}

void an_exact_test_and_its_fallback() {
  const Options asked{.method = Method::exact, .resamples = 500, .adaptive = true};
  BOOST_TEST(exact_budget(asked) == threshold::most);
  BOOST_TEST(exact_budget({}) == threshold::cheap);

  // The default would take the curve for these data. The fallback makes every draw.
  const Options fallback = instead_of_exact(asked);
  BOOST_TEST(choose(Case{}.profile(), fallback) == Route::draws);
  BOOST_TEST(!stops_early(fallback));
  BOOST_TEST_EQ(fallback.resamples, asked.resamples);
}

void a_second_route_in_the_far_tail() {
  const Sizes one_small{15, 500, 500};
  const Sizes one_small_of_many{15, 50'000, 50'000};
  const auto after_the_limit_gave = [](double pvalue) {
    return [pvalue](const Profile& statistic, const Options& options) {
      return choose_again(Route::limit, statistic, options, pvalue);
    };
  };
  const Case heavy{.sizes = one_small, .kurtosis = 6};
  check<std::optional<Route>>(
      {
          {"heavy tails", Route::curve, heavy},
          {"heavy tails and ties",
           Route::draws,
           {.sizes = one_small, .kurtosis = 6, .texture = tied}},
          {"a number of draws",
           Route::draws,
           {.sizes = one_small, .kurtosis = 6, .adaptive = false}},
          {"dear draws", Route::curve, {.sizes = one_small_of_many, .kurtosis = 6}},
          {"a number of dear draws",
           std::nullopt,
           {.sizes = one_small_of_many, .kurtosis = 6, .adaptive = false}},
          {"light tails", std::nullopt, {.sizes = one_small}},
          {"equal sizes", std::nullopt, {.sizes = {40, 40, 40}, .kurtosis = 6}},
          {"no group so small", std::nullopt, {.sizes = {60, 500, 500}, .kurtosis = 6}},
          {"medians", std::nullopt, {.sizes = one_small, .limit = Limit::medians, .kurtosis = 6}},
          {"asked for the limit",
           std::nullopt,
           {.sizes = one_small, .kurtosis = 6, .method = Method::asymptotic}},
      },
      after_the_limit_gave(1e-4));
  check<std::optional<Route>>({{"near the usual level", std::nullopt, heavy}},
                              after_the_limit_gave(0.03));
  check<std::optional<Route>>({{"beyond doubt", std::nullopt, heavy}}, after_the_limit_gave(1e-13));
  BOOST_TEST(!choose_again(Route::draws, heavy.profile(), heavy.options(), 1e-4));
}

void doubts_about_the_limit() {
  check<bool>(
      {
          {"large groups", false, {{40, 40, 40}}},
          {"small groups", true, {.method = Method::asymptotic}},
          {"F of heavy tails", true, {.limit = Limit::f, .kurtosis = 6}},
          {"asked for F", false, {.limit = Limit::f, .kurtosis = 6, .method = Method::asymptotic}},
      },
      limit_is_doubtful);
  check<bool>(
      {
          {"a measure's sum", true, {}},
          {"the energy statistic", true, {.limit = Limit::energy}},
          {"ANOVA", false, {.limit = Limit::f}},
          {"asked for the limit", false, {.method = Method::asymptotic}},
      },
      limit_needs_floor);
}

void what_the_curve_settles() {
  struct CurveRow {
    Case given;
    double pvalue;
    bool settles;
    bool doubtful;
  };
  const Case light{.texture = tied};
  const Case heavy{.kurtosis = 6, .texture = tied};
  const std::vector<CurveRow> table{
      {light, 0.5, true, false},
      {light, 0.05, false, false},
      {light, 1e-4, true, false},
      {heavy, 0.5, false, false},
      {heavy, 1e-4, false, true},
      {heavy, 1e-7, true, false},
      {{.kurtosis = 6}, 0.05, false, false},
      {{.sizes = Sizes(50, 5), .kurtosis = 6, .texture = tied}, 0.05, false, false},
      {{.kurtosis = 6, .method = Method::moments}, 1e-7, true, true},
      {{.has_moments = false}, 0.05, false, true},
  };
  for (const CurveRow& row : table) {
    const Profile statistic = row.given.profile();
    const Options options = row.given.options();
    BOOST_TEST_EQ(curve_settles(statistic, options, row.pvalue), row.settles);
    BOOST_TEST_EQ(curve_is_doubtful(statistic, options, row.pvalue), row.doubtful);
  }
}

void plans_for_draws() {
  using Kind = DrawPlan::Kind;
  const Sizes large{50'000, 50'000};
  check<DrawPlan>(
      {
          {"small data", {Kind::count, 3, 9999}, {}},
          {"one small group", {Kind::count, 1, 9999}, {{5, 50'000, 50'000}}},
          {"no small group", {Kind::limit}, {.sizes = large, .adaptive = false}},
          {"no small group, and a curve", {Kind::too_dear}, {large}},
          {"no sampler of the limit", {Kind::too_dear}, {{5, 50'000, 50'000}, Limit::energy}},
          {"many small means", {Kind::too_dear}, {Sizes(20'000, 10)}},
      },
      plan_mixture);

  // Each draw places 50,000 values or 200,000, and the time allows 1.5·10⁸ values in all.
  const Profile statistic = Case{}.profile();
  BOOST_TEST((plan_permutations(statistic, {}, 50'000) == DrawPlan{Kind::count, 3, 3000}));
  BOOST_TEST(plan_permutations(statistic, {}, 200'000) == DrawPlan{Kind::too_dear});
  const Case drawn_moments{.sizes = Sizes(20'001, 10), .has_moments = false};
  BOOST_TEST((plan_mixture(drawn_moments.profile(), {}) == DrawPlan{Kind::fit, 20'001, 750}));

  BOOST_TEST(choose_search({.method = Method::splitting}, -100) == Search::full);
  BOOST_TEST(choose_search({}, std::log(1e-10)) == Search::near_a_decision);
  BOOST_TEST(choose_search({}, std::log(1e-30)) == Search::far_out);
}

/// A row for the choices that have a small profile of their own.
template <class SmallProfile, class Answer>
struct Choice {
  SmallProfile given;
  Options options;
  Answer expected;
};

template <class SmallProfile, class Answer>
void check_choices(const char* name, const std::vector<Choice<SmallProfile, Answer>>& table) {
  for (std::size_t i = 0; i < table.size(); ++i) {
    const bool as_expected = choose(table[i].given, table[i].options) == table[i].expected;
    if (!BOOST_TEST(as_expected)) std::cerr << "  in: " << name << ", row " << i + 1 << '\n';
  }
}

Options by(Method method) { return {.method = method}; }

void comparisons_of_a_screen() {
  check_choices<ScreenProfile, ScreenRoute>(
      "a comparison", {
                          {{.n = 100}, {}, ScreenRoute::own_call},
                          {{.n = 100, .has_own_call = false}, {}, ScreenRoute::formula},
                          {{.n = 100}, by(Method::asymptotic), ScreenRoute::formula},
                          {{.n = 1000}, {}, ScreenRoute::formula},
                          {{.n = 1000, .has_formula = false}, {}, ScreenRoute::own_call},
                          {{.n = 1000}, by(Method::permutation), ScreenRoute::own_call},
                      });
  check_choices<LimitProfile, LimitRoute>(
      "a comparison's limit",
      {
          {{.pvalue = 0.01, .error = 0.1}, {}, {Route::limit}},
          {{.pvalue = 0.01, .error = 0.5}, {}, {Route::saddlepoint}},
          {{.pvalue = 0.01, .error = 0.5}, by(Method::asymptotic), {Route::limit}},
          {{.pvalue = 0.01, .error = 2},
           by(Method::asymptotic),
           {.route = Route::limit, .doubtful = true}},
          {{.pvalue = 0.5, .error = 2}, by(Method::asymptotic), {Route::limit}},
      });
}

void terms_of_a_model() {
  check_choices<TermProfile, TermRoute>(
      "factors",
      {
          {{}, {}, {Route::limit}},
          {{.misleads = true}, by(Method::none), {Route::none}},
          {{.misleads = true}, by(Method::asymptotic), {Route::limit}},
          {{.misleads = true, .balanced = true},
           {},
           {.route = Route::means, .within_others = true}},
          {{.misleads = true, .inflation = 2}, {}, {.route = Route::means, .guarded = true}},
          {{.spreads_look_alike = false}, {}, {.route = Route::limit, .guarded = true}},
          {{.classical = true, .inflation = 2}, {}, {Route::limit}},
          {{.classical = true, .mostly_tied = true, .inflation = 2},
           {},
           {.route = Route::limit, .guarded = true}},
      });
  check_choices<CovariateTermProfile, OwnVariances>(
      "covariates", {
                        {{}, {}, OwnVariances::unused},
                        {{}, {.equal_var = false}, OwnVariances::alone},
                        {{.inflated = true}, {}, OwnVariances::guard},
                        {{.inflated = true}, by(Method::asymptotic), OwnVariances::unused},
                        {{.classical = true, .inflated = true}, {}, OwnVariances::unused},
                        {{.classical = true, .inflated = true, .plainly_inflated = true},
                         {},
                         OwnVariances::guard},
                    });
  const MixedTermProfile at_risk{
      .crosses_subjects = true, .spreads_inflate = true, .complete = true};
  check_choices<MixedTermProfile, OwnVariances>(
      "within and between subjects",
      {
          {at_risk, {}, OwnVariances::guard},
          {at_risk, by(Method::asymptotic), OwnVariances::unused},
          {{.spreads_inflate = true, .complete = true}, {}, OwnVariances::unused},
          {{.crosses_subjects = true, .complete = true}, {}, OwnVariances::unused},
          {{.crosses_subjects = true, .spreads_inflate = true}, {}, OwnVariances::unused},
          {{}, {.equal_var = false}, OwnVariances::alone},
      });
  check_choices<WithinSubjectsProfile, ErrorFreedom>(
      "within subjects",
      {
          {{.limit_pvalue = 0.5}, {}, ErrorFreedom::box},
          {{.ranks = true, .limit_pvalue = 0.5}, {}, ErrorFreedom::infinite},
          {{.ranks = true, .limit_pvalue = 0.03}, {}, ErrorFreedom::box},
          {{.ranks = true, .limit_pvalue = 0.15}, {.alpha = 0.1}, ErrorFreedom::box},
          {{.ranks = true, .limit_pvalue = 1e-13}, {}, ErrorFreedom::infinite},
          {{.ranks = true, .limit_pvalue = 0.03}, by(Method::asymptotic), ErrorFreedom::infinite},
      });
}

}  // namespace

int main() {  // NOLINT(bugprone-exception-escape): an exception fails the test, as it should
  the_first_route();
  a_convolution_in_place_of_the_route();
  an_exact_test_and_its_fallback();
  a_second_route_in_the_far_tail();
  doubts_about_the_limit();
  what_the_curve_settles();
  plans_for_draws();
  comparisons_of_a_screen();
  terms_of_a_model();
  return boost::report_errors();
}
