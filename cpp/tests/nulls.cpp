// The null distributions, against brute force over every order of the labels and against counts by
// hand.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <stdexcept>
#include <vector>

#include <boost/core/lightweight_test.hpp>

#include "anomd/analysis.hpp"
#include "anomd/factorial.hpp"
#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "designs/design.hpp"
#include "nulls/counter.hpp"
#include "runtime/buffer.hpp"

namespace {

using namespace anomd;
using Codes8 = std::vector<std::uint8_t>;

bool near(double a, double b, double tolerance = 1e-12) { return std::abs(a - b) <= tolerance; }

/// The share of all the orders of the ascending `codes` whose value reaches that of the given
/// order.
template <class Value>
double brute_force(Codes8 codes, const Value& value) {
  const double observed = value(codes);
  double hits = 0;
  double all = 0;
  do {
    if (value(codes) >= observed - 1e-9) ++hits;
    ++all;
  } while (std::ranges::next_permutation(codes).found);
  return hits / all;
}

void exact_and_sampled_laws() {
  const std::vector<double> y{1, 4, 2, 2, 7, 9, 5, 12};
  const Codes8 codes{0, 0, 1, 1, 1, 2, 2, 2};
  for (Options options : std::vector<Options>{{},
                                              {.center = Center::median},
                                              {.measure = Measure::mad},
                                              {.measure = Measure::variance}}) {
    options.method = Method::none;
    const double expected = brute_force(
        codes, [&](const Codes8& order) { return oneway(y, {order, 3}, options).effect.sum; });
    options.method = Method::exact;
    BOOST_TEST(near(oneway(y, {codes, 3}, options).effect.test.pvalue, expected));
    options.method = Method::permutation;
    const Test sampled = oneway(y, {codes, 3}, options).effect.test;
    BOOST_TEST(near(sampled.pvalue, expected, 4 * std::sqrt(expected / 9999)));
  }
  const double expected = brute_force(codes, [&](const Codes8& order) {
    return kruskal(y, {order, 3}, {.method = Method::none}).test.statistic;
  });
  BOOST_TEST(near(kruskal(y, {codes, 3}).test.pvalue, expected));

  // The first sample is the larger, so its tail is the mirror of the one that is counted.
  const Codes8 two{0, 0, 0, 0, 0, 1, 1, 1};
  const double lower = brute_force(two, [&](const Codes8& order) {
    return -rank_sum(y, {order, 2}, {.method = Method::none}).test.statistic;
  });
  BOOST_TEST(near(rank_sum(y, {two, 2}, {.alternative = Alternative::less}).test.pvalue, lower));
  // Three blocks that agree on the order of three treatments: 3! of the 3!³ arrangements.
  BOOST_TEST(
      near(friedman(std::vector<double>{1, 2, 3, 2, 4, 6, 1, 5, 7}, 3).test.pvalue, 1 / 36.0));
}

void the_tail_counter() {
  std::vector<double> draws(99);
  std::iota(draws.begin(), draws.end(), 1.0);
  const TailCounter sample{draws, {}, Method::permutation, 0.01};
  BOOST_TEST(near(sample.test(96.005).pvalue, 0.05));
  BOOST_TEST(near(sample.test(2, Alternative::two_sided).pvalue, 0.06));
  BOOST_TEST(sample.test(100).at_floor && !sample.test(99).at_floor);
  BOOST_TEST(near(sample.critical(0.05), 95.01));
  BOOST_TEST(std::isinf(sample.critical(0.005)));

  const std::vector<double> heads{4, 3, 2, 1, 0};
  const std::vector<double> at_least{1, 5, 11, 15, 16};
  const TailCounter coins{heads, at_least, Method::exact, 0};
  BOOST_TEST(near(coins.test(3).pvalue, 5 / 16.0));
  BOOST_TEST_EQ(coins.critical(0.1), 3);
}

void designs() {
  const auto groups = Design::of_groups(std::array<std::size_t, 4>{3, 0, 2, 2});
  BOOST_TEST(groups->sizes == Vector<std::size_t>({2, 2, 3}));
  BOOST_TEST(near(std::exp(groups->log_arrangements), 210, 1e-9));
  BOOST_TEST(near(std::exp(groups->log_distinct_arrangements), 105, 1e-9));
  // Groups of the same sizes share their design, and so what was planned for it.
  BOOST_TEST(groups == Design::of_groups(std::array<std::size_t, 3>{2, 3, 2}));
  const auto blocks = Design::of_blocks(3, 4);
  BOOST_TEST(blocks->strata == 3 && blocks->levels() == 4 && blocks->start(2) == 8);

  // Strata with counts of (2, 1, 0), (0, 0, 4) and (1, 1, 1) have 3·1·6 arrangements.
  const Design uneven(3, {{0, 2}, {1, 1}, {2, 4}, {0, 1}, {1, 1}, {2, 1}}, {0, 2, 3, 6});
  BOOST_TEST(uneven.sizes == Vector<std::size_t>({3, 2, 5}) && uneven.moves == 3);
  BOOST_TEST(uneven.stratum_of(6) == 1 && uneven.stratum_of(7) == 2);
  BOOST_TEST(near(std::exp(uneven.log_arrangements), 18, 1e-9));
}

void the_policy() {
  std::vector<double> y(300);
  Codes8 codes(300);
  for (std::size_t i = 0; i < y.size(); ++i) {
    y[i] = std::sin(i);
    codes[i] = i % 3;
  }
  const auto method = [&](std::size_t n, Method asked) {
    return oneway(std::span(y).first(n), {std::span(codes).first(n), 3}, {.method = asked})
        .effect.test.method;
  };
  BOOST_TEST(method(12, Method::automatic) == Method::exact);
  BOOST_TEST(method(117, Method::automatic) == Method::permutation);
  BOOST_TEST(method(120, Method::automatic) == Method::asymptotic);
  BOOST_TEST_THROWS(method(120, Method::exact), std::invalid_argument);
}

void strata_and_factors() {
  // The expected statistic and p-value are those of R's package coin.
  const std::vector<double> y{1, 3, 2, 8, 5, 4, 9, 7, 6, 10};
  const Codes8 groups{0, 1, 0, 2, 0, 1, 2, 1, 2, 2};
  const Codes8 strata{0, 0, 1, 1, 1, 2, 2, 2, 2, 2};
  const Options limit{.measure = Measure::variance, .method = Method::asymptotic};
  const Test ranks = stratified_kruskal(y, {groups, 3}, {strata, 3}, limit).test;
  BOOST_TEST(near(ranks.statistic, 3.611111, 1e-6) && near(ranks.pvalue, 0.164383, 1e-6));

  // Cell means of 2, 6, 4 and 12, each from two values 2 apart; the last row has no label.
  const std::vector<double> values{1, 3, 5, 7, 3, 5, 11, 13, 99};
  const Codes8 a{0, 0, 0, 0, 1, 1, 1, 1, 2};
  const Codes8 b{0, 0, 1, 1, 0, 0, 1, 1, 0};
  const std::vector<Labels> factors{{a, 2}, {b, 2}};
  const std::vector<Table> terms = factorial(values, factors, {.terms = {1, 2, 3}}, limit);
  BOOST_TEST(near(terms[0].effect.sum, 32) && near(terms[1].effect.sum, 72));
  BOOST_TEST(near(terms[2].effect.test.statistic, 4) && terms[2].dropped == 1);
  BOOST_TEST(near(terms[0].groups.centers[1], 6));
  BOOST_TEST(near(stratified_oneway(values, {a, 2}, {b, 2}, limit).effect.sum, 32));
  BOOST_TEST(near(stratified_rank_sum(values, {a, 2}, {b, 2}).test.statistic, 0.5));
  BOOST_TEST_THROWS(factorial(values, factors, {.terms = {1, 3}}), std::invalid_argument);
}

void counts_and_subjects() {
  // For a 2 x 2 table, H is (n - 1) (ad - bc)^2 over the product of the four margins.
  const std::vector<double> y{0, 1, 0, 1};
  const Codes8 groups{0, 0, 1, 1};
  const std::vector<std::uint64_t> counts{3'000'000'000, 1'000'000'000, 2'000'000'000,
                                          2'000'000'000};
  const RankTest table = kruskal(y, {.codes = groups, .count = 2, .row_counts = counts});
  BOOST_TEST(near(table.test.statistic / (8e9 - 1), 16.0 / (4 * 4 * 5 * 3)));

  // The subjects' means are 2, 5, 8 and 14, and their changes 2, 4, 2 and 4.
  const std::vector<double> values{1, 3, 3, 7, 7, 9, 12, 16};
  const Codes8 subjects{0, 0, 1, 1, 2, 2, 3, 3};
  const Codes8 arm{0, 0, 0, 0, 1, 1, 1, 1};
  const Codes8 time{0, 1, 0, 1, 0, 1, 0, 1};
  const SubjectAverages means = average_subjects(values, {arm, 2}, {subjects, 4});
  BOOST_TEST(means.values == std::vector<double>({2, 5, 8, 14}));
  BOOST_TEST(means.groups == std::vector<std::uint32_t>({0, 0, 1, 1}));
  const std::vector<Labels> factors{{arm, 2}, {time, 2}};
  const std::vector<Table> terms =
      factorial(values, factors, {.terms = {1, 2, 3}, .subjects = Labels{subjects, 4}},
                {.measure = Measure::variance, .method = Method::asymptotic});
  BOOST_TEST(near(terms[0].effect.test.statistic, 56.25 / (22.5 / 2)));
  BOOST_TEST(near(terms[1].effect.test.statistic, 36 / (4.0 / 2)));
}

}  // namespace

int main() {  // NOLINT(bugprone-exception-escape): an exception fails the test, as it should
  exact_and_sampled_laws();
  the_tail_counter();
  designs();
  the_policy();
  strata_and_factors();
  counts_and_subjects();
  return boost::report_errors();
}
