// A summary that is merged from pieces, through its own bytes, gives the answer of the whole.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <vector>

#include <boost/core/lightweight_test.hpp>

#include "analyses/dispersion.hpp"
#include "analyses/ranks.hpp"
#include "analyses/request.hpp"
#include "anomd/analysis.hpp"
#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "data/problem.hpp"
#include "runtime/random.hpp"
#include "runtime/runner.hpp"
#include "summary/needs.hpp"
#include "summary/pieces.hpp"
#include "summary/sample.hpp"
#include "summary/shuffled_rows.hpp"
#include "summary/summary.hpp"

namespace {

using namespace anomd;

/// The summary as another worker would receive it.
Summary sent(const Summary& summary) { return Summary::from_bytes(summary.serialised()); }

/// Runs every pass over the pieces, as the distributed analysis does.
Summary merged(const std::vector<Problem>& pieces, Center center) {
  constexpr std::size_t sampled = 50;
  constexpr std::size_t range_count = 4;
  Summary all = Summary::of_groups(3);
  for (const Problem& piece : pieces) {
    all.pool(sent(survey(piece, {}, sampled, 0)), std::array{0U, 1U, 2U});
  }
  conclude_survey(all, range_count);
  const auto pass = [&](Needs needs) {
    const Summary known = sent(all);
    for (const Problem& piece : pieces) all += sent(measure_piece(piece, known, needs, center));
  };
  pass({.medians = true});
  const Summary known = sent(all);
  const auto& splitters = known.ranges.splitters;
  std::vector<std::vector<ShuffledRow>> ranges(splitters.size() + 1);
  for (const Problem& piece : pieces) {
    for (const ShuffledRow& row : rows_to_shuffle(piece, known)) {
      ranges[std::ranges::upper_bound(splitters, row.value) - splitters.begin()].push_back(row);
    }
  }
  for (std::size_t r = 0; r < ranges.size(); ++r) all += sent(rank_range(ranges[r], r, known));
  pass({.sides = true});
  return sent(all);
}

bool near(double a, double b) { return std::abs(a - b) <= 1e-10 * std::abs(b); }

void check(const std::vector<double>& y, const std::vector<std::uint8_t>& codes) {
  // One piece is empty, one has a single row, and only the last has the third group.
  std::vector<Problem> pieces;
  for (const auto [begin, size] : {std::array{0, 0}, {0, 1}, {1, 700}, {701, 2299}}) {
    pieces.push_back(
        {std::span(y).subspan(begin, size), {std::span(codes).subspan(begin, size), 3}});
  }
  const Runner runner;
  for (const Center center : {Center::mean, Center::median}) {
    const Summary summary = merged(pieces, center);
    for (const Measure measure : {Measure::gmd, Measure::mad}) {
      const Options options{measure, center, Method::asymptotic};
      const Table whole = oneway(y, {codes, 3}, options);
      Sample sample(summary, options, runner);
      const Table found = analyse_dispersion(sample, {options});
      BOOST_TEST(found.n == whole.n && found.dropped == whole.dropped);
      BOOST_TEST(near(found.effect.sum, whole.effect.sum));
      BOOST_TEST(near(found.within.sum, whole.within.sum));
      BOOST_TEST(near(found.effect.test.log_pvalue, whole.effect.test.log_pvalue));
      BOOST_TEST(std::ranges::equal(found.groups.centers, whole.groups.centers, near));
    }
    Sample sample(summary, {}, runner);
    BOOST_TEST(near(analyse_ranks(Analysis::ranks, sample, {}).test.statistic,
                    kruskal(y, {codes, 3}).test.statistic));
  }
}

}  // namespace

int main() {  // NOLINT(bugprone-exception-escape): an exception fails the test, as it should
  Random random(0);
  // Plain, tied, far from zero, and growing so that each piece has another scale.
  for (int kind = 0; kind < 4; ++kind) {
    std::vector<double> y(3000);
    std::vector<std::uint8_t> codes(y.size());
    for (std::size_t i = 0; i < y.size(); ++i) {
      const std::uint32_t groups_here = i < 701 ? 2 : 3;
      const bool unlabelled = i % 97 == 96;
      codes[i] = unlabelled ? 3 : random.below(groups_here);
      const double z = random.normals().first + 0.2 * codes[i];
      y[i] = std::array{z, std::round(z), z + 1e9, z * 1e170 * i}[kind];
    }
    check(y, codes);
  }
  BOOST_TEST_THROWS(Summary::from_bytes(Summary{}.serialised().substr(9)), std::invalid_argument);
  return boost::report_errors();
}
