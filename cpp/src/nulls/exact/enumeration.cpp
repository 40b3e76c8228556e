// Finds a statistic's value on every arrangement, and counts those that reach the observed one.

#include "nulls/exact/enumeration.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "designs/design.hpp"
#include "measures/scores.hpp"
#include "nulls/counter.hpp"
#include "nulls/criteria.hpp"
#include "nulls/exact/arrangements.hpp"
#include "nulls/exact/set_terms.hpp"
#include "nulls/pool.hpp"
#include "nulls/statistic.hpp"
#include "nulls/thresholds.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {
namespace {

constexpr std::size_t arrangements_between_reports = 256;

/// The statistic's value on each of the pool's `count` distinct arrangements, one at a time.
Vector<double> values_one_by_one(const Statistic& statistic, const Pool& pool, double count,
                                 const Runner& runner) {
  const Design& design = *pool.design;
  Vector<double> values;
  values.reserve(static_cast<std::size_t>(count));
  Vector<Observation> all_sums;
  Vector<std::uint32_t> indices(design.n);
  Vector<std::uint32_t> scratch;
  const auto visit = [&](const auto& members, const auto& sums) {
    if (statistic.by_sums()) {
      // The values that were not placed are in the last cell, and bring the total to zero.
      all_sums = sums;
      for (const Observation& sum : sums) all_sums[design.cells().back().level] += sum * -1;
      values.push_back(statistic.combine(all_sums));
    } else {
      std::ranges::transform(members, indices.begin(), [&](auto slot) { return pool.slots[slot]; });
      values.push_back(statistic.evaluate({pool, indices, design.levels(), scratch}).value);
    }
    if (values.size() % arrangements_between_reports == 0) {
      runner.report(values.size() / count);
      runner.checkpoint();
    }
  };
  const Visiting how{.levels_interchangeable = !statistic.alternative && !design.uneven(),
                     .places_last_cell = !statistic.by_sums()};
  for_each_arrangement(pool, how, visit);
  return values;
}

}  // namespace

std::optional<Test> enumerated_test(const Statistic& statistic, double limit,
                                    const Options& options, const Runner& runner) {
  if (!is_enumerable(statistic, limit)) return std::nullopt;
  const Pool pool = statistic.whole_pool();
  const auto test = [&](std::span<const double> values) {
    return TailCounter{values, {}, Method::exact, pool.tolerance}.test(statistic, options);
  };
  const double count = std::round(std::exp(statistic.log_arrangements()));
  // The design keeps the table of sets, so that way is taken only while the table is small.
  const bool are_few = count <= threshold::cheap.arrangements;
  if (are_few && can_enumerate_by_sets(statistic.terms, *pool.design)) {
    return test(values_by_sets(statistic.terms, pool, count));
  }
  return test(values_one_by_one(statistic, pool, count, runner));
}

}  // namespace anomd
