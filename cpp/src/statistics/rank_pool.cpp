// What the statistics of ranks share.

#include "statistics/rank_pool.hpp"

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdlib>

#include "designs/design.hpp"
#include "measures/scores.hpp"
#include "measures/strata_sums.hpp"
#include "nulls/pool.hpp"
#include "nulls/profile.hpp"
#include "nulls/statistic.hpp"
#include "nulls/thresholds.hpp"
#include "ordering/order.hpp"
#include "runtime/buffer.hpp"
#include "statistics/tolerance.hpp"
#include "statistics/uneven_strata.hpp"
#include "summary/powers.hpp"
#include "summary/ranks.hpp"
#include "summary/sample.hpp"

namespace anomd {
namespace {

double tolerance_of_ranks(const Pool& pool, const Sample& sample, const Statistic& statistic) {
  // In uneven strata the scores are fractions, and the statistic is standardised.
  constexpr double for_fractions = 1e-10;
  if (sample.uneven()) return for_fractions * (1 + std::abs(statistic.observed));
  if (statistic.terms == Terms::first_sum) return under_one;
  return sum_tolerance(pool, statistic, largest_value(pool), 0);
}

Pool centred_rank_pool(Sample& sample, const Statistic& statistic) {
  Pool pool = rank_pool(sample);
  pool.centre();
  if (statistic.distribution_free) {
    // The policy remembers this test by the statistic's value, so the draws may depend on no more.
    constexpr double salts_a_unit = 16;
    pool.salt = std::llround(salts_a_unit * std::abs(statistic.observed));
  }
  pool.tolerance = tolerance_of_ranks(pool, sample, statistic);
  return pool;
}

}  // namespace

Pool rank_pool(Sample& sample) {
  // Without strata, the scores have the order of the values.
  const RowOrder within_strata =
      sample.stratified() ? ordered<std::uint32_t>(sample.rank_scores(), {}, sample.runner)
                          : RowOrder{};
  const RowOrder& order = sample.stratified() ? within_strata : sample.row_order();
  const auto& rows = order.tags;
  const auto scores = sample.rank_scores();
  Buffer<Observation> ascending(rows.size());
  for (std::size_t i = 0; i < rows.size(); ++i) ascending[i] = {scores[rows[i]], scores[rows[i]]};
  return {sample, 0, ascending, rows};
}

void describe_ranks(Sample& sample, const StrataSums* strata, Statistic& statistic) {
  const RankSums& ranks = sample.summary.ranks;
  const Design& design = *statistic.design;
  const double width = design.widest;
  statistic.two_valued = width == 2 || sample.summary.moments.two_valued();
  if (strata != nullptr) {
    describe_strata(*strata, statistic);
    // The sums are divided by their variance, so each degree of freedom adds one to the total.
    statistic.curve_end = threshold::curve_end_of_ranks * design.freedom();
  } else {
    statistic.scores = {.ww = ranks.squares,
                        .wy = ranks.squares,
                        .yy = ranks.squares,
                        .w4 = ranks.fourths,
                        .y4 = ranks.fourths};
    statistic.curve_end = threshold::curve_end_of_ranks * ranks.squares;
    // The scores are whole numbers, and any tie lowers the sum of their squares by more than one.
    const double squares_without_ties = design.n * (width * width - 1) / 3;
    statistic.distribution_free = ranks.squares > squares_without_ties - 0.5;
  }
  statistic.pairing = Pairing::rank_by_rank;
  statistic.has_moments = strata == nullptr && sample.has_powers();
  statistic.draw_from(sample, [&] { return centred_rank_pool(sample, statistic); });
}

}  // namespace anomd
