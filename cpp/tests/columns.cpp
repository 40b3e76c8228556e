// The public analyses of a matrix's columns, and max-T with the moments that it rests on.

#include "anomd/columns.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <span>
#include <stdexcept>
#include <vector>

#include <boost/core/lightweight_test.hpp>

#include "anomd/analysis.hpp"
#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "data/problem.hpp"
#include "designs/strata.hpp"
#include "measures/scores.hpp"
#include "nulls/fitted/moments.hpp"
#include "nulls/joint/joint_design.hpp"
#include "runtime/random.hpp"
#include "runtime/runner.hpp"

namespace {

using namespace anomd;

constexpr std::size_t rows = 24;
constexpr std::size_t columns = 40;

std::vector<double> normals(std::size_t count) {
  Random random(1);
  std::vector<double> values(count);
  for (double& value : values) value = random.normals().first;
  return values;
}

std::vector<std::uint8_t> codes_of(std::size_t period, std::size_t run) {
  std::vector<std::uint8_t> codes(rows);
  for (std::size_t row = 0; row < rows; ++row) codes[row] = row / run % period;
  return codes;
}

void each_column_has_the_answer_of_its_own_call() {
  const std::vector<double> by_columns = normals(rows * columns);
  std::vector<double> by_rows(by_columns.size());
  for (std::size_t i = 0; i < by_rows.size(); ++i) {
    by_rows[i] = by_columns[i % columns * rows + i / columns];
  }
  const auto group_codes = codes_of(2, 1);
  const auto stratum_codes = codes_of(3, 5);
  const Labels groups{std::span(group_codes), 2};
  const Labels strata{std::span(stratum_codes), 3};
  const Options options{.resamples = 199};

  const LabelledMatrix plain{.values = by_rows, .columns = columns, .labels = groups};
  const LabelledMatrix stratified{by_columns, columns, Order::column_major, groups, strata};
  const auto tables = oneway_columns(plain, options);
  const auto energies = energy_columns(plain, options);
  const auto shifts = rank_sum_columns(plain, options);
  const auto ranks = kruskal_columns(stratified, options);
  for (std::size_t j = 0; j < columns; ++j) {
    const auto column = std::span(by_columns).subspan(j * rows, rows);
    BOOST_TEST_EQ(tables[j].effect.test.pvalue, oneway(column, groups, options).effect.test.pvalue);
    BOOST_TEST_EQ(energies[j].effect.sum, energy(column, groups, options).effect.sum);
    BOOST_TEST_EQ(shifts[j].test.pvalue, rank_sum(column, groups, options).test.pvalue);
    BOOST_TEST_EQ(ranks[j].test.pvalue,
                  stratified_kruskal(column, groups, strata, options).test.pvalue);
  }

  const MaxT alone = max_t(plain, tables, options, {.workers = 1});
  BOOST_TEST(!alone.exact);
  BOOST_TEST_EQ(alone.arrangements, 199U);
  BOOST_TEST(alone.pvalues == max_t(plain, tables, options, {.workers = 3}).pvalues);
  BOOST_TEST_EQ(max_t(stratified, ranks, options).pvalues.size(), columns);

  BOOST_TEST_THROWS(energy_columns(stratified), std::invalid_argument);
  BOOST_TEST_THROWS(oneway_columns({by_rows, columns + 1, Order::row_major, groups}),
                    std::invalid_argument);
  BOOST_TEST_THROWS(max_t(plain, tables, {.center = Center::median}), std::invalid_argument);
  BOOST_TEST_THROWS(max_t(plain, std::span(tables).first(3)), std::invalid_argument);
}

// Three rows can be parted from three in ten ways. Each column is fully separated by one of them,
// and the first by the observed one.
void max_t_counts_every_arrangement() {
  const std::vector<float> values{1, 2, 3, 4, 5, 6, 1, 2, 4, 3, 5, 6};
  const std::vector<std::uint8_t> codes{0, 0, 0, 1, 1, 1};
  const LabelledMatrix matrix{values, 2, Order::column_major, {std::span(codes), 2}};
  const MaxT found = max_t(matrix, kruskal_columns(matrix));
  BOOST_TEST(found.exact);
  BOOST_TEST_EQ(found.arrangements, 10U);
  BOOST_TEST_EQ(found.pvalues[0], 0.2);
}

void the_moments_in_strata_are_those_of_all_permutations() {
  const std::vector<std::uint8_t> group_codes{0, 0, 1, 1, 2, 0, 1, 2, 2, 0, 2};
  const std::vector<std::uint8_t> stratum_codes{0, 0, 0, 0, 0, 1, 1, 1, 1, 2, 2};
  const Runner runner;
  const Problem form =
      stratified_problem({{}, {std::span(group_codes), 3}}, {std::span(stratum_codes), 3});
  JointDesign joint(Strata(form, runner), runner);
  // They sum to zero within each stratum.
  const std::vector<Observation> column{{-2, -3}, {-1, -2}, {0, -2},  {1, 0}, {2, 7},  {1, 5},
                                        {-3, -4}, {3, 1},   {-1, -2}, {2, 1}, {-2, -1}};
  const NullMoments found = joint.moments(column, runner);

  double count = 0;
  double sum = 0;
  double squares = 0;
  const std::span levels(joint.levels);
  const auto next = [&](std::size_t first, std::size_t size) {
    return std::ranges::next_permutation(levels.subspan(first, size)).found;
  };
  bool has_more = true;
  while (has_more) {
    const double part = joint.between(column);
    count += 1;
    sum += part;
    squares += part * part;
    has_more = next(0, 5) || next(5, 4) || next(9, 2);
  }
  BOOST_TEST_EQ(count, 30.0 * 12 * 2);
  BOOST_TEST_LT(std::abs(found.mean - sum / count), 1e-10);
  BOOST_TEST_LT(std::abs(found.variance - (squares / count - sum * sum / count / count)), 1e-9);
}

}  // namespace

int main() {
  each_column_has_the_answer_of_its_own_call();
  max_t_counts_every_arrangement();
  the_moments_in_strata_are_those_of_all_permutations();
  return boost::report_errors();
}
