// The choice of a way to a p-value, as a table. Its rows follow "auto" in docs/method.md.
#include <boost/core/lightweight_test.hpp>
#include <iostream>
#include <vector>

#include "nulls/route.hpp"

namespace {

using namespace anomd;

/// The plain numbers of one column. Unless a row says otherwise, they are those of normal values.
struct Case {
  const char* name;
  Route expected;
  std::vector<std::size_t> sizes{10, 10, 10};
  Limit limit = Limit::variance_gamma;
  double kurtosis = 3;
  Texture texture{.tie_chance = 0, .largest_share = 0.1};
  bool two_valued = false;
  bool has_moments = true;
  Access access = Access::pool;
  Method method = Method::automatic;
  bool adaptive = true;
};

Route route_of(const Case& row) {
  const Design::Shared design = Design::of_groups(row.sizes);
  const auto n = static_cast<double>(design->n);
  const Profile statistic{
      .design = design,
      .limit = row.limit,
      .scores = {.ww = n, .wy = n, .yy = n, .w4 = row.kurtosis * n, .y4 = row.kurtosis * n},
      .two_valued = row.two_valued,
      .terms = row.limit == Limit::medians ? Terms::medians : Terms::means,
      .access = row.access,
      .has_moments = row.has_moments,
      .texture = [&] { return row.texture; }};
  return choose(statistic, {.method = row.method, .adaptive = row.adaptive});
}

void one_statistic() {
  const Texture tied{.tie_chance = 0.2};
  const Texture outlier{.largest_share = 0.5};
  const std::vector<std::size_t> huge{5, 50'000'000};
  const std::vector<Case> table{
      {"few arrangements", Route::exact, {4, 4, 4}},
      {"large groups", Route::limit, {40, 40, 40}},
      {"very many small groups", Route::limit, std::vector<std::size_t>(600, 40)},
      {"very many pairs", Route::many_levels, std::vector<std::size_t>(2000, 2),
       Limit::chi_squared},
      {.name = "F of light tails", .expected = Route::limit, .limit = Limit::f},
      {.name = "F of heavy tails", .expected = Route::curve, .limit = Limit::f, .kurtosis = 6},
      {"smooth", Route::curve},
      {"smooth, with a group of three", Route::curve, {3, 20, 20}},
      {"a group of two", Route::draws, {2, 20, 20}},
      {"a tiny group", Route::draws, {4, 1000, 1000}},
      {.name = "ties", .expected = Route::draws, .texture = tied},
      {.name = "an outlier", .expected = Route::draws, .texture = outlier},
      {.name = "two values", .expected = Route::draws, .two_valued = true},
      {.name = "two values in two groups",
       .expected = Route::fourfold,
       .sizes = {20, 20},
       .texture = {.distinct_share = 2.0 / 40},
       .two_valued = true},
      {.name = "medians", .expected = Route::draws, .limit = Limit::medians, .has_moments = false},
      {.name = "a huge smooth table",
       .expected = Route::curve,
       .sizes = huge,
       .access = Access::table},
      {.name = "a huge tied table",
       .expected = Route::draws,
       .sizes = huge,
       .texture = tied,
       .access = Access::table},
      {.name = "only sums", .expected = Route::curve, .texture = tied, .access = Access::summary},
      {.name = "only sums, and no moments",
       .expected = Route::limit,
       .has_moments = false,
       .access = Access::summary},
      {.name = "a number of draws", .expected = Route::draws, .adaptive = false},
      {.name = "asked for draws", .expected = Route::draws, .method = Method::permutation},
      {.name = "asked for the limit", .expected = Route::limit, .method = Method::asymptotic},
      {.name = "asked to count", .expected = Route::exact, .method = Method::exact},
      {.name = "asked to split", .expected = Route::draws, .method = Method::splitting},
      {.name = "asked for the curve",
       .expected = Route::curve,
       .texture = tied,
       .method = Method::moments},
      {.name = "asked for nothing", .expected = Route::none, .method = Method::none},
  };
  for (const Case& row : table)
    if (!BOOST_TEST(route_of(row) == row.expected)) std::cerr << "  in: " << row.name << '\n';
}

void comparisons_of_a_screen() {
  struct Row {
    ComparisonProfile comparison;
    Method method;
    std::optional<Route> expected;
  };
  const std::vector<Row> table{
      {{.n = 100}, Method::automatic, std::nullopt},
      {{.n = 100, .has_own_call = false}, Method::automatic, Route::limit},
      {{.n = 1000, .error = 0.1}, Method::automatic, Route::limit},
      {{.n = 1000, .error = 0.5}, Method::automatic, Route::saddlepoint},
      {{.n = 1000, .error = 0.5}, Method::asymptotic, Route::limit},
      {{.n = 1000}, Method::permutation, std::nullopt},
  };
  for (const Row& row : table)
    BOOST_TEST(choose(row.comparison, {.method = row.method}) == row.expected);
}

void terms_of_a_model() {
  struct Row {
    TermProfile term;
    Method method;
    TermRoute expected;
  };
  const std::vector<Row> table{
      {{}, Method::automatic, {Route::limit}},
      {{.misleads = true}, Method::none, {Route::none}},
      {{.misleads = true}, Method::asymptotic, {Route::limit}},
      {{.misleads = true, .balanced = true},
       Method::automatic,
       {.route = Route::means, .within_others = true}},
      {{.misleads = true, .inflation = 2},
       Method::automatic,
       {.route = Route::means, .guarded = true}},
      {{.spreads_look_alike = false}, Method::automatic, {.route = Route::limit, .guarded = true}},
      {{.classical = true, .inflation = 2}, Method::automatic, {Route::limit}},
      {{.classical = true, .mostly_tied = true, .inflation = 2},
       Method::automatic,
       {.route = Route::limit, .guarded = true}},
  };
  for (const Row& row : table) BOOST_TEST(choose(row.term, {.method = row.method}) == row.expected);
}

}  // namespace

int main() {  // NOLINT(bugprone-exception-escape): an exception fails the test, as it should
  one_statistic();
  comparisons_of_a_screen();
  terms_of_a_model();
  return boost::report_errors();
}
