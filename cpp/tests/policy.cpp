// The policy from end to end, through `test_statistic`. The expected p-values come from brute force
// over every arrangement, with the statistics written out here from their definitions.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <vector>

#include <boost/core/lightweight_test.hpp>
#include <boost/math/distributions/chi_squared.hpp>
#include <boost/math/distributions/normal.hpp>
#include <boost/math/special_functions/binomial.hpp>

#include "anomd/analysis.hpp"
#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "data/problem.hpp"
#include "measures/measure.hpp"
#include "measures/partition.hpp"
#include "nulls/policy.hpp"
#include "nulls/wanted.hpp"
#include "runtime/runner.hpp"
#include "statistics/part_statistic.hpp"
#include "statistics/rank_squares.hpp"
#include "summary/sample.hpp"

namespace {

using namespace anomd;
using Values = std::vector<double>;
using Sizes = std::vector<std::size_t>;
using Codes8 = std::vector<std::uint8_t>;

/// Values that lie one group after another.
struct Data {
  Values y;
  Sizes sizes;

  [[nodiscard]] Codes8 codes() const {
    Codes8 all;
    for (std::size_t g = 0; g < sizes.size(); ++g) all.insert(all.end(), sizes[g], g);
    return all;
  }
};

bool agree(double a, double b, double relative = 1e-9) { return std::abs(a - b) <= relative * b; }

double binomial(unsigned n, unsigned k) { return boost::math::binomial_coefficient<double>(n, k); }

// The tests under trial.

const Options by_default{.adaptive = true};

Test test_of_part(const Data& data, const Options& options,
                  IfTooLarge if_too_large = IfTooLarge::refuse) {
  const Codes8 codes = data.codes();
  const Runner runner;
  Sample sample(Problem{data.y, {codes, data.sizes.size()}}, options, Reading::values, runner);
  const Dispersion& measure = measure_of(options);
  sample.gather(measure.needs_about(options.center), options.center);
  Partition partition(sample, measure, options.center);
  return test_statistic(*part_statistic(partition, 0, 1, options), options, runner, Wanted::pvalue,
                        if_too_large);
}

Test test_of_ranks(const Data& data, const Options& options) {
  const Codes8 codes = data.codes();
  const Runner runner;
  Sample sample(Problem{data.y, {codes, data.sizes.size()}}, options, Reading::ranks, runner);
  sample.gather({.ranks = true}, Center::mean);
  return test_statistic(*rank_squares(sample), options, runner);
}

// The reference.

/// Mid-ranks less their mean. Up to a factor, they are the weights of Gini's mean difference.
Values centred_ranks(const Values& y) {
  Values ranks;
  for (const double own : y) {
    const auto below = std::ranges::count_if(y, [own](double other) { return other < own; });
    const auto above = std::ranges::count_if(y, [own](double other) { return other > own; });
    ranks.push_back((below - above) / 2.0);
  }
  return ranks;
}

/// Σ over groups of (Σw)·(the mean of y).
double between(const Values& w, const Values& y, const Codes8& codes, const Sizes& sizes) {
  std::array<double, 3> weights{};
  std::array<double, 3> sums{};
  for (std::size_t i = 0; i < codes.size(); ++i) {
    weights.at(codes[i]) += w[i];
    sums.at(codes[i]) += y[i];
  }
  double total = 0;
  for (std::size_t g = 0; g < sizes.size(); ++g) total += weights.at(g) * sums.at(g) / sizes[g];
  return total;
}

/// The share of all orders of the labels whose `between` reaches the observed one.
double brute_force(const Values& w, const Values& y, const Data& data) {
  Codes8 codes = data.codes();
  const double observed = between(w, y, codes, data.sizes);
  double hits = 0;
  double all = 0;
  do {
    if (between(w, y, codes, data.sizes) >= observed - 1e-9) ++hits;
    ++all;
  } while (std::ranges::next_permutation(codes).found);
  return hits / all;
}

double true_pvalue(const Data& data) { return brute_force(centred_ranks(data.y), data.y, data); }

bool within_sampling_error(const Test& test, double truth) {
  return std::abs(test.pvalue - truth) <= 4 * std::sqrt(truth * (1 - truth) / test.draws);
}

/// Each group has evenly spaced quantiles of the normal distribution, moved by its shift.
Data normal_groups(const Sizes& sizes, const Values& shifts) {
  Data data{.sizes = sizes};
  for (std::size_t g = 0; g < sizes.size(); ++g) {
    for (std::size_t i = 0; i < sizes[g]; ++i) {
      data.y.push_back(shifts[g] + quantile(boost::math::normal(), (i + 0.5) / sizes[g]));
    }
  }
  return data;
}

// These have 10 and 11 values, and so 352,716 arrangements: too many for the default to count.
Data smooth_data() { return normal_groups({10, 11}, {0, 0.9}); }
Data tied_data() {
  return {{1, 1, 1, 1, 2, 2, 2, 3, 3, 4, 1, 2, 2, 3, 3, 3, 4, 4, 4, 4, 5}, {10, 11}};
}

void few_arrangements_are_counted() {
  const Data data{{1, 4, 2, 2, 7, 9, 5, 12, 6}, {2, 3, 4}};
  const Test test = test_of_part(data, by_default);
  BOOST_TEST(test.method == Method::exact);
  BOOST_TEST(agree(test.pvalue, true_pvalue(data)));
  BOOST_TEST_EQ(test.draws, 0U);
}

void smooth_data_take_the_curve() {
  const double truth = true_pvalue(smooth_data());
  const Test curve = test_of_part(smooth_data(), by_default);
  BOOST_TEST(curve.method == Method::moments);
  BOOST_TEST(!curve.doubtful);
  BOOST_TEST(agree(curve.pvalue, truth, 0.1));

  const Test drawn = test_of_part(smooth_data(), {.resamples = 5000});
  BOOST_TEST(drawn.method == Method::permutation);
  BOOST_TEST_EQ(drawn.draws, 5000U);
  BOOST_TEST(within_sampling_error(drawn, truth));

  const Test exact = test_of_part(smooth_data(), {.method = Method::exact});
  BOOST_TEST(exact.method == Method::exact);
  BOOST_TEST(agree(exact.pvalue, truth));
}

void tied_data_are_drawn() {
  const Test test = test_of_part(tied_data(), by_default);
  BOOST_TEST(test.method == Method::permutation);
  BOOST_TEST_EQ(test.draws, by_default.resamples);
  BOOST_TEST(within_sampling_error(test, true_pvalue(tied_data())));
}

void a_large_pvalue_stops_the_draws() {
  const Data alike{{0, 0, 0, 0, 0, 1, 1, 2, 5, 30, 0, 0, 0, 0, 0, 1, 1, 2, 3, 5, 31}, {10, 11}};
  const Test test = test_of_part(alike, by_default);
  BOOST_TEST_EQ(test.draws, 128U);
  BOOST_TEST(within_sampling_error(test, true_pvalue(alike)));
}

void two_values_in_two_groups_are_counted() {
  const Data data{{0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1}, {10, 11}};
  const Test test = test_of_part(data, by_default);
  BOOST_TEST(test.method == Method::exact);
  BOOST_TEST(agree(test.pvalue, true_pvalue(data)));
}

void a_cheap_convolution_replaces_the_route() {
  const Values ranks = centred_ranks(smooth_data().y);
  const Test test = test_of_ranks(smooth_data(), by_default);
  BOOST_TEST(test.method == Method::exact);
  BOOST_TEST(agree(test.pvalue, brute_force(ranks, ranks, smooth_data())));
}

void large_groups_take_the_limit() {
  const Data data = normal_groups({50, 50, 50}, {0, 0.2, 0.45});
  const Values ranks = centred_ranks(data.y);
  const double n = ranks.size();
  const double h = 12 / (n * (n + 1)) * between(ranks, ranks, data.codes(), data.sizes);
  const Test test = test_of_ranks(data, by_default);
  BOOST_TEST(test.method == Method::asymptotic);
  BOOST_TEST(!test.doubtful);
  BOOST_TEST(agree(test.statistic, h));
  BOOST_TEST(agree(test.pvalue, cdf(complement(boost::math::chi_squared(2), h))));
  BOOST_TEST_EQ(test.least_pvalue, 0);

  BOOST_TEST(test_of_part(smooth_data(), {.method = Method::asymptotic}).doubtful);
}

void constant_data_give_one() {
  const Data constant{Values(30, 7), {10, 20}};
  const Test test = test_of_part(constant, by_default);
  BOOST_TEST(test.method == Method::exact);
  BOOST_TEST_EQ(test.pvalue, 1);
  BOOST_TEST(std::isinf(critical_value(test)));
  BOOST_TEST(std::isnan(test_of_part(constant, {.method = Method::none}).pvalue));
}

void the_least_pvalue_is_reached_by_groups_apart() {
  // Exchanging equally large groups leaves the sum as it is, which makes the floor 3! times higher.
  const Data equal{{1, 2, 3, 11, 12, 13, 21, 22, 23}, {3, 3, 3}};
  BOOST_TEST(agree(true_pvalue(equal), 6 / (binomial(9, 3) * binomial(6, 3))));
  BOOST_TEST(agree(test_of_part(equal, by_default).least_pvalue, true_pvalue(equal)));

  const Data unequal{{1, 2, 3, 4, 5, 6, 21, 30}, {6, 2}};
  BOOST_TEST(agree(true_pvalue(unequal), 1 / binomial(8, 2)));
  BOOST_TEST(agree(test_of_part(unequal, by_default).least_pvalue, true_pvalue(unequal)));
}

void the_limit_is_held_above_the_floor() {
  const Data apart = normal_groups({40, 40}, {0, 1000});
  const double floor = 2 / binomial(80, 40);
  BOOST_TEST_LT(test_of_part(apart, {.method = Method::asymptotic}).pvalue, floor / 10);
  const Test test = test_of_part(apart, by_default);
  BOOST_TEST(test.method == Method::asymptotic);
  BOOST_TEST(agree(test.pvalue, floor));
}

/// Lognormal values in groups of 15, 500 and 500. The small group is moved by `shift`.
Data one_small_skewed_group(double shift) {
  Data data = normal_groups({15, 500, 500}, {shift, 0, 0});
  for (double& value : data.y) value = std::exp(value);
  return data;
}

void the_far_tail_of_a_small_group_is_tried_again() {
  BOOST_TEST(test_of_part(one_small_skewed_group(0.2), by_default).method == Method::asymptotic);

  const Data data = one_small_skewed_group(1);
  const Test limit = test_of_part(data, {.method = Method::asymptotic});
  const Test test = test_of_part(data, by_default);
  BOOST_TEST(!limit.doubtful);
  BOOST_TEST(test.method != Method::asymptotic);
  BOOST_TEST_GT(test.pvalue, 2 * limit.pvalue);
}

void an_exact_test_that_is_too_large() {
  const Data data = normal_groups({20, 20, 20}, {0, 0.3, 0.6});
  const Options exact{.method = Method::exact, .resamples = 999, .adaptive = true};
  BOOST_TEST_THROWS(test_of_part(data, exact), std::invalid_argument);

  // The default would take the curve. In place of an exact test, every resample is made.
  const Test instead = test_of_part(data, exact, IfTooLarge::choose_automatically);
  BOOST_TEST(instead.method == Method::permutation);
  BOOST_TEST_EQ(instead.draws, exact.resamples);
}

void a_huge_table_cannot_be_rearranged() {
  const Values y{0, 1, 0, 1};
  const Codes8 codes{0, 0, 1, 1};
  const std::vector<std::uint64_t> counts(4, 3'000'000);
  const Labels labels{codes, 2, counts};
  BOOST_TEST_THROWS(oneway(y, labels, {.method = Method::permutation}), std::invalid_argument);
  BOOST_TEST(agree(oneway(y, labels, by_default).effect.test.pvalue, 1, 1e-3));
}

}  // namespace

int main() {  // NOLINT(bugprone-exception-escape): an exception fails the test, as it should
  few_arrangements_are_counted();
  smooth_data_take_the_curve();
  tied_data_are_drawn();
  a_large_pvalue_stops_the_draws();
  two_values_in_two_groups_are_counted();
  a_cheap_convolution_replaces_the_route();
  large_groups_take_the_limit();
  constant_data_give_one();
  the_least_pvalue_is_reached_by_groups_apart();
  the_limit_is_held_above_the_floor();
  the_far_tail_of_a_small_group_is_tried_again();
  an_exact_test_that_is_too_large();
  a_huge_table_cannot_be_rearranged();
  return boost::report_errors();
}
