#include "rows.hpp"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <variant>

#include "analyses/adjusted.hpp"
#include "analyses/analyses.hpp"
#include "analyses/description.hpp"
#include "analyses/dispersion.hpp"
#include "analyses/effects.hpp"
#include "analyses/energy.hpp"
#include "analyses/factorial_term.hpp"
#include "analyses/ranks.hpp"
#include "anomd/result.hpp"
#include "anomd/shift.hpp"
#include "convert.hpp"
#include "estimates/confidence.hpp"
#include "estimates/intervals.hpp"

namespace anomd::bindings {
namespace {

// The parts that several types of answer share.

void fill_groups(const Records& records, const Groups& groups, const ScaledGroups& scaled,
                 std::span<const Estimate> estimates) {
  const bool has_only_some = !records.places.empty();
  if (has_only_some) std::ranges::fill(records.groups, GroupRow{});
  const std::size_t count = std::min(records.groups.size(), groups.sizes.size());
  for (std::size_t g = 0; g < count; ++g) {
    const auto entry = [g](std::span<const double> all) {
      return all.empty() ? undefined : all[g];
    };
    const Estimate own = estimates.empty() ? Estimate{} : estimates[g];
    const std::size_t place = has_only_some ? records.places[g] : g;
    records.groups[place] = {.size = static_cast<std::int64_t>(groups.sizes[g]),
                             .component = groups.components.empty() ? 0 : groups.components[g],
                             .center = entry(groups.centers),
                             .spread = entry(groups.spreads),
                             .mean_rank = entry(groups.mean_ranks),
                             .share = entry(groups.shares),
                             .anchor = entry(scaled.anchors),
                             .offset = entry(scaled.offsets),
                             .squares = entry(scaled.squares),
                             .estimate = own.value,
                             .standard_error = own.error,
                             .low = own.interval.low,
                             .high = own.interval.high};
  }
}

/// For any answer that is an `Outcome`, and has `scaled` groups and `spreads`.
template <class Described>
void fill_description(const Records& records, const Described& answer,
                      std::span<const Estimate> estimates = {}) {
  Row& row = records.row;
  row.status = answer.status;
  row.n = answer.n;
  row.dropped = answer.dropped;
  row.strata = answer.strata;
  row.lone_strata = answer.lone_strata;
  row.scale = answer.scaled.scale;
  row.spread_ratio = answer.spreads.ratio;
  row.epsilon = answer.spreads.epsilon;
  row.unequal_spreads = answer.spreads.unequal();
  fill_groups(records, answer.groups, answer.scaled, estimates);
}

Untested without_test(const Term& term) {
  return {.sum = term.sum, .divisor = term.divisor, .mean = term.mean};
}

void fill_table(Row& row, const Table& table) {
  row.effect = table.effect;
  row.block = table.block;
  row.within = without_test(table.within);
  row.total = without_test(table.total);
  row.error_df = table.error_df;
  row.centers_pvalue = table.centers_pvalue;
  row.conflict = table.conflict;
  row.by_means = table.by_means;
}

void fill_estimate(Row& row, double estimate, Interval interval) {
  row.estimate = estimate;
  row.low = interval.low;
  row.high = interval.high;
}

// One function for each type in `Answer`.

void fill_from(const Records& records, const Description& answer) {
  fill_description(records, answer);
}

void fill_from(const Records& records, const DispersionAnswer& answer) {
  fill_description(records, answer);
  fill_table(records.row, answer);
  fill_estimate(records.row, answer.difference, answer.difference_interval);
  records.row.residual_squares = answer.residual_squares;
  records.row.coarse = answer.coarse;
}

void fill_from(const Records& records, const EnergyAnswer& answer) {
  fill_description(records, answer);
  fill_table(records.row, answer);
}

void fill_from(const Records& records, const RankAnswer& answer) {
  fill_description(records, answer);
  Row& row = records.row;
  row.effect.test = answer.test;
  row.effect_size = answer.effect_size;
  row.rank_variance = answer.rank_variance;
  row.superiority = answer.superiority;
  row.error_df = answer.error_df;
  row.by_means = answer.by_means;
}

void fill_from(const Records& records, const EffectsAnswer& answer) {
  fill_description(records, answer, answer.estimates);
  fill_estimate(records.row, answer.eta, answer.eta_interval);
}

void fill_from(const Records& records, const AdjustedMeans& answer) {
  fill_description(records, answer, answer.estimates);
  Row& row = records.row;
  row.error_df = answer.error_df;
  row.residual_squares = answer.residual_squares;
  row.unequal_slopes = answer.unequal_slopes;
  row.own_variances = answer.own_variances;
}

void fill_from(const Records& records, const ShiftEstimate& answer) {
  fill_estimate(records.row, answer.value, answer.interval);
}

}  // namespace

void fill(const Records& records, const Answer& answer) {
  std::visit([&](const auto& own) { fill_from(records, own); }, answer);
}

void fill(const Records& records, const TermAnswer& answer) {
  fill_description(records, answer);
  Row& row = records.row;
  fill_table(row, answer);
  fill_estimate(row, answer.slope, answer.slope_interval);
  row.unequal_slopes = answer.unequal_slopes;
  row.own_variances = answer.own_variances;
  row.aliased = answer.aliased;
}

void register_rows() {
  PYBIND11_NUMPY_DTYPE(Term, sum, divisor, mean, eta, omega, test);
  PYBIND11_NUMPY_DTYPE(Untested, sum, divisor, mean);
  PYBIND11_NUMPY_DTYPE(Row, status, n, dropped, strata, lone_strata, error_df, effect_size,
                       rank_variance, estimate, low, high, scale, residual_squares, superiority,
                       centers_pvalue, spread_ratio, epsilon, conflict, unequal_spreads,
                       unequal_slopes, by_means, own_variances, aliased, coarse, effect, block,
                       within, total);
  PYBIND11_NUMPY_DTYPE(GroupRow, size, component, center, spread, mean_rank, share, anchor, offset,
                       squares, estimate, standard_error, low, high);
}

}  // namespace anomd::bindings
