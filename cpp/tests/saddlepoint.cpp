// The saddlepoint approximation to a sample's sum, against its exact tails.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <iostream>
#include <map>
#include <numeric>
#include <vector>

#include <boost/core/lightweight_test.hpp>

#include "anomd/options.hpp"
#include "data/grouped.hpp"
#include "exact_sums.hpp"
#include "nulls/fitted/sample_sum.hpp"
#include "nulls/fitted/urn.hpp"
#include "runtime/buffer.hpp"

namespace {

using namespace anomd;
using exact_sums::Chances;
using WholeScores = std::vector<int>;

/// For values that the library counts and does not approximate.
constexpr double rounding = 1e-9;

/// The scores 0, 1, 2 and so on, with these counts.
WholeScores counted(const std::vector<int>& counts) {
  WholeScores scores;
  for (std::size_t i = 0; i < counts.size(); ++i) scores.insert(scores.end(), counts[i], i);
  return scores;
}

WholeScores ranks(int n) { return counted(std::vector<int>(n, 1)); }

double mean_of(const WholeScores& scores) {
  return std::accumulate(scores.begin(), scores.end(), 0.0) / scores.size();
}

Vector<Tie> ties_of(const WholeScores& scores, double less = 0) {
  std::map<int, double> counts;
  for (const int score : scores) ++counts[score];
  Vector<Tie> ties;
  for (const auto& [score, count] : counts) ties.push_back({score - less, count});
  return ties;
}

double exact_log_tail(const Chances& chances, double sum, double sign) {
  return std::log(
      exact_sums::chance_that(chances, [&](double s) { return sign * s >= sign * sum; }));
}

/// How far the logarithm of a tail may err, which is the tail's relative error.
struct Tolerance {
  double low;
  double high;
  /// Towards the extreme, the true tail falls away faster than a smooth one. The exponent may be
  /// too cautious there by this share of itself.
  double near_extreme;
};

/// A screen leaves the normal tail where that may err by a fifth, so a saddlepoint must do better.
constexpr Tolerance usual{.low = 0.1, .high = 0.1, .near_extreme = 0.2};

/// Compares log_tail(sum, sign) with the exact tail, on both sides of every possible sum. Beyond
/// p = 10⁻⁴ only the exponent is read, so the tolerance grows in proportion to that. The extreme
/// itself is counted, and must be exact.
template <class LogTail>
void expect_tails(const char* name, const Chances& chances, Tolerance tolerance,
                  const LogTail& log_tail) {
  std::vector<double> possible;
  for (std::size_t sum = 0; sum < chances.size(); ++sum) {
    if (chances[sum] > 0) possible.push_back(sum);
  }
  for (const double sign : {1, -1}) {
    const double extreme = sign > 0 ? possible.back() : possible.front();
    const double log_extreme = exact_log_tail(chances, extreme, sign);
    BOOST_TEST_LT(std::abs(log_tail(extreme, sign) - log_extreme), rounding);
    for (const double sum : possible) {
      const double expected = exact_log_tail(chances, sum, sign);
      const double found = log_tail(sum, sign);
      const double depth = std::max(expected / std::log(1e-4), 1.0);
      const double caution =
          tolerance.near_extreme * -expected * std::pow(expected / log_extreme, 3);
      const double least = expected - tolerance.low * depth;
      const double most = expected + tolerance.high * depth + caution;
      if (!BOOST_TEST(found > least && found < most)) {
        std::cerr << name << ": the tail at " << sum << " on the side " << sign
                  << " has the logarithm " << expected << ", not " << found << '\n';
      }
    }
  }
}

void expect_sample(const char* name, const WholeScores& scores, std::size_t size,
                   Tolerance tolerance = usual) {
  const SampleSum distribution(ties_of(scores));
  expect_tails(name, exact_sums::of_sample(scores, size), tolerance,
               [&](double sum, double sign) { return distribution.log_tail(size, sum, sign); });
}

void one_sample() {
  expect_sample("ranks", ranks(60), 20);
  expect_sample("a small sample of ranks", ranks(80), 5);
  expect_sample("most of the ranks", ranks(50), 42);
  expect_sample("a five-point scale", counted({10, 25, 40, 30, 15}), 30);
  expect_sample("skewed counts", counted({40, 30, 20, 12, 8, 5, 3, 2, 1}), 15);
  expect_sample("mostly zeros", counted({300, 20, 10, 5, 3, 1}), 25);
  // The gap that the common score leaves among the others passes for a long step, and the
  // correction for continuity then makes the tail too large.
  expect_sample("a common score in the middle", counted({4, 8, 150, 8, 4}), 20,
                {.low = usual.low, .high = 0.3, .near_extreme = usual.near_extreme});
  // These two are counted, though the second leaves out terms below e^-9 of the total.
  expect_sample("one score", counted({3, 1, 4, 1, 5}), 1, {.low = rounding, .high = rounding});
  expect_sample("two values", counted({200, 30}), 40, {.low = 1e-3, .high = rounding});
}

// The sum of two-valued scores is hypergeometric, whose chances are products of binomials.
void a_tail_beyond_underflow() {
  constexpr double ones = 2000;
  constexpr double zeros = 100'000;
  constexpr double size = 1000;
  constexpr int observed = 600;
  const auto log_binomial = [](double n, double k) {
    return std::lgamma(n + 1) - std::lgamma(k + 1) - std::lgamma(n - k + 1);
  };
  const auto log_chance = [&](double k) {
    return log_binomial(ones, k) + log_binomial(zeros, size - k) - log_binomial(ones + zeros, size);
  };
  double ratios = 0;
  for (int k = observed; k <= size; ++k) ratios += std::exp(log_chance(k) - log_chance(observed));
  const double expected = log_chance(observed) + std::log(ratios);
  BOOST_TEST_LT(expected, -1000);

  const Vector<Tie> ties{{0, zeros}, {1, ones}};
  BOOST_TEST_LT(std::abs(SampleSum(ties).log_tail(size, observed, 1) - expected), 1e-3);
  // The plain saddlepoint does not count the ones, and still has the exponent to three digits.
  BOOST_TEST_LT(std::abs(Urn(ties).log_tail(size, observed, 1) / expected - 1), 1e-3);
}

void impossible_sums() {
  // Ten of the ranks 0 to 29 add up to between 45 and 245.
  const SampleSum distribution(ties_of(ranks(30)));
  BOOST_TEST_EQ(distribution.log_tail(10, 246, 1), -HUGE_VAL);
  BOOST_TEST_EQ(distribution.log_tail(10, 44, -1), -HUGE_VAL);
  BOOST_TEST_EQ(distribution.log_tail(10, 44, 1), 0);
  BOOST_TEST_EQ(distribution.log_tail(10, 246, -1), 0);
}

void alternatives() {
  const WholeScores scores = counted({40, 30, 20, 12, 8, 5, 3, 2, 1});
  const Chances chances = exact_sums::of_sample(scores, 15);
  const SampleSum distribution(ties_of(scores, mean_of(scores)));
  // The expected sum is 26.
  for (const double sum : {12, 48}) {
    const double lower = exact_log_tail(chances, sum, -1);
    const double upper = exact_log_tail(chances, sum, 1);
    const auto log_pvalue = [&](Alternative alternative) {
      return distribution.pvalue(15, sum - 15 * mean_of(scores), alternative).log_p;
    };
    BOOST_TEST_LT(std::abs(log_pvalue(Alternative::less) - lower), usual.high);
    BOOST_TEST_LT(std::abs(log_pvalue(Alternative::greater) - upper), usual.high);
    const double doubled = std::min(lower, upper) + std::log(2);
    BOOST_TEST_LT(std::abs(log_pvalue(Alternative::two_sided) - doubled), usual.high);
  }
}

void samples_in_strata() {
  struct Stratum {
    WholeScores scores;
    std::size_t size;
  };
  const std::vector<Stratum> strata{
      {ranks(20), 6}, {ranks(15), 11}, {counted({5, 9, 7, 4, 3, 2}), 8}};
  Chances chances{1};
  double expectation = 0;
  std::vector<Urn> urns;
  for (const auto& [scores, size] : strata) {
    chances = exact_sums::of_total(chances, exact_sums::of_sample(scores, size));
    expectation += size * mean_of(scores);
    urns.emplace_back(ties_of(scores, mean_of(scores)));
  }
  std::vector<Urn::Sample> samples;
  samples.reserve(strata.size());
  for (std::size_t u = 0; u < strata.size(); ++u) {
    samples.push_back({&urns[u], 1.0 * strata[u].size});
  }
  expect_tails("strata", chances, usual, [&](double sum, double sign) {
    return Urn::log_tail(samples, sum - expectation, sign);
  });
}

}  // namespace

int main() {  // NOLINT(bugprone-exception-escape): an exception fails the test, as it should
  one_sample();
  a_tail_beyond_underflow();
  impossible_sums();
  alternatives();
  samples_in_strata();
  return boost::report_errors();
}
