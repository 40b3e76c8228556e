#include "nulls/evaluator.hpp"

#include <algorithm>

#include "ordering/select.hpp"
#include "runtime/simd.hpp"

namespace anomd {

Evaluator::Evaluator(const Pool& pool, const Design& design, Statistic kind, std::size_t levels)
    : cells_(pool.cells.data()),
      design_(&design),
      kind_(kind),
      distant_(pool.cells.size() > 100'000),
      last_implied_(kind != Statistic::median && levels == design.levels()),
      levels_(levels - last_implied_) {
  for (std::size_t level = 0; level < levels_; ++level) reads_ += design.level_size(level);
  if (kind == Statistic::median && levels > 0) scratch_.resize(design.level_size(levels - 1));
}

Draw Evaluator::operator()(const std::uint32_t* members) {
  Draw draw;
  Cell all{0, 0};
  const std::uint32_t* const end = members + reads_;
  for (std::size_t level = 0; level < levels_; ++level) {
    const std::size_t size = design_->level_size(level);
    Cell sum{0, 0};
    for (std::size_t i = 0; i < size; ++i) {
      if (distant_ && end - (members + i) > 32) simd::prefetch(&cells_[members[i + 32]]);
      sum.w += cells_[members[i]].w;
      sum.y += cells_[members[i]].y;
    }
    if (kind_ == Statistic::first_sum) return {sum.w};
    if (kind_ == Statistic::mean) {
      draw.add(sum.w * sum.y / size);
    } else {
      std::copy_n(members, size, scratch_.begin());
      const auto [low, high] = select_middle(std::span(scratch_).first(size));
      draw.add(sum.w * (cells_[low].y + cells_[high].y) / 2);
    }
    all = {all.w + sum.w, all.y + sum.y};
    members += size;
  }
  if (last_implied_) draw.add(all.w * all.y / design_->level_size(levels_));
  return draw;
}

}  // namespace anomd
