#include "nulls/sampling.hpp"

#include <algorithm>
#include <array>
#include <optional>

#include "runtime/buffer.hpp"
#include "runtime/random.hpp"
#include "runtime/simd.hpp"

namespace anomd {
namespace {

/// The first `steps` steps of a Fisher-Yates shuffle. Targets are drawn a batch ahead, so that
/// their cache misses overlap.
void shuffle(std::uint32_t* slots, std::uint32_t size, std::uint32_t steps, Random& stream,
             std::uint32_t* history) {
  Random random = stream;
  std::array<std::uint32_t, 64> targets;
  for (std::uint32_t begin = 0; begin < steps; begin += targets.size()) {
    const auto count = std::min<std::uint32_t>(targets.size(), steps - begin);
    for (std::uint32_t i = 0; i < count; ++i) {
      targets[i] = begin + i + random.below(size - begin - i);
      simd::prefetch(slots + targets[i]);
    }
    for (std::uint32_t i = 0; i < count; ++i) std::swap(slots[begin + i], slots[targets[i]]);
    if (history != nullptr) std::copy_n(targets.begin(), count, history + begin);
  }
  stream = random;
}

/// Every draw starts from the pool's own layout, so it depends on its random stream alone.
class Permuter {
 public:
  Permuter(const Statistic& statistic, const Pool& pool, std::size_t levels)
      : statistic_(statistic),
        pool_(pool),
        exchange_(statistic.exchange),
        levels_(levels),
        read_(statistic.members_read(levels)),
        slots_(exchange_.n),
        spare_(exchange_.strata > 1 ? exchange_.n : read_) {
    if (exchange_.strata == 1) std::ranges::copy(pool.slots, slots_.data());
  }

  Draw operator()(Random& random) {
    return exchange_.strata == 1 ? whole(random) : by_stratum(random);
  }

 private:
  Draw whole(Random& random) {
    const auto moved = static_cast<std::uint32_t>(read_);
    // Undoing a few swaps keeps a small group beside a huge one from costing O(n) a draw.
    const bool undo = moved < exchange_.n / 16;
    shuffle(slots_.data(), exchange_.n, moved, random, undo ? spare_.data() : nullptr);
    const Draw draw = statistic_.evaluate({pool_, slots_.first(read_), levels_, scratch_});
    if (undo) {
      for (std::size_t i = moved; i-- > 0;) std::swap(slots_[i], slots_[spare_[i]]);
    } else {
      std::ranges::copy(pool_.slots, slots_.data());
    }
    return draw;
  }

  Draw by_stratum(Random& random) {
    const auto width = static_cast<std::uint32_t>(exchange_.levels());
    const std::size_t strata = exchange_.strata;
    // Sixteen strata at a time, so that regrouping them by level writes whole cache lines.
    for (std::size_t first = 0; first < strata; first += 16) {
      const std::size_t count = std::min<std::size_t>(16, strata - first);
      std::uint32_t* const own = slots_.data();
      std::copy_n(&pool_.slots[first * width], count * width, own);
      for (std::size_t u = 0; u < count; ++u)
        shuffle(own + u * width, width, width - 1, random, nullptr);
      for (std::size_t level = 0; level < width; ++level) {
        for (std::size_t u = 0; u < count; ++u)
          spare_[level * strata + first + u] = own[u * width + level];
      }
    }
    return statistic_.evaluate({pool_, spare_.first(read_), levels_, scratch_});
  }

  const Statistic& statistic_;
  const Pool& pool_;
  const Exchange& exchange_;
  std::size_t levels_;
  std::size_t read_;
  std::vector<std::uint32_t> scratch_;
  Buffer<std::uint32_t> slots_;
  Buffer<std::uint32_t> spare_;
};

}  // namespace

std::size_t draw_cost(const Statistic& statistic, std::size_t permuted) {
  const Exchange& exchange = statistic.exchange;
  if (exchange.strata > 1 && permuted > 0) return exchange.n;
  return 4 * (exchange.levels() - permuted) + statistic.members_read(permuted);
}

Draws draw_null(const Statistic& statistic, const Pool& pool, std::size_t permuted,
                std::size_t count, std::uint64_t seed, const Runner& runner) {
  struct Worker {
    std::optional<Permuter> permuter;
    Sampler limit;
  };
  const std::size_t cost = draw_cost(statistic, permuted);
  const std::size_t batch = std::max<std::size_t>(Runner::slice / cost, 1);
  const std::size_t batches = (count + batch - 1) / batch;
  const double levels = statistic.exchange.levels();
  std::vector<Worker> workers(std::min<std::size_t>(runner.workers_for(cost * count / 4), batches));
  Draws draws{std::vector<double>(count)};
  std::vector<double> thirds(batches);
  runner.run(batches, workers.size(), [&](std::size_t task, unsigned worker) {
    auto& [permuter, limit] = workers[worker];
    if (!permuter && permuted > 0) permuter.emplace(statistic, pool, permuted);
    if (!limit && permuted < levels) limit = statistic.limit_sampler(permuted);
    double third = 0;
    for (std::size_t i = task * batch; i < std::min(count, (task + 1) * batch); ++i) {
      Random random(seed ^ statistic.salt ^ pool.salt, i);
      Draw draw = permuter ? (*permuter)(random) : Draw{};
      if (limit) limit(draw, random);
      draws.values[i] = draw.value;
      const double mean = draw.value / levels;
      third += draw.cubes - mean * (3 * draw.squares - 2 * mean * draw.value);
    }
    thirds[task] = third;
    runner.report(static_cast<double>(task) / batches);
  });
  for (const double third : thirds) draws.third += third / count;
  return draws;
}

}  // namespace anomd
