#include "tally/stack.hpp"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <stdexcept>
#include <utility>

#include "anomd/options.hpp"
#include "anomd/tally.hpp"
#include "tally/histogram.hpp"

namespace anomd {

void HistogramStack::push(std::shared_ptr<const Histogram> histogram) {
  std::uint64_t rows = rows_;
  for (const Cell& cell : histogram->cells) {
    if (cell.count > max_total - rows)
      throw std::invalid_argument("a tally holds at most 1,000,000,000,000,000 rows");
    rows += cell.count;
  }

  auto layers = layers_;
  std::size_t cells_below = 0;
  for (const auto& layer : layers) cells_below += layer->cells.size();
  while (!layers.empty()) {
    const std::size_t cells = histogram->cells.size();
    const bool is_much_smaller = 2 * cells < layers.back()->cells.size();
    // Layers may have cells in common, so only merging them shows whether the limit is passed.
    const bool is_within_limit = cells_below + cells <= Tally::max_cells;
    if (is_much_smaller && is_within_limit) break;
    histogram = std::make_shared<const Histogram>(merged(*layers.back(), *histogram, most_bins_));
    cells_below -= layers.back()->cells.size();
    layers.pop_back();
  }
  if (histogram->cells.size() > Tally::max_cells) {
    throw std::invalid_argument(
        "a tally holds at most 50,000,000 counts, one for each value and combination of labels: "
        "lower max_values, or use fewer labels");
  }
  layers.push_back(std::move(histogram));
  layers_ = std::move(layers);
  rows_ = rows;
}

std::shared_ptr<const Histogram> HistogramStack::whole() const {
  if (layers_.empty()) return std::make_shared<const Histogram>();
  std::shared_ptr<const Histogram> all = layers_.back();
  for (std::size_t below = layers_.size() - 1; below > 0; --below)
    all = std::make_shared<const Histogram>(merged(*layers_[below - 1], *all, most_bins_));
  return all;
}

unsigned HistogramStack::dropped_bits() const {
  unsigned bits = 0;
  for (const auto& layer : layers_) bits = std::max(bits, layer->bins.dropped_bits);
  return bits;
}

}  // namespace anomd
