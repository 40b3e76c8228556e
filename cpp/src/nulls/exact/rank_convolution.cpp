// Builds the joint distribution of the levels' rank sums, one value or one block at a time.

#include "nulls/exact/rank_convolution.hpp"

#include <algorithm>
#include <array>
#include <cassert>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <utility>

#include "designs/arrangements.hpp"
#include "designs/design.hpp"
#include "nulls/pool.hpp"
#include "runtime/random.hpp"
#include "runtime/runner.hpp"

namespace anomd {
namespace {

constexpr std::size_t most_levels = 8;
constexpr std::size_t most_states = 4'000'000;

/// Weights start this high, so that the rarest arrangement does not underflow if its chance is
/// above 2^-2000. That bounds the logarithm of the number of arrangements.
constexpr double first_weight = 0x1p1000;
constexpr double most_log_arrangements = 1380;

/// A partial arrangement. Each level has one integer: the number of values that it holds times
/// `one_value`, plus the sum of their scores.
using State = std::array<std::uint32_t, most_levels>;
constexpr std::uint32_t one_value = 1U << 22U;
constexpr std::size_t most_values = 1000;
static_assert(most_values < 0xffffffff / one_value && 2 * most_values * most_values < one_value);

/// A hash table of the weight of each state. It lists them in the order that they were first
/// reached, so that the weights are always added in one order.
class States {
 public:
  struct Entry {
    State state;
    double weight;
  };

  void add(const State& state, double weight) {
    if (2 * entries_.size() >= index_.size()) grow();
    std::uint32_t& number = find(state);
    if (number == vacant) {
      entries_.push_back({state, 0});
      number = static_cast<std::uint32_t>(entries_.size());
    }
    entries_[number - 1].weight += weight;
  }

  [[nodiscard]] std::span<const Entry> entries() const { return entries_; }

 private:
  static constexpr std::uint32_t vacant = 0;
  static constexpr std::size_t first_index_size = 64;
  static constexpr std::uint64_t fnv_prime = 0x100000001b3;

  /// The place in the index that has this state's number, or else the vacant place where it goes.
  std::uint32_t& find(const State& state) {
    std::uint64_t hash = 0;
    for (const std::uint32_t level : state) hash = hash * fnv_prime + level;
    for (std::size_t at = Random::mix(hash);; ++at) {
      std::uint32_t& number = index_[at & (index_.size() - 1)];
      if (number == vacant || entries_[number - 1].state == state) return number;
    }
  }

  void grow() {
    index_.assign(std::max(2 * index_.size(), first_index_size), vacant);
    for (std::uint32_t i = 0; i < entries_.size(); ++i) find(entries_[i].state) = i + 1;
  }

  Vector<Entry> entries_;
  Vector<std::uint32_t> index_;  ///< the entries' numbers, from 1; its size is a power of two
};

/// Equally large levels are interchangeable, so their entries are kept sorted.
State canonical(State state, const Design& design) {
  for (std::size_t i = 1; i < design.levels(); ++i) {
    for (std::size_t j = i; j > 0 && design.sizes[j - 1] == design.sizes[j]; --j) {
      if (state[j - 1] > state[j]) std::swap(state[j - 1], state[j]);
    }
  }
  return state;
}

/// A slot's rank score, plus the width of a stratum, which makes it positive.
std::uint32_t offset_score(const Pool& pool, std::size_t slot) {
  const double score = pool.observations[pool.slots[slot]].w;
  return static_cast<std::uint32_t>(std::llround(score) + pool.design->widest);
}

/// The states one step on. successors(state, arrive) calls arrive(next state, its chance) for each
/// state that can follow.
template <class Successors>
States advanced(const States& states, const Design& design, const Runner& runner,
                const Successors& successors) {
  constexpr std::size_t states_between_checkpoints = 64;
  States next;
  std::size_t done = 0;
  for (const States::Entry& from : states.entries()) {
    successors(from.state, [&, weight = from.weight](const State& to, double chance) {
      next.add(canonical(to, design), weight * chance);
    });
    if (next.entries().size() > 2 * most_states) refuse_exact(design.log_arrangements);
    if (done % states_between_checkpoints == 0) runner.checkpoint();
    ++done;
  }
  return next;
}

/// Without strata, the value in this slot goes to any level that has room.
States after_value(const States& states, const Pool& pool, std::size_t slot, const Runner& runner) {
  const Design& design = *pool.design;
  const std::size_t levels = design.levels();
  const std::uint32_t score = offset_score(pool, slot);
  return advanced(states, design, runner, [&](const State& state, const auto& arrive) {
    for (std::size_t level = 0; level < levels; ++level) {
      const std::size_t held = state[level] / one_value;
      const double room = design.sizes[level] - held;
      if (room == 0) continue;
      State to = state;
      to[level] += one_value + score;
      arrive(to, room / (design.n - slot));
    }
  });
}

/// A block's values go to the levels in any of their distinct orders.
States after_block(const States& states, const Pool& pool, std::size_t block,
                   const Runner& runner) {
  const Design& design = *pool.design;
  const std::size_t levels = design.levels();
  State scores{};
  for (std::size_t level = 0; level < levels; ++level) {
    scores[level] = offset_score(pool, design.start(block) + level);
  }
  Vector<State> orders;
  do {
    orders.push_back(scores);
  } while (std::next_permutation(scores.begin(), scores.begin() + levels));
  return advanced(states, design, runner, [&](const State& state, const auto& arrive) {
    for (State to : orders) {
      for (std::size_t level = 0; level < levels; ++level) to[level] += state[level];
      arrive(to, 1.0 / orders.size());
    }
  });
}

/// The statistic of a complete arrangement: Σ (a level's sum of scores)²/size.
double rank_squares_of(const State& state, const Design& design) {
  double sum = 0;
  for (std::size_t level = 0; level < design.levels(); ++level) {
    const double size = design.sizes[level];
    const double total = state[level] % one_value - size * design.widest;
    sum += total * total / size;
  }
  return sum;
}

RankDistribution distribution_of(const States& complete, const Pool& pool) {
  struct WeightedSum {
    double sum;
    double weight;
  };
  Vector<WeightedSum> outcomes;
  for (const auto& [state, weight] : complete.entries()) {
    outcomes.push_back({rank_squares_of(state, *pool.design), weight});
  }
  std::ranges::stable_sort(outcomes, std::greater<>(), &WeightedSum::sum);
  RankDistribution found{.tolerance = pool.tolerance};
  double total = 0;
  for (const auto& [sum, weight] : outcomes) {
    total += weight;
    found.sums.push_back(sum);
    found.at_least.push_back(total);
  }
  return found;
}

}  // namespace

double convolution_steps(const Design& design, bool tied) {
  const double levels = design.levels();
  const double width = design.widest;
  const bool is_out_of_range = levels > most_levels || width > most_values ||
                               design.log_arrangements > most_log_arrangements;
  if (is_out_of_range) return HUGE_VAL;

  // Interchangeable levels divide the states. Ties bring half-ranks, which double each level's
  // sums.
  const double log_symmetries = design.log_arrangements - design.log_distinct_arrangements;
  double states = std::exp(-log_symmetries) * (tied ? std::pow(2, levels - 1) : 1);
  for (std::size_t level = 0; level + 1 < design.levels(); ++level) {
    const double size = design.cells()[level].size;
    const double sums = design.strata * size * (width - size) + 1;
    states *= design.strata > 1 ? sums : sums * (size / 2 + 1);
  }
  if (states > most_states) return HUGE_VAL;
  if (design.strata > 1) return states * design.strata * std::exp(log_symmetries) / levels;
  return states * design.n;
}

RankDistribution convolve_ranks(const Pool& pool, const Runner& runner) {
  const Design& design = *pool.design;
  assert(!design.uneven() && design.levels() <= most_levels && design.widest <= most_values);
  States states;
  states.add({}, first_weight);
  if (design.strata == 1) {
    for (std::size_t slot = 0; slot < design.n; ++slot) {
      states = after_value(states, pool, slot, runner);
    }
  } else {
    for (std::size_t block = 0; block < design.strata; ++block) {
      states = after_block(states, pool, block, runner);
    }
  }
  return distribution_of(states, pool);
}

}  // namespace anomd
