// Multilevel splitting, against the exact far tails of small designs.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <iostream>
#include <numeric>
#include <vector>

#include <boost/core/lightweight_test.hpp>

#include "anomd/analysis.hpp"
#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "exact_sums.hpp"

namespace {

using namespace anomd;
using Numbers = std::vector<double>;
using Codes8 = std::vector<std::uint8_t>;

constexpr int seeds = 16;

Options splitting(Measure measure, std::uint64_t seed, Center center = Center::mean) {
  // The draws that come before the search are few, to save time.
  return {.measure = measure,
          .center = center,
          .method = Method::splitting,
          .resamples = 999,
          .seed = seed,
          .test_blocks = false};
}

/// The estimates test_with(seed) must lie about the `exact` p-value as their stated error says.
template <class TestWith>
void expect_estimates(const char* name, double exact, const TestWith& test_with) {
  double sum = 0;
  double squares = 0;
  for (int seed = 0; seed < seeds; ++seed) {
    const Test test = test_with(seed);
    BOOST_TEST(test.split && !test.at_floor);
    // docs/method.md puts the error of log p at 1.2 or 1.5 times √(−log p / 96), and says that half
    // its square is added to the estimate.
    const double error = test.sampling_error / test.pvalue;
    const double inflation = error / std::sqrt(-std::log(exact) / 96);
    BOOST_TEST(inflation > 1.1 && inflation < 1.65);
    const double z = (test.log_pvalue - error * error / 2 - std::log(exact)) / error;
    BOOST_TEST_LT(std::abs(z), 4);
    sum += z;
    squares += z * z;
  }
  // Sixteen standard normals break each of these bounds less than once in a thousand times.
  const double mean = sum / seeds;
  const double spread = std::sqrt(squares / seeds);
  const bool fits = std::abs(mean) < 0.85 && spread > 0.4 && spread < 1.6;
  if (!BOOST_TEST(fits)) {
    std::cerr << name << ": at p = " << exact << ", z has mean " << mean << " and spread " << spread
              << '\n';
  }
}

/// The chance of a sum at least as far from `expectation` as the `observed` one. ANOVA's sum of
/// squares between two groups or treatments rises with that distance.
double two_tails(const exact_sums::Chances& chances, double observed, double expectation) {
  return exact_sums::chance_that(chances, [&](double sum) {
    return std::abs(sum - expectation) >= std::abs(observed - expectation) - 1e-9;
  });
}

void expect_two_groups(const char* name, const std::vector<int>& first,
                       const std::vector<int>& second) {
  std::vector<int> all = first;
  all.insert(all.end(), second.begin(), second.end());
  const double mean = std::accumulate(all.begin(), all.end(), 0.0) / all.size();
  const double exact =
      two_tails(exact_sums::of_sample(all, first.size()),
                std::accumulate(first.begin(), first.end(), 0.0), first.size() * mean);
  const Numbers y(all.begin(), all.end());
  Codes8 codes(first.size(), 0);
  codes.resize(y.size(), 1);
  expect_estimates(name, exact, [&](int seed) {
    return oneway(y, {codes, 2}, splitting(Measure::variance, seed)).effect.test;
  });
}

/// So many whole numbers, spread evenly from `least` over a `width`.
std::vector<int> spread_over(int count, int least, int width) {
  std::vector<int> values(count);
  for (int i = 0; i < count; ++i) values[i] = least + i * width / count;
  return values;
}

void two_groups() {
  expect_two_groups("few ties", spread_over(18, 40, 53), spread_over(25, 0, 59));
  expect_two_groups("many ties", spread_over(20, 2, 3), spread_over(24, 0, 4));
  // In these two, a swap begins only with a value of the small group, or with one that is not zero.
  expect_two_groups("a small group", spread_over(7, 52, 25), spread_over(70, 0, 61));
  std::vector<int> sparse(70, 0);
  sparse.insert(sparse.end(), {1, 2, 3});
  std::vector<int> denser = spread_over(13, 1, 6);
  denser.resize(24, 0);
  expect_two_groups("mostly zeros", denser, sparse);
}

// Within a pair, the first treatment is as likely to have either value.
void pairs() {
  Numbers cells;
  exact_sums::Chances chances{1};
  double observed = 0;
  double expectation = 0;
  for (const int difference : spread_over(32, -4, 23)) {
    const int first = std::max(difference, 0);
    const int second = std::max(-difference, 0);
    cells.insert(cells.end(), {1.0 * first, 1.0 * second});
    chances = exact_sums::of_total(chances, exact_sums::of_sample({first, second}, 1));
    observed += first;
    expectation += (first + second) / 2.0;
  }
  expect_estimates("pairs", two_tails(chances, observed, expectation), [&](int seed) {
    return blocked(cells, 2, splitting(Measure::variance, seed)).effect.test;
  });
}

/// ANOMD's sum about the medians of two groups of odd sizes, up to a factor. The values must ascend
/// without ties, so that their weights follow from their places.
double sum_about_medians(const Numbers& y, const Codes8& codes, std::size_t first_size) {
  const std::array<std::size_t, 2> middles{first_size / 2, (y.size() - first_size) / 2};
  std::array<std::size_t, 2> met{};
  std::array<double, 2> medians{};
  double first_weight = 0;
  for (std::size_t i = 0; i < y.size(); ++i) {
    if (met[codes[i]] == middles[codes[i]]) medians[codes[i]] = y[i];
    ++met[codes[i]];
    if (codes[i] == 0) first_weight += 2.0 * i + 1 - y.size();
  }
  return first_weight * (medians[0] - medians[1]);
}

void medians() {
  const Numbers y{1, 3, 4, 7, 9, 10, 14, 15, 19, 22, 24, 27, 31, 33, 38, 41, 47, 50, 58, 66};
  const Codes8 codes{0, 0, 0, 0, 0, 0, 0, 1, 1, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1, 1};
  const double observed = sum_about_medians(y, codes, 9);
  Codes8 order = codes;
  std::ranges::sort(order);
  double hits = 0;
  double all = 0;  // 167,960
  do {
    if (sum_about_medians(y, order, 9) >= observed) ++hits;
    ++all;
  } while (std::ranges::next_permutation(order).found);
  expect_estimates("medians", hits / all, [&](int seed) {
    return oneway(y, {codes, 2}, splitting(Measure::gmd, seed, Center::median)).effect.test;
  });
}

// The small group has all the greatest of some skewed values. No other arrangement goes so far, so
// an estimate without a floor would often fall below the true p-value.
void never_below_one_arrangement() {
  Numbers y;
  Codes8 codes;
  for (int i = 0; i < 24; ++i) {
    y.push_back(i * i);
    codes.push_back(i < 16 ? 0 : 1);
  }
  constexpr double arrangements = 735'471;  // 24 choose 8
  int on_the_floor = 0;
  for (int seed = 0; seed < seeds; ++seed) {
    const Test test = oneway(y, {codes, 2}, splitting(Measure::variance, seed)).effect.test;
    BOOST_TEST(test.split);
    BOOST_TEST_GE(test.pvalue * arrangements, 1 - 1e-9);
    if (test.pvalue * arrangements < 1 + 1e-9) ++on_the_floor;
  }
  BOOST_TEST_GT(on_the_floor, 0);
}

// The data are long enough for the draws before the search to be shared among threads.
void the_same_for_any_workers() {
  Numbers y;
  Codes8 codes;
  for (int i = 0; i < 108; ++i) {
    codes.push_back(i % 3);
    y.push_back(std::sin(i * i) + 0.5 * (i % 3));
  }
  for (const Center center : {Center::mean, Center::median}) {
    const auto test_with = [&](std::uint64_t seed, unsigned workers) {
      const Options options{.center = center, .method = Method::splitting, .seed = seed};
      return oneway(y, {codes, 3}, options, {.workers = workers}).effect.test;
    };
    const Test alone = test_with(1, 1);
    BOOST_TEST(alone.split);
    for (const unsigned workers : {2, 5}) {
      const Test shared = test_with(1, workers);
      BOOST_TEST_EQ(shared.log_pvalue, alone.log_pvalue);
      BOOST_TEST_EQ(shared.sampling_error, alone.sampling_error);
    }
    BOOST_TEST_NE(test_with(2, 1).log_pvalue, alone.log_pvalue);
  }
}

}  // namespace

int main() {  // NOLINT(bugprone-exception-escape): an exception fails the test, as it should
  two_groups();
  pairs();
  medians();
  never_below_one_arrangement();
  the_same_for_any_workers();
  return boost::report_errors();
}
