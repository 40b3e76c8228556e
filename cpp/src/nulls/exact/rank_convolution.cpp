#include "nulls/exact/exact.hpp"

namespace anomd {
namespace {

constexpr std::size_t most_levels = 8;
constexpr std::size_t most_states = 4'000'000;

/// For each level, how many values it holds, then their sum of scores, in one integer.
using State = std::array<std::uint32_t, most_levels>;
constexpr std::uint32_t one_value = 1U << 22U;
constexpr std::size_t most_values = 1000;
static_assert(most_values < 0xffffffff / one_value && 2 * most_values * most_values < one_value);

/// The weight of each state reached, in the order that they were first reached.
class States {
 public:
  void add(const State& state, double weight) {
    if (2 * entries.size() >= index_.size()) {
      index_.assign(std::max<std::size_t>(2 * index_.size(), 64), 0);
      for (std::uint32_t i = 0; i < entries.size(); ++i) find(entries[i].first) = i + 1;
    }
    std::uint32_t& entry = find(state);
    if (entry == 0) {
      entries.emplace_back(state, 0);
      entry = static_cast<std::uint32_t>(entries.size());
    }
    entries[entry - 1].second += weight;
  }

  Vector<std::pair<State, double>> entries;

 private:
  std::uint32_t& find(const State& state) {
    std::uint64_t hash = 0;
    for (const std::uint32_t level : state) hash = hash * 0x100000001b3 + level;
    for (std::size_t at = Random::mix(hash);; ++at) {
      std::uint32_t& entry = index_[at & (index_.size() - 1)];
      if (entry == 0 || entries[entry - 1].first == state) return entry;
    }
  }

  Vector<std::uint32_t> index_;
};

/// Equally large levels are interchangeable, so keep their entries sorted.
State canonical(State state, const Design& design) {
  for (std::size_t i = 1; i < design.levels(); ++i) {
    for (std::size_t j = i; j > 0 && design.sizes[j - 1] == design.sizes[j]; --j) {
      if (state[j - 1] > state[j]) std::swap(state[j - 1], state[j]);
    }
  }
  return state;
}

}  // namespace

double convolution_steps(const Design& design, bool tied) {
  const double levels = design.levels();
  const double width = design.widest;
  // Weights start at 2^1000, so the rarest arrangement must have a chance above 2^-2000.
  if (levels > most_levels || design.log_arrangements > 1380 || width > most_values)
    return HUGE_VAL;
  const double symmetries = design.log_arrangements - design.log_distinct_arrangements;
  double states = std::exp(-symmetries) * (tied ? std::pow(2, levels - 1) : 1);
  for (std::size_t level = 0; level + 1 < design.levels(); ++level) {
    const double size = design.cells()[level].size;
    const double sums = design.strata * size * (width - size) + 1;
    states *= design.strata > 1 ? sums : sums * (size / 2 + 1);
  }
  if (states > most_states) return HUGE_VAL;
  if (design.strata > 1) return states * design.strata * std::exp(symmetries) / levels;
  return states * design.n;
}

RankDistribution convolve_ranks(const Pool& pool, const Runner& runner) {
  const Design& design = *pool.design;
  const std::size_t levels = design.levels();
  const std::size_t width = design.widest;
  // Scores lie within ±width; the offset makes them positive.
  const auto score = [&](std::size_t slot) {
    return static_cast<std::uint32_t>(std::llround(pool.observations[pool.slots[slot]].w) + width);
  };
  States states;
  states.add({}, 0x1p1000);
  const auto advance = [&](const auto& successors) {
    States next;
    std::size_t done = 0;
    for (const auto& [state, weight] : states.entries) {
      successors(state, [&, from = weight](const State& to, double chance) {
        next.add(canonical(to, design), from * chance);
      });
      if (next.entries.size() > 2 * most_states) refuse_exact(design.log_arrangements);
      if (done++ % 64 == 0) runner.checkpoint();
    }
    states = std::move(next);
  };

  if (design.strata == 1) {
    for (std::size_t slot = 0; slot < design.n; ++slot) {
      advance([&](const State& state, const auto& arrive) {
        for (std::size_t level = 0; level < levels; ++level) {
          const double room = design.sizes[level] - std::size_t(state[level] / one_value);
          if (room == 0) continue;
          State to = state;
          to[level] += one_value + score(slot);
          arrive(to, room / (design.n - slot));
        }
      });
    }
  } else {
    for (std::size_t stratum = 0; stratum < design.strata; ++stratum) {
      Vector<State> orders;
      State scores{};
      for (std::size_t level = 0; level < levels; ++level)
        scores[level] = score(stratum * width + level);
      do {
        orders.push_back(scores);
      } while (std::next_permutation(scores.begin(), scores.begin() + levels));
      advance([&](const State& state, const auto& arrive) {
        for (State to : orders) {
          for (std::size_t level = 0; level < levels; ++level) to[level] += state[level];
          arrive(to, 1.0 / orders.size());
        }
      });
    }
  }

  Vector<std::pair<double, double>> chances;
  for (const auto& [state, weight] : states.entries) {
    double sum = 0;
    for (std::size_t level = 0; level < levels; ++level) {
      const double size = design.sizes[level];
      const double total = state[level] % one_value - size * width;
      sum += total * total / size;
    }
    chances.emplace_back(sum, weight);
  }
  std::ranges::stable_sort(chances, std::greater<>(), &std::pair<double, double>::first);
  RankDistribution found{{}, {}, pool.tolerance};
  double total = 0;
  for (const auto& [sum, weight] : chances) {
    found.sums.push_back(sum);
    found.at_least.push_back(total += weight);
  }
  return found;
}

}  // namespace anomd
