#include "nulls/sampled/sampler.hpp"

namespace anomd {
namespace {

/// Picking a level for a value costs about as much as shuffling this many.
constexpr std::size_t cost_of_picking = 4;

}  // namespace

double Sampler::sparse_cost(const Statistic& statistic, const Pool& pool) {
  if (!statistic.by_sums() || statistic.design->strata > 1) return HUGE_VAL;
  return cost_of_picking * (pool.slots.size() - pool.commonest(0).second) +
         statistic.design->levels();
}

Sampler::Sampler(const Statistic& statistic, Pool& pool, std::size_t permuted)
    : statistic_(statistic),
      pool_(pool),
      permuted_(permuted),
      ends_(pool.design->cells().size()),
      base_(pool.design->levels()) {
  const Design& design = *pool.design;
  const std::size_t placed = statistic.values_placed(permuted);
  const bool all_sums = statistic.by_sums() && permuted == design.levels();
  if (!statistic.by_sums()) members_.resize(placed);
  if (!all_sums || sparse_cost(statistic, pool) >= placed) pool.expand();
  slots_ = pool.slots;

  for (std::size_t u = 0; u < design.strata; ++u) {
    const auto cells = design.cells(u);
    const auto slots = std::span(slots_).subspan(design.start(u), design.width(u) - pool.omitted);
    // Uneven strata always want all the sums, so otherwise the strata are alike.
    std::uint32_t moves = all_sums ? design.width(u) - cells.back().size : placed / design.strata;
    const auto [common, ties] =
        all_sums ? pool.commonest(u) : std::pair<std::size_t, std::size_t>{};
    const bool sparse = pool.omitted > 0 || cost_of_picking * (slots.size() - ties) < moves;
    if (sparse) {
      const Observation usual = pool.observations[slots[common]];
      for (std::size_t c = 0, end = 0; c < cells.size(); ++c) {
        base_[cells[c].level] += usual * cells[c].size;
        ends_[design.first_cell(u) + c] = end += cells[c].size;
      }
      for (const std::uint32_t slot : slots) {
        if (pool.observations[slot] != usual) rare_.push_back(pool.observations[slot] - usual);
      }
      moves = slots.size() - ties;
    }
    strata_.push_back({moves, sparse});
    cost_ += 1 + moves * (sparse ? cost_of_picking : 1);
  }
}

// Each rare value draws one of the stratum's places. A cell's places are filled from its end, and
// one that is filled already is drawn again.
void Sampler::place_rare(std::size_t stratum, const Observation*& rare, Random& random) {
  const auto cells = pool_.design->cells(stratum);
  const auto ends = std::span(ends_).subspan(pool_.design->first_cell(stratum), cells.size());
  Vector<std::uint32_t>& filled = scratch_;
  filled.assign(cells.size(), 0);
  for (const Observation* const end = rare + strata_[stratum].moves; rare < end;) {
    const std::uint32_t place = random.below(ends.back());
    const std::size_t c = std::ranges::upper_bound(ends, place) - ends.begin();
    if (place + filled[c] >= ends[c]) continue;
    ++filled[c];
    sums_[cells[c].level] += *rare++;
  }
}

void Sampler::shuffle_stratum(std::size_t stratum, Random& random) {
  const Design& design = *pool_.design;
  const std::uint32_t width = design.width(stratum);
  const std::uint32_t moves = strata_[stratum].moves;
  std::uint32_t* const slots = &slots_[design.start(stratum)];
  // Undoing a few swaps keeps a small group beside a huge one from costing O(n) a draw.
  const bool undo = moves < width / 16;
  if (undo) scratch_.resize(moves);
  shuffle(slots, width, moves, random, undo ? scratch_.data() : nullptr);
  const auto cells = design.cells(stratum);
  const Arrangement drawn{pool_, {slots, moves}, 0, scratch_};
  for (std::size_t c = 0, i = 0; i < moves; i += cells[c++].size) {
    const auto [level, size] = cells[c];
    if (members_.empty()) {
      const Observation sum = drawn.sum(i, size);
      sums_[level] += sum;
      sums_[cells.back().level] += sum * -1;  // A centred stratum sums to zero.
    } else {
      next_[level] = std::copy_n(slots + i, size, &members_[next_[level]]) - members_.data();
    }
  }
  for (std::size_t i = moves; undo && i-- > 0;) std::swap(slots[i], slots[scratch_[i]]);
  if (!undo) std::copy_n(&pool_.slots[design.start(stratum)], width, slots);
}

Draw Sampler::operator()(Random& random) {
  const auto& sizes = pool_.design->sizes;
  if (members_.empty()) {
    sums_ = base_;
  } else {
    next_.resize(permuted_);
    std::exclusive_scan(sizes.begin(), sizes.begin() + permuted_, next_.begin(), std::size_t{0});
  }
  const Observation* rare = rare_.data();
  for (std::size_t u = 0; u < strata_.size(); ++u)
    strata_[u].sparse ? place_rare(u, rare, random) : shuffle_stratum(u, random);
  return members_.empty() ? Draw{statistic_.combine(std::span(sums_).first(permuted_))}
                          : statistic_.evaluate({pool_, members_, permuted_, scratch_});
}

}  // namespace anomd
