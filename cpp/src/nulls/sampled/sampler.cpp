// Plans how each stratum is permuted, by shuffling or sparsely, and draws one permutation.

#include "nulls/sampled/sampler.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <span>
#include <utility>

#include "designs/design.hpp"
#include "nulls/arrangement.hpp"
#include "nulls/pool.hpp"
#include "nulls/statistic.hpp"
#include "runtime/random.hpp"

namespace anomd {
namespace {

/// Picking a level for a value costs about as much as shuffling this many.
constexpr std::size_t cost_of_picking = 4;
/// Undoing a swap costs about as much as copying this many slots.
constexpr std::uint32_t cost_of_undoing = 16;

}  // namespace

double Sampler::sparse_cost(const Statistic& statistic, const Pool& pool) {
  if (!statistic.by_sums() || statistic.design->strata > 1) return HUGE_VAL;
  const auto [first_tie, ties] = pool.commonest(0);
  return cost_of_picking * (pool.slots.size() - ties) + statistic.design->levels();
}

Sampler::Sampler(const Statistic& statistic, Pool& pool, std::size_t permuted)
    : statistic_(statistic),
      pool_(pool),
      permuted_(permuted),
      ends_(pool.design->cells().size()),
      base_(pool.design->levels()) {
  const Design& design = *pool.design;
  const std::size_t placed = statistic.values_placed(permuted);
  const bool wants_all_sums = statistic.by_sums() && permuted == design.levels();
  if (!statistic.by_sums()) members_.resize(placed);
  const bool stays_sparse = wants_all_sums && sparse_cost(statistic, pool) < placed;
  if (!stays_sparse) pool.expand();
  slots_ = pool.slots;

  for (std::size_t u = 0; u < design.strata; ++u) {
    // Uneven strata always want all the sums. In any other case the strata are alike.
    const std::uint32_t equal_share = placed / design.strata;
    const Stratum plan =
        wants_all_sums ? plan_for_all_sums(u) : Stratum{.moves = equal_share, .sparse = false};
    strata_.push_back(plan);
    cost_ += 1 + plan.moves * (plan.sparse ? cost_of_picking : 1);
  }
}

/// Chooses the cheaper way to permute a stratum, and prepares it.
Sampler::Stratum Sampler::plan_for_all_sums(std::size_t stratum) {
  const Design& design = *pool_.design;
  const auto slots =
      std::span(slots_).subspan(design.start(stratum), design.width(stratum) - pool_.omitted);
  const auto [first_tie, ties] = pool_.commonest(stratum);
  const std::uint32_t shuffled = design.width(stratum) - design.cells(stratum).back().size;
  const std::uint32_t rare = slots.size() - ties;
  const bool sparse = pool_.omitted > 0 || cost_of_picking * rare < shuffled;
  if (!sparse) return {.moves = shuffled, .sparse = false};
  set_rare_apart(stratum, slots, pool_.observations[slots[first_tie]]);
  return {.moves = rare, .sparse = true};
}

/// Fills a stratum's cells with its `usual` observation, and lists how the others differ from it.
void Sampler::set_rare_apart(std::size_t stratum, std::span<const std::uint32_t> slots,
                             Observation usual) {
  const Design& design = *pool_.design;
  const auto cells = design.cells(stratum);
  std::size_t end = 0;
  for (std::size_t c = 0; c < cells.size(); ++c) {
    base_[cells[c].level] += usual * cells[c].size;
    end += cells[c].size;
    ends_[design.first_cell(stratum) + c] = end;
  }
  for (const std::uint32_t slot : slots) {
    if (pool_.observations[slot] != usual) rare_.push_back(pool_.observations[slot] - usual);
  }
}

// Each rare value draws one of the stratum's places. A cell's places are filled from its end, and
// a value that draws a filled place draws again.
void Sampler::place_rare(std::size_t stratum, std::span<const Observation> rare, Random& random) {
  const auto cells = pool_.design->cells(stratum);
  const auto ends = std::span(ends_).subspan(pool_.design->first_cell(stratum), cells.size());
  Vector<std::uint32_t>& filled = scratch_;
  filled.assign(cells.size(), 0);
  std::size_t placed = 0;
  while (placed < rare.size()) {
    const std::uint32_t place = random.below(ends.back());
    const std::size_t c = std::ranges::upper_bound(ends, place) - ends.begin();
    const bool is_taken = place + filled[c] >= ends[c];
    if (is_taken) continue;
    sums_[cells[c].level] += rare[placed];
    ++filled[c];
    ++placed;
  }
}

void Sampler::shuffle_stratum(std::size_t stratum, Random& random) {
  const Design& design = *pool_.design;
  const std::uint32_t width = design.width(stratum);
  const std::uint32_t moves = strata_[stratum].moves;
  std::uint32_t* const slots = &slots_[design.start(stratum)];
  // Undoing a few swaps keeps a small group beside a huge one from costing O(n) a draw.
  const bool undo = moves < width / cost_of_undoing;
  if (undo) scratch_.resize(moves);
  shuffle(slots, width, moves, random, undo ? scratch_.data() : nullptr);

  // The cells take the shuffled values in turn.
  const auto cells = design.cells(stratum);
  const Arrangement drawn{pool_, {slots, moves}, 0, scratch_};
  std::size_t taken = 0;
  for (std::size_t c = 0; taken < moves; ++c) {
    const auto [level, size] = cells[c];
    if (members_.empty()) {
      const Observation sum = drawn.sum(taken, size);
      sums_[level] += sum;
      sums_[cells.back().level] += sum * -1;  // A centred stratum sums to zero.
    } else {
      std::copy_n(slots + taken, size, &members_[next_[level]]);
      next_[level] += size;
    }
    taken += size;
  }

  // The slots go back to their order, so that the next draw does not depend on this one.
  if (undo) {
    for (std::size_t i = moves; i > 0; --i) std::swap(slots[i - 1], slots[scratch_[i - 1]]);
  } else {
    std::copy_n(&pool_.slots[design.start(stratum)], width, slots);
  }
}

Draw Sampler::operator()(Random& random) {
  const auto& sizes = pool_.design->sizes;
  if (members_.empty()) {
    sums_ = base_;
  } else {
    next_.resize(permuted_);
    std::exclusive_scan(sizes.begin(), sizes.begin() + permuted_, next_.begin(), std::size_t{0});
  }
  std::size_t rare_placed = 0;
  for (std::size_t u = 0; u < strata_.size(); ++u) {
    if (strata_[u].sparse) {
      place_rare(u, std::span(rare_).subspan(rare_placed, strata_[u].moves), random);
      rare_placed += strata_[u].moves;
    } else {
      shuffle_stratum(u, random);
    }
  }
  if (members_.empty()) return {statistic_.combine(std::span(sums_).first(permuted_))};
  return statistic_.evaluate({pool_, members_, permuted_, scratch_});
}

}  // namespace anomd
