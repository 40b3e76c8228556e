
#include <cmath>
#include <numeric>
#include <utility>

#include "nulls/counter.hpp"
#include "nulls/sampling.hpp"

namespace anomd {

bool can_enumerate(const Statistic& statistic, double limit) {
  if (limit == 0) return false;
  const double count = std::exp(statistic.log_arrangements());
  const double cost = draw_cost(statistic, statistic.exchange.levels());
  return count <= limit && count * cost <= threshold::values_an_arrangement * limit;
}

Test enumerated_test(const Statistic& statistic, double alpha, const Runner& runner) {
  const Pool pool = statistic.pool();
  const Exchange& exchange = statistic.exchange;
  const std::vector<std::size_t>& sizes = exchange.sizes;
  const std::size_t levels = exchange.levels();
  const std::size_t width = exchange.n / exchange.strata;
  std::vector<std::size_t> starts(levels);
  std::exclusive_scan(sizes.begin(), sizes.end(), starts.begin(), std::size_t{0});

  const std::size_t read = statistic.members_read(levels);
  std::vector<std::uint32_t> scratch;
  const double expected = std::round(std::exp(statistic.log_arrangements()));
  std::vector<double> values;
  values.reserve(static_cast<std::size_t>(expected));
  std::vector<std::uint32_t> members(exchange.n);
  std::vector<std::size_t> filled(exchange.strata * levels);
  std::vector<std::size_t> chosen(exchange.n);

  // Backtracking, with `slot` the observation to place and `level` the next place to try for it.
  for (std::size_t slot = 0, level = 0;;) {
    const std::size_t stratum = slot / width;
    std::size_t* const counts = &filled[stratum * levels];
    // Equally large levels are interchangeable, so the first stratum opens them in order.
    const auto is_open = [&] {
      const bool waits =
          !statistic.alternative && stratum == 0 && level > 0 && sizes[level - 1] == sizes[level];
      return counts[level] < sizes[level] && !(waits && counts[level - 1] == 0);
    };
    while (level < levels && !is_open()) ++level;
    if (level == levels) {
      if (slot-- == 0) break;
      level = chosen[slot];
      --filled[slot / width * levels + level++];
      continue;
    }
    members[starts[level] * exchange.strata + stratum * sizes[level] + counts[level]] =
        pool.slots[slot];
    // Once only the last level has room the rest is forced, and its members may not even be read.
    const std::size_t in_last = counts[levels - 1] + (level == levels - 1);
    const bool settled = exchange.strata == 1 && slot + 1 - in_last == read;
    if (slot + 1 < exchange.n && !settled) {
      ++counts[level];
      chosen[slot++] = std::exchange(level, 0);
      continue;
    }
    values.push_back(
        statistic.evaluate({pool, std::span(members).first(read), levels, scratch}).value);
    ++level;
    if (values.size() % 256 == 0) {
      runner.report(values.size() / expected);
      runner.checkpoint();
    }
  }
  return TailCounter(std::move(values), {}, Method::exact, pool.tolerance).test(statistic, alpha);
}

}  // namespace anomd
