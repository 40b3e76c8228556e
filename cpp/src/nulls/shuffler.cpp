#include "nulls/shuffler.hpp"

#include <algorithm>

namespace anomd {
namespace {

/// Picking a level for a value costs about as much as shuffling this many.
constexpr std::size_t cost_of_picking = 4;

bool needs_only_sums(const Statistic& statistic) {
  return statistic.terms != Terms::other && statistic.terms != Terms::medians;
}

}  // namespace

std::pair<std::size_t, std::size_t> commonest_run(const Pool& pool,
                                                  std::span<const std::uint32_t> slots) {
  if (pool.omitted > 0) return {pool.common, 1};
  std::pair<std::size_t, std::size_t> best{0, 0};
  for (std::size_t begin = 0, end = 0; begin < slots.size(); begin = end) {
    while (end < slots.size() && pool.observations[slots[end]] == pool.observations[slots[begin]])
      ++end;
    if (end - begin > best.second) best = {begin, end - begin};
  }
  return best;
}

double Shuffler::sparse_cost(const Statistic& statistic, const Pool& pool) {
  if (!needs_only_sums(statistic) || statistic.exchange.strata > 1) return HUGE_VAL;
  return cost_of_picking * (pool.slots.size() - commonest_run(pool, pool.slots).second) +
         statistic.exchange.levels();
}

/// Lists the cells of a stratum whose levels have these sizes.
void Shuffler::add_cells(std::span<const std::size_t> sizes) {
  const std::size_t first = cells_.size();
  for (std::uint32_t level = 0; level < sizes.size(); ++level) {
    if (sizes[level] > 0) cells_.push_back({level, static_cast<std::uint32_t>(sizes[level])});
  }
  std::ranges::stable_sort(std::span(cells_).subspan(first), {}, &Cell::end);
  for (std::size_t c = first + 1; c < cells_.size(); ++c) cells_[c].end += cells_[c - 1].end;
}

Shuffler::Shuffler(const Statistic& statistic, Pool& pool, std::size_t permuted)
    : statistic_(statistic), pool_(pool), permuted_(permuted) {
  const Exchange& exchange = statistic.exchange;
  by_sums_ = needs_only_sums(statistic) && permuted == exchange.levels();
  base_.resize(exchange.uneven ? exchange.uneven->groups : exchange.levels());
  members_.resize(by_sums_ ? 0 : statistic.members_read(permuted));
  if (!by_sums_ || sparse_cost(statistic, pool) >= statistic.members_read(permuted)) pool.expand();
  if (!exchange.uneven) add_cells(exchange.sizes);

  std::vector<std::size_t> sizes;
  for (std::size_t u = 0, first = 0, first_cell = 0; first < pool.slots.size(); ++u) {
    if (exchange.uneven) {
      sizes.assign(base_.size(), 0);
      for (std::size_t i = first; i < pool.starts[u + 1]; ++i) ++sizes[pool.groups[i]];
      first_cell = cells_.size();
      add_cells(sizes);
    }
    const auto cells = std::span(cells_).subspan(first_cell);
    const auto slots = std::span(pool.slots).subspan(first, cells.back().end - pool.omitted);
    Stratum& stratum = strata_.emplace_back(Stratum{
        std::uint32_t(slots.size()), std::uint32_t(first_cell), std::uint32_t(cells.size()),
        std::uint32_t(by_sums_ ? cells.end()[-2].end : members_.size() / exchange.strata), false});
    const auto [common, ties] =
        by_sums_ ? commonest_run(pool, slots) : std::pair<std::size_t, std::size_t>{};
    stratum.sparse = pool.omitted > 0 || cost_of_picking * (slots.size() - ties) < stratum.moves;
    if (stratum.sparse) {
      const Observation usual = pool.observations[slots[common]];
      for (std::size_t c = 0; c < cells.size(); ++c)
        base_[cells[c].level] += usual * (cells[c].end - (c > 0 ? cells[c - 1].end : 0));
      for (const std::uint32_t slot : slots) {
        if (pool.observations[slot] != usual) rare_.push_back(pool.observations[slot] - usual);
      }
      stratum.moves = slots.size() - ties;
    }
    cost_ += 1 + stratum.moves * (stratum.sparse ? cost_of_picking : 1);
    first += slots.size();
  }
  slots_ = pool.slots;
}

void Shuffler::place_rare(const Stratum& stratum, const Observation* rare, Random& random) {
  const auto cells = std::span(cells_).subspan(stratum.first_cell, stratum.cells);
  // A cell's places are taken from its end. One that is drawn again is passed over.
  scratch_.assign(cells.size(), 0);
  for (const Observation* const end = rare + stratum.moves; rare < end;) {
    const std::uint32_t place = random.below(cells.back().end);
    const auto cell = std::ranges::upper_bound(cells, place, {}, &Cell::end);
    std::uint32_t& taken = scratch_[cell - cells.begin()];
    if (place + taken >= cell->end) continue;
    ++taken;
    sums_[cell->level] += *rare++;
  }
}

void Shuffler::shuffle_stratum(const Stratum& stratum, std::size_t first, Random& random) {
  std::uint32_t* const slots = &slots_[first];
  // Undoing a few swaps keeps a small group beside a huge one from costing O(n) a draw.
  const bool undo = stratum.moves < stratum.width / 16;
  if (undo) scratch_.resize(stratum.moves);
  shuffle(slots, stratum.width, stratum.moves, random, undo ? scratch_.data() : nullptr);
  const Cell* const cells = &cells_[stratum.first_cell];
  const Arrangement drawn{pool_, {slots, stratum.moves}, 0, scratch_};
  for (std::size_t c = 0, i = 0; i < stratum.moves; i = cells[c++].end) {
    if (by_sums_) {
      const Observation sum = drawn.sum(i, cells[c].end - i);
      sums_[cells[c].level] += sum;
      sums_[cells[stratum.cells - 1].level] += sum * -1;  // A centred stratum sums to zero.
    } else {
      std::size_t& next = next_[cells[c].level];
      next = std::copy(slots + i, slots + cells[c].end, &members_[next]) - members_.data();
    }
  }
  for (std::size_t i = stratum.moves; undo && i-- > 0;) std::swap(slots[i], slots[scratch_[i]]);
  if (!undo) std::copy_n(&pool_.slots[first], stratum.width, slots);
}

Draw Shuffler::operator()(Random& random) {
  const Exchange& exchange = statistic_.exchange;
  if (by_sums_) sums_ = base_;
  next_.assign(1, 0);
  for (std::size_t level = 0; !by_sums_ && level < permuted_; ++level)
    next_.push_back(next_.back() + exchange.level_size(level));
  std::size_t first = 0;
  const Observation* rare = rare_.data();
  for (const Stratum& stratum : strata_) {
    stratum.sparse ? place_rare(stratum, rare, random) : shuffle_stratum(stratum, first, random);
    rare += stratum.sparse ? stratum.moves : 0;
    first += stratum.width;
  }
  return by_sums_ ? Draw{statistic_.combine(sums_)}
                  : statistic_.evaluate({pool_, members_, permuted_, scratch_});
}

}  // namespace anomd
