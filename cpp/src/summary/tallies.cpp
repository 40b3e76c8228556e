#include "summary/tallies.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <variant>

#include "data/bin_counter.hpp"
#include "data/codes.hpp"
#include "data/grouped.hpp"
#include "data/labels.hpp"
#include "ordering/extent.hpp"
#include "ordering/order.hpp"
#include "ordering/sampling.hpp"
#include "runtime/buffer.hpp"
#include "summary/sorted_rows.hpp"

namespace anomd {
namespace {

/// A shorter column is simply sorted.
constexpr std::size_t fewest_counted = 4096;
/// With more distinct values the table leaves the cache, and sorting is as fast.
constexpr std::size_t most_values = 65'000;
/// The most counts that a worker keeps, over all the values and groups.
constexpr std::size_t most_counts = std::size_t{1} << 21U;

/// Whether a small sample has enough repeats for the column to have at `most` so many values.
bool sample_repeats(std::span<const double> values, std::size_t most) {
  // Among so many equally common values, a sample of this size would have about 18 repeats.
  const auto sampled = static_cast<std::size_t>(6 * std::sqrt(most)) + 16;
  constexpr std::size_t fewest_repeats = 12;
  const Vector<std::uint8_t> one_group(sampled);
  BinCounter counter(1, sampled - fewest_repeats);
  counter.add(sample_of(values, sampled, 0), one_group.data());
  return !counter.overflows();
}

/// Counts some single rows. Returns false if there are too many values, or a code is impossible.
template <class Code>
bool count_rows(BinCounter& counter, std::span<const double> values, std::span<const Code> codes) {
  if (largest_code(codes) >= counter.width()) return false;
  counter.add(values, codes.data());
  return !counter.overflows();
}

/// The counts that are not zero. The counter's last column and its first row are of missing rows,
/// which are left out. There are no tallies if a value is infinite.
SortedRows tallies_in(const BinCounter& counter) {
  Vector<double> known(counter.bins().size());
  std::ranges::transform(counter.bins(), known.begin(), &Extent::low);
  if (counter.overflows() || !extent(known).finite()) return {};
  const RowOrder order = ordered<std::uint32_t>(known, {}, Runner());
  const std::size_t most = counter.filled_cells() + 1;
  const std::size_t groups = counter.width() - 1;
  Buffer<double> found(most);
  Codes codes(most, groups);
  codes.row_counts.resize(most);
  std::size_t size = 0;
  codes.visit([&](auto group_of) {
    for (std::size_t i = 0; i < known.size(); ++i) {
      const auto counts = counter.counts(order.tags[i] + 1);
      for (std::size_t g = 0; g < groups; ++g) {
        // Every count is written, without a branch. The next overwrites one that is zero.
        found[size] = order.values[i];
        group_of[size] = g;
        codes.row_counts[size] = counts[g];
        size += counts[g] > 0;
      }
    }
  });
  found.resize(size);
  codes.resize(size);
  codes.row_counts.resize(size);
  return {std::move(found), std::move(codes)};
}

}  // namespace

// Sums are rounded differently from tallies and from rows, so the choice must not depend on the
// workers. Counting succeeds if, and only if, the distinct values of all the data are few enough.
SortedRows count_few(const Grouped& data, const Runner& runner) {
  const std::size_t singles = single_rows(data.labels);
  const std::size_t groups = data.groups();
  if (singles < fewest_counted || groups == 0) return {};
  const std::size_t fewest_rows_a_value = 8 + 2 * groups;
  const std::size_t most =
      std::min({data.size() / fewest_rows_a_value, most_values, most_counts / groups});
  if (most < 2 || !sample_repeats(data.values, most)) return {};

  Vector<BinCounter> counters(runner.workers_for(data.size()), BinCounter(groups + 1, most));
  std::atomic<bool> fits{true};
  runner.slices(singles, [&](std::size_t begin, std::size_t end, unsigned worker) {
    const auto add = [&](auto codes) {
      return count_rows(counters[worker], data.values.subspan(begin, end - begin),
                        codes.subspan(begin, end - begin));
    };
    if (fits && !std::visit(add, data.labels.codes)) fits = false;
  });
  if (!fits) return {};
  for (const BinCounter& other : std::span(counters).subspan(1)) {
    counters[0].add(other);
    if (counters[0].overflows()) return {};
  }
  for (std::size_t i = singles; i < data.size(); ++i) {
    counters[0].add(data.values[i], code_at(data.labels, i), count_at(data.labels, i));
  }
  return tallies_in(counters[0]);
}

}  // namespace anomd
