#include "nulls/enumeration.hpp"

#include <cmath>
#include <numeric>
#include <utility>

#include "nulls/evaluator.hpp"
#include "nulls/sampling.hpp"

namespace anomd {

bool can_enumerate(const Effect& effect, double limit) {
  const double count = std::exp(effect.design.log_distinct_arrangements());
  return count <= limit && count * draw_cost(effect, effect.design.levels()) <= 100 * limit;
}

std::vector<double> enumerate(const Effect& effect, const Pool& pool, const Runner& runner) {
  const Design& design = effect.design;
  const std::vector<std::size_t>& sizes = design.sizes;
  const std::size_t levels = design.levels();
  const std::size_t width = design.n / design.units;
  std::vector<std::size_t> starts(levels);
  std::exclusive_scan(sizes.begin(), sizes.end(), starts.begin(), std::size_t{0});

  Evaluator evaluate(pool, design, effect.kind, levels);
  const double expected = std::round(std::exp(design.log_distinct_arrangements()));
  std::vector<double> sums;
  sums.reserve(static_cast<std::size_t>(expected));
  std::vector<std::uint32_t> members(design.n);
  std::vector<std::size_t> filled(design.units * levels);
  std::vector<std::size_t> chosen(design.n);

  // Backtracking, with `slot` the observation to place and `level` the next place to try for it.
  for (std::size_t slot = 0, level = 0;;) {
    const std::size_t unit = slot / width;
    std::size_t* const counts = &filled[unit * levels];
    // Equally large levels are interchangeable, so the first unit opens them in order.
    const auto is_open = [&] {
      const bool waits = unit == 0 && level > 0 && sizes[level - 1] == sizes[level];
      return counts[level] < sizes[level] && !(waits && counts[level - 1] == 0);
    };
    while (level < levels && !is_open()) ++level;
    if (level == levels) {
      if (slot-- == 0) return sums;
      level = chosen[slot];
      --filled[slot / width * levels + level++];
      continue;
    }
    members[starts[level] * design.units + unit * sizes[level] + counts[level]] = pool.slots[slot];
    // Once only the last level has room the rest is forced, and its members may not even be read.
    const std::size_t in_last = counts[levels - 1] + (level == levels - 1);
    const bool settled = design.units == 1 && slot + 1 - in_last == evaluate.reads();
    if (slot + 1 < design.n && !settled) {
      ++counts[level];
      chosen[slot++] = std::exchange(level, 0);
      continue;
    }
    sums.push_back(evaluate(members.data()).sum);
    ++level;
    if (sums.size() % 256 == 0) {
      runner.report(sums.size() / expected);
      runner.checkpoint();
    }
  }
}

}  // namespace anomd
