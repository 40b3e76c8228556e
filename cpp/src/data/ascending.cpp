#include "data/ascending.hpp"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <stdexcept>

#include "data/by_group.hpp"
#include "ordering/extent.hpp"
#include "ordering/order.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {
namespace {

void check_stretches(std::span<const double> values, std::span<const std::size_t> starts,
                     std::span<const std::uint64_t> counts, const Runner& runner) {
  const bool cover_the_values = !starts.empty() && starts.front() == 0 &&
                                starts.back() == values.size() && std::ranges::is_sorted(starts);
  if (!cover_the_values) throw std::invalid_argument("the groups must cover the values in order");
  if (!counts.empty() && counts.size() != values.size())
    throw std::invalid_argument("each value needs one count");
  if (!values.empty() && !extent(values, runner).finite())
    throw std::invalid_argument("only finite values can be sorted");
}

void copy_in_order(std::span<const double> values, double* out, const Runner& runner) {
  order<std::uint8_t>(values, {}, runner, [&](const Piece<std::uint8_t>& piece) {
    std::ranges::copy(piece.values, out + piece.start);
  });
}

void copy_in_order(std::span<const double> values, const std::uint64_t* counts, double* out,
                   std::uint64_t* out_counts, const Runner& runner) {
  order<std::uint32_t>(values, {}, runner, [&](const Piece<std::uint32_t>& piece) {
    std::ranges::copy(piece.values, out + piece.start);
    for (std::size_t i = 0; i < piece.tags.size(); ++i)
      out_counts[piece.start + i] = counts[piece.tags[i]];
  });
}

}  // namespace

ByGroup ascending_groups(std::span<const double> values, std::span<const std::size_t> starts,
                         std::span<const std::uint64_t> counts, const Runner& runner) {
  check_stretches(values, starts, counts, runner);
  ByGroup sorted;
  sorted.values = Buffer<double>(values.size());
  sorted.starts.assign(starts.begin(), starts.end());
  sorted.counts = Buffer<std::uint64_t>(counts.size());
  for (std::size_t g = 0; g + 1 < starts.size(); ++g) {
    const std::size_t start = starts[g];
    const auto own = values.subspan(start, starts[g + 1] - start);
    if (own.empty()) continue;
    if (counts.empty()) {
      copy_in_order(own, &sorted.values[start], runner);
    } else {
      copy_in_order(own, &counts[start], &sorted.values[start], &sorted.counts[start], runner);
    }
    runner.checkpoint();
  }
  return sorted;
}

}  // namespace anomd
