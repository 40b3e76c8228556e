// The curve through the permutation moments, against enumeration and the formulas of
// docs/method.md.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <iterator>
#include <numeric>
#include <vector>

#include <boost/core/lightweight_test.hpp>
#include <boost/math/special_functions/beta.hpp>

#include "anomd/analysis.hpp"
#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "data/problem.hpp"
#include "designs/design.hpp"
#include "measures/scores.hpp"
#include "nulls/fitted/moments.hpp"
#include "nulls/pool.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"
#include "summary/powers.hpp"
#include "summary/sample.hpp"

namespace {

using namespace anomd;
using Numbers = std::vector<double>;
using Codes8 = std::vector<std::uint8_t>;
using Sizes = std::vector<std::size_t>;

double mean_of(const Numbers& x) { return std::accumulate(x.begin(), x.end(), 0.0) / x.size(); }

double central_moment(const Numbers& x, int order) {
  const double mean = mean_of(x);
  double sum = 0;
  for (const double value : x) sum += std::pow(value - mean, order);
  return sum / x.size();
}

double kurtosis_of(const Numbers& x) {
  return central_moment(x, 4) / std::pow(central_moment(x, 2), 2);
}

Numbers centred(Numbers x) {
  const double mean = mean_of(x);
  for (double& value : x) value -= mean;
  return x;
}

/// ANOMD's weights: 2(2·rank − n − 1)/(n − 1), with mid-ranks.
Numbers gmd_weights(const Numbers& y) {
  Numbers w;
  for (const double own : y) {
    const double below = std::ranges::count_if(y, [&](double other) { return other < own; });
    const double above = std::ranges::count_if(y, [&](double other) { return other > own; });
    w.push_back(2 * (below - above) / (y.size() - 1));
  }
  return w;
}

/// The ascending codes of groups of these sizes.
Codes8 codes_of(const Sizes& sizes) {
  Codes8 codes;
  for (std::size_t g = 0; g < sizes.size(); ++g) codes.insert(codes.end(), sizes[g], g);
  return codes;
}

/// value(codes) for every order of the codes of groups of these sizes.
template <class Value>
Numbers over_all_orders(const Sizes& sizes, const Value& value) {
  Codes8 codes = codes_of(sizes);
  Numbers values;
  do {
    values.push_back(value(codes));
  } while (std::ranges::next_permutation(codes).found);
  return values;
}

/// Σ (Σw)·(the mean of y) over the groups.
double between_sum(const Numbers& w, const Numbers& y, const Codes8& codes, const Sizes& sizes) {
  double sum = 0;
  for (std::size_t g = 0; g < sizes.size(); ++g) {
    double w_sum = 0;
    double y_sum = 0;
    for (std::size_t i = 0; i < codes.size(); ++i) {
      if (codes[i] != g) continue;
      w_sum += w[i];
      y_sum += y[i];
    }
    sum += w_sum * y_sum / sizes[g];
  }
  return sum;
}

/// Each moment must be that of all the `values`, to rounding, in units of their mean.
void expect_moments(const NullMoments& found, const Numbers& values) {
  const double mean = mean_of(values);
  BOOST_TEST_LT(std::abs(found.mean - mean), 1e-10 * mean);
  BOOST_TEST_LT(std::abs(found.variance - central_moment(values, 2)), 1e-10 * mean * mean);
  BOOST_TEST_LT(std::abs(found.third - central_moment(values, 3)), 1e-10 * mean * mean * mean);
}

/// Skewed values, with ties.
Numbers first_values(std::size_t n) {
  const Numbers all{7, 1, 2, 30, 2, 4, 11, 2, 5, 7};
  return {all.begin(), all.begin() + n};
}

// Below six values, some terms of the formulas are left out. So the designs start from two.
std::vector<Sizes> small_designs() {
  return {{1, 1}, {1, 2}, {2, 2}, {1, 1, 2}, {2, 3}, {2, 2, 2}, {1, 8}, {2, 3, 4}, {1, 2, 2, 3}};
}

void moments_of_one_way_sums() {
  for (const Sizes& sizes : small_designs()) {
    const Numbers y = centred(first_values(codes_of(sizes).size()));
    const Numbers w = gmd_weights(y);
    // The weights are given with a shift and a factor, which their sum of squares must undo.
    Powers powers;
    for (std::size_t i = 0; i < y.size(); ++i) powers.add({3 * w[i] + 1, y[i], 1});
    const double weight_squares = std::inner_product(w.begin(), w.end(), w.begin(), 0.0);
    const auto sum = [&](const Codes8& codes) { return between_sum(w, y, codes, sizes); };
    expect_moments(moments_of_groups(sizes, powers, weight_squares), over_all_orders(sizes, sum));
  }
}

/// Σ n_g ∫(F_g − F)², for values that ascend.
double energy_sum(const Numbers& y, const Codes8& codes, const Sizes& sizes) {
  double sum = 0;
  Numbers passed(sizes.size());
  for (std::size_t i = 0; i + 1 < y.size(); ++i) {
    ++passed[codes[i]];
    for (std::size_t g = 0; g < sizes.size(); ++g) {
      const double gap = passed[g] / sizes[g] - (i + 1.0) / y.size();
      sum += sizes[g] * gap * gap * (y[i + 1] - y[i]);
    }
  }
  return sum;
}

void moments_of_the_energy_sum() {
  const Runner runner;
  for (const Sizes& sizes : small_designs()) {
    const Codes8 observed = codes_of(sizes);
    Numbers y = first_values(observed.size());
    std::ranges::sort(y);
    const Sample sample(Problem{y, {observed, sizes.size()}}, {}, Reading::values, runner);
    const auto sum = [&](const Codes8& codes) {
      return energy_sum(y, codes, sizes) * sample.summary.moments.scale;
    };
    expect_moments(moments_of_energy(sample), over_all_orders(sizes, sum));
  }
}

void moments_in_complete_blocks(std::size_t blocks, std::size_t treatments) {
  Numbers cells;
  for (std::size_t i = 0; i < blocks * treatments; ++i) cells.push_back(i * i * i % 23);
  const Numbers weights = gmd_weights(cells);
  Numbers w;
  Numbers y;
  for (std::size_t first = 0; first < cells.size(); first += treatments) {
    const auto block_of = [&](const Numbers& all) {
      return centred({all.begin() + first, all.begin() + first + treatments});
    };
    std::ranges::copy(block_of(weights), std::back_inserter(w));
    std::ranges::copy(block_of(cells), std::back_inserter(y));
  }
  Pool pool;
  pool.design = Design::of_blocks(blocks, treatments);
  pool.observations = Buffer<Observation>(cells.size());
  Codes8 codes;
  for (std::size_t i = 0; i < cells.size(); ++i) {
    pool.observations[i] = {w[i], y[i]};
    pool.slots.push_back(i);
    codes.push_back(i % treatments);
  }

  // The blocks' orders turn over as the wheels of an odometer do.
  const auto advance = [&] {
    for (auto first = codes.begin(); first < codes.end(); first += treatments) {
      if (std::next_permutation(first, first + treatments)) return true;
    }
    return false;
  };
  Numbers sums;
  do {
    sums.push_back(between_sum(w, y, codes, Sizes(treatments, blocks)));
  } while (advance());
  expect_moments(moments_in_blocks(pool), sums);
}

/// The upper tail at x of the beta distribution that ends at `end` and has the three moments of the
/// `values`. Its lower end is found by bisection on the textbook's skewness.
double beta_tail_through_moments(const Numbers& values, double end, double x) {
  const double mean = mean_of(values);
  const double variance = central_moment(values, 2);
  const double skewness = central_moment(values, 3) / std::pow(variance, 1.5);
  double low = mean - 100 * std::sqrt(variance);
  double high = mean - variance / (end - mean);
  double a = 0;
  double b = 0;
  for (int round = 0; round < 60; ++round) {
    const double start = (low + high) / 2;
    const double shapes = (mean - start) * (end - mean) / variance - 1;
    a = shapes * (mean - start) / (end - start);
    b = shapes - a;
    if (2 * (b - a) * std::sqrt(shapes + 1) / ((shapes + 2) * std::sqrt(a * b)) < skewness) {
      low = start;
    } else {
      high = start;
    }
  }
  return boost::math::ibetac(a, b, (x - low) / (end - low));
}

void pvalues_against_enumeration() {
  const Sizes sizes{3, 4, 6};  // 60,060 arrangements
  const Numbers y = centred({31, 47, 52, 38, 60, 44, 71, 55, 41, 49, 64, 57, 26});
  const Numbers w = gmd_weights(y);
  const double total = std::inner_product(w.begin(), w.end(), y.begin(), 0.0);

  struct Arranged {
    double sum;
    Codes8 codes;
  };
  std::vector<Arranged> all;
  const Numbers sums = over_all_orders(sizes, [&](const Codes8& codes) {
    all.push_back({between_sum(w, y, codes, sizes), codes});
    return all.back().sum;
  });
  std::ranges::sort(all, std::greater{}, &Arranged::sum);
  const auto curve_at = [&](std::size_t place) {
    return oneway(y, {all[place].codes, 3}, {.method = Method::moments}).effect.test;
  };

  for (const double level : {0.5, 0.2, 0.05, 0.01, 0.003}) {
    const auto place = static_cast<std::size_t>(level * all.size());
    const Test test = curve_at(place);
    BOOST_TEST(test.method == Method::moments);
    const double by_formula = beta_tail_through_moments(sums, 1.25 * total, all[place].sum);
    BOOST_TEST_LT(std::abs(test.pvalue / by_formula - 1), 1e-8);

    // The curve states its typical error, and should lie within three of those. That is a fair
    // demand only if the stated error is small.
    const auto reaches = [&](double sum) { return sum >= all[place].sum - 1e-9; };
    const double exact = 1.0 * std::ranges::count_if(sums, reaches) / sums.size();
    const double error = test.sampling_error / test.pvalue;
    BOOST_TEST_LT(std::abs(std::log(test.pvalue / exact)), 3 * error);
    if (level >= 0.01) BOOST_TEST_LT(error, 0.15);
  }

  // The p-value rises as the sum falls, from no less than the chance of one arrangement. It passes
  // alpha just where the statistic passes its critical value.
  double last = (1 - 1e-12) / all.size();
  for (std::size_t place = 0; place < all.size(); place += 1 + place / 20) {
    const Test test = curve_at(place);
    BOOST_TEST_GE(test.pvalue, last);
    BOOST_TEST_LE(test.pvalue, 1);
    BOOST_TEST_EQ(test.pvalue<0.05, test.statistic> critical_value(test));
    last = test.pvalue * (1 - 1e-12);
  }
}

// Where the groups lie far apart, the curve can fall below the chance of one arrangement, and must
// not.
void the_floor() {
  const Numbers y{1, 1.1, 1.2, 50, 50.1, 50.2, 50.3};
  const Codes8 codes = codes_of({3, 4});
  const Test test =
      oneway(y, {codes, 2}, {.measure = Measure::variance, .method = Method::moments}).effect.test;
  BOOST_TEST_GE(test.pvalue * 35, 1 - 1e-12);
}

/// The power γ of docs/method.md.
double tempering_power(const Numbers& y) {
  double tied_pairs = 0;
  for (const double value : y) tied_pairs += std::ranges::count(y, value) - 1;
  const double tie_chance = tied_pairs / (y.size() * (y.size() - 1.0));
  const double kurtoses = kurtosis_of(y) * kurtosis_of(gmd_weights(y));
  return 1 /
         (1 + std::log(std::max(kurtoses / 6, 1.0)) / 10 + 0.3 * std::max(tie_chance - 0.1, 0.0));
}

/// Three groups of 30, of the values shape(u) for an evenly spread u that each group shifts
/// further. The default must be the plain curve, tempered. Returns the power that this took.
template <class Shape>
double expect_tempered(double shift, const Shape& shape) {
  const Codes8 codes = codes_of({30, 30, 30});
  Numbers y;
  for (std::size_t i = 0; i < codes.size(); ++i) {
    y.push_back(shape(std::fmod(0.618034 * i, 1) + shift * codes[i]));
  }
  const double plain = oneway(y, {codes, 3}, {.method = Method::moments}).effect.test.pvalue;
  const Test test = oneway(y, {codes, 3}, {.adaptive = true}).effect.test;
  const double power = plain < 0.01 ? tempering_power(y) : 1;
  BOOST_TEST(test.method == Method::moments);
  BOOST_TEST_LT(std::abs(test.pvalue / (0.01 * std::pow(plain / 0.01, power)) - 1), 1e-9);
  return power;
}

void tempering() {
  const auto light = [](double u) { return u; };
  const auto heavy = [](double u) { return std::exp(3 * u); };
  const auto tied = [](double u) { return std::floor(2 * u); };
  BOOST_TEST_EQ(expect_tempered(0.4, light), 1);
  BOOST_TEST_LT(expect_tempered(0.4, heavy), 0.97);
  BOOST_TEST_LT(expect_tempered(0.4, tied), 0.97);
  BOOST_TEST_EQ(expect_tempered(0.05, heavy), 1);  // The p-value is above 1%.
}

}  // namespace

int main() {  // NOLINT(bugprone-exception-escape): an exception fails the test, as it should
  moments_of_one_way_sums();
  moments_of_the_energy_sum();
  moments_in_complete_blocks(10, 2);
  moments_in_complete_blocks(4, 3);
  moments_in_complete_blocks(3, 4);
  pvalues_against_enumeration();
  the_floor();
  tempering();
  return boost::report_errors();
}
