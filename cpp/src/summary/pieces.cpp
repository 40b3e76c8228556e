#include "summary/pieces.hpp"

#include <algorithm>
#include <array>

#include "designs/checks.hpp"
#include "ordering/order.hpp"
#include "ordering/ranges.hpp"

namespace anomd {

std::vector<std::int64_t> count_ranges(const Grouped& data, std::span<const double> splitters,
                                       bool by_group) {
  const Ranges ranges(splitters);
  const std::size_t width = by_group ? data.groups() : 1;
  std::vector<std::int64_t> counts(ranges.count() * width);
  const auto count = [&](auto codes) {
    std::array<std::uint32_t, 512> found;
    for (std::size_t at = 0; at < data.size(); at += found.size()) {
      const auto some = data.values.subspan(at, std::min(found.size(), data.size() - at));
      ranges.locate(some, found.data());
      for (std::size_t i = 0; i < some.size(); ++i) {
        ++counts[found[i] * width + (by_group ? codes[at + i] : 0)];
      }
    }
  };
  std::visit(count, data.labels.codes);
  return counts;
}

RankedRange rank_range(std::span<const Tally> tallies, std::size_t start,
                       std::span<const std::int64_t> before, const Moments& moments,
                       const Runner& runner) {
  const std::size_t size = tallies.size();
  check_size(size);
  const Buffer<double> values(size);
  std::size_t end = start;
  for (std::size_t i = 0; i < size; ++i) {
    values[i] = tallies[i].value;
    end += tallies[i].count;
  }
  const Buffer<Tally> sorted(size);
  order<std::uint32_t>(values.first(size), {}, runner, [&](const Piece<std::uint32_t>& piece) {
    for (std::size_t i = 0; i < piece.tags.size(); ++i) {
      sorted[piece.start + i] = tallies[piece.tags[i]];
    }
  });

  RankedRange range;
  if (!before.empty()) {
    range.quantiles = Quantiles(moments.n, Quantiles::stride_for(moments.n), start, end);
    std::vector<std::size_t> passed(before.begin(), before.end());
    for (const Tally& tally : sorted) {
      const std::size_t members = moments.sizes[tally.group];
      for (const std::size_t middle : {(members - 1) / 2, members / 2}) {
        if (middle - passed[tally.group] < tally.count) {
          range.middles.push_back({tally.group, tally.value});
        }
      }
      passed[tally.group] += tally.count;
    }
  }
  range.ranks = rank_sums(sorted.first(size), start, moments, range.quantiles);
  return range;
}

}  // namespace anomd
