#include "nulls/sampling.hpp"

#include <algorithm>
#include <bit>
#include <optional>

#include "runtime/buffer.hpp"
#include "runtime/random.hpp"
#include "runtime/simd.hpp"

namespace anomd {
namespace {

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
      for (std::size_t u = 0; u < count; ++u) shuffle(own + u * width, width, width - 1, random);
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
  if (const auto& uneven = exchange.uneven)
    return uneven->moves + uneven->groups * uneven->groups / 4;
  if (exchange.strata > 1 && permuted > 0) return exchange.n;
  return 4 * (exchange.levels() - permuted) + statistic.members_read(permuted);
}

Moving::Moving(const Statistic& statistic, const Pool& pool)
    : exchange(statistic.exchange), pool(pool), starts{0} {
  if (exchange.uneven) {
    slots = pool.slots;
    return;
  }
  for (std::size_t g = 0; g < exchange.levels(); ++g)
    starts.push_back(starts.back() + exchange.level_size(g));
  // The slots ascend in value, so a majority of equal ones holds the middle.
  const Observation middle =
      pool.observations[pool.slots[pool.omitted > 0 ? pool.common : exchange.n / 2]];
  std::ranges::copy_if(pool.slots, std::back_inserter(slots), [&](std::uint32_t slot) {
    return pool.observations[slot].y != middle.y || pool.observations[slot].w != middle.w;
  });
  if (exchange.strata == 1 && statistic.terms != Terms::medians && 2 * slots.size() < exchange.n) {
    common = middle;
    shift_ = std::bit_width(exchange.n / (4 * exchange.levels()) / 2);
    for (std::size_t seat = 0, level = 0; seat < exchange.n; seat += std::size_t{1} << shift_) {
      while (starts[level + 1] <= seat) ++level;
      guide_.push_back(level);
    }
  } else {
    slots = pool.slots;
  }
}

std::uint32_t Moving::free_level(Random& random, const std::vector<std::size_t>& taken) const {
  for (;;) {
    const std::size_t seat = random.below(exchange.n);
    std::uint32_t level = guide_[seat >> shift_];
    while (starts[level + 1] <= seat) ++level;
    if (seat - starts[level] >= taken[level]) return level;
  }
}

void Moving::place(Random& random, std::vector<std::uint32_t>& levels,
                   std::vector<std::size_t>& taken) const {
  levels.clear();
  taken.assign(exchange.levels(), 0);
  if (exchange.uneven) {
    levels = pool.seats;
    for (std::size_t u = 1; u < pool.starts.size(); ++u) {
      const std::uint32_t width = pool.starts[u] - pool.starts[u - 1];
      shuffle(&levels[pool.starts[u - 1]], width, width - 1, random);
    }
    return;
  }
  if (slots.size() < exchange.n) {
    while (levels.size() < slots.size()) ++taken[levels.emplace_back(free_level(random, taken))];
    return;
  }
  const std::uint32_t width = exchange.n / exchange.strata;
  while (levels.size() < slots.size()) {
    for (std::uint32_t g = 0; g < exchange.levels(); ++g)
      levels.insert(levels.end(), exchange.sizes[g], g);
    shuffle(&levels[levels.size() - width], width, width - 1, random);
  }
}

void Moving::sum(const std::vector<std::uint32_t>& levels, std::vector<Observation>& sums) const {
  sums.assign(exchange.uneven ? exchange.uneven->groups : exchange.levels(), {0, 0});
  for (std::size_t g = 0; g < exchange.levels(); ++g) {
    sums[g] = {exchange.level_size(g) * common.w, exchange.level_size(g) * common.y};
  }
  for (std::size_t i = 0; i < slots.size(); ++i) {
    sums[levels[i]].w += pool.observations[slots[i]].w - common.w;
    sums[levels[i]].y += pool.observations[slots[i]].y - common.y;
  }
}

Draws::Draws(const Statistic& statistic, Pool& pool, std::size_t permuted, bool moments,
             std::uint64_t seed, const Runner& runner)
    : cost(draw_cost(statistic, permuted)),
      statistic_(statistic),
      pool_(pool),
      permuted_(permuted),
      seed_(seed ^ statistic.salt ^ pool.salt),
      runner_(runner) {
  if (const auto& uneven = statistic.exchange.uneven) {
    cost += uneven_.emplace(pool, uneven->groups).cost() - uneven->moves;
    return;
  }
  const std::size_t n = statistic.exchange.n;
  const bool by_terms =
      !moments && permuted == statistic.exchange.levels() && statistic.terms != Terms::other;
  const bool in_lanes = by_terms && Lanes::suit(statistic);
  if (by_terms && (!in_lanes || statistic.kurtosis() > threshold::kurtosis_of_sparse)) {
    Moving moving(statistic, pool);
    if (moving.slots.size() < n && draw_cost(moving) < (in_lanes ? n / Lanes::width : cost)) {
      cost = draw_cost(sparse_.emplace(std::move(moving)));
      return;
    }
  }
  pool.expand();
  if (in_lanes) lanes_.emplace(statistic, pool, seed_);
}

std::span<const double> Draws::first(std::size_t count) {
  const std::size_t done = values_.size();
  if (count > done && lanes_) {
    const std::size_t more = (count - done + Lanes::width - 1) / Lanes::width;
    values_.resize(done + more * Lanes::width);
    const auto some = [&, first = done / Lanes::width](std::size_t from, std::size_t to, unsigned) {
      const std::size_t begin = from * Lanes::together;
      const std::size_t end = std::min(to * Lanes::together, more);
      double* const out = &values_[(first + begin) * Lanes::width];
      lanes_->draw(first + begin, first + end, out);
      lanes_->sharpen(first + begin, first + end, out, statistic_.observed);
      runner_.report(static_cast<double>(end) / more);
    };
    runner_.slices((more - 1) / Lanes::together + 1, some, Lanes::together * cost);
  } else if (count > done) {
    values_.resize(count);
    draw_singly(done);
  }
  return std::span(values_).first(count);
}

void Draws::sharpen(double point) {
  if (lanes_) lanes_->sharpen(0, values_.size() / Lanes::width, values_.data(), point);
}

void Draws::draw_singly(std::size_t begin) {
  struct Worker {
    std::optional<Permuter> permuter;
    std::optional<UnevenDraw> uneven;
    Sampler limit;
    std::vector<std::uint32_t> levels;
    std::vector<std::size_t> taken;
    std::vector<Observation> sums;
  };
  const Exchange& exchange = statistic_.exchange;
  const auto draw = [&](Worker& own, Random& random) {
    Draw found;
    if (uneven_) {
      return Draw{
          statistic_.combine((own.uneven ? *own.uneven : own.uneven.emplace(*uneven_))(random))};
    }
    if (sparse_) {
      sparse_->place(random, own.levels, own.taken);
      sparse_->sum(own.levels, own.sums);
      for (std::size_t g = 0; g < own.sums.size(); ++g)
        found.add(level_term(statistic_.terms, g, own.sums[g], 1.0 / exchange.sizes[g]));
      return found;
    }
    if (!own.permuter && permuted_ > 0) own.permuter.emplace(statistic_, pool_, permuted_);
    if (!own.limit && permuted_ < exchange.levels())
      own.limit = statistic_.limit_sampler(permuted_);
    if (own.permuter) found = (*own.permuter)(random);
    if (own.limit) own.limit(found, random);
    return found;
  };
  const std::size_t count = values_.size() - begin;
  const std::size_t batch = std::max<std::size_t>(Runner::slice / cost, 1);
  std::vector<double> thirds((count + batch - 1) / batch);
  std::vector<Worker> workers(
      std::min<std::size_t>(runner_.workers_for(cost * count / 4), thirds.size()));
  runner_.run(thirds.size(), workers.size(), [&](std::size_t task, unsigned worker) {
    double cubes = 0;
    for (std::size_t i = begin + task * batch; i < begin + std::min(count, (task + 1) * batch);
         ++i) {
      Random random(seed_, i);
      const Draw found = draw(workers[worker], random);
      values_[i] = found.value;
      const double mean = found.value / exchange.levels();
      cubes += found.cubes - mean * (3 * found.squares - 2 * mean * found.value);
    }
    thirds[task] = cubes;
    runner_.report(static_cast<double>(task) / thirds.size());
  });
  third = 0;
  for (const double cubes : thirds) third += cubes / count;
}

}  // namespace anomd
