#include "tally/coarseness.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <span>

#include "ordering/extent.hpp"
#include "tally/histogram.hpp"

namespace anomd {
namespace {

bool is_rounded(const Extent& bin) { return bin.low < bin.high; }

Coarseness coarseness_of_group(const Bins& bins, std::span<const Cell> cells) {
  Coarseness found;
  for (const Cell& cell : cells) found.rows += cell.count;
  double tied_pairs = 0;
  double below = 0;
  for (const Cell& cell : cells) {
    const double count = cell.count;
    const bool holds_median = below < found.rows / 2 && found.rows / 2 <= below + count;
    below += count;
    if (!is_rounded(bins.extents[cell.bin])) continue;
    tied_pairs += count * (count - 1);
    if (holds_median) found.rows_at_median = count;
  }
  if (tied_pairs > 0) found.tied_share = tied_pairs / (found.rows * (found.rows - 1));
  return found;
}

}  // namespace

double precision_of(const Bins& bins) {
  double worst = 0;
  for (const Extent& bin : bins.extents) {
    if (!is_rounded(bin)) continue;
    // A bin's values have one sign, so its midpoint is the greater beside the end nearer to zero.
    const double middle = midpoint_of(bin);
    const double moved = std::max(middle - bin.low, bin.high - middle);
    worst = std::max(worst, moved / std::max(std::abs(middle), moved));
  }
  return worst;
}

Vector<Coarseness> coarseness_of(const Histogram& histogram, std::size_t groups) {
  Vector<Coarseness> found(groups);
  for (std::span<const Cell> cells : cells_by_group(histogram)) {
    const std::uint32_t group = cells.front().group;
    const bool ends_with_missing = std::isnan(histogram.bins.extents[cells.back().bin].low);
    if (ends_with_missing) cells = cells.first(cells.size() - 1);
    if (group < groups) found[group] = coarseness_of_group(histogram.bins, cells);
  }
  return found;
}

}  // namespace anomd
