#include "ordering/order.hpp"

#include <algorithm>
#include <numeric>

#include "ordering/leaf.hpp"
#include "ordering/merge.hpp"
#include "ordering/ranges.hpp"
#include "ordering/scatter.hpp"

namespace anomd {
namespace {

/// Ranges aim a little under a power of two, the size that a sorting network pads them to.
constexpr std::size_t range_size = 6400;
constexpr std::size_t inner_range_size = 1600;
constexpr std::size_t most_ranges = 2048;

std::size_t wanted_ranges(std::size_t n, int depth) {
  const std::size_t outer = n < 8 * range_size ? range_size / 2 : range_size;
  return std::min(n / (depth > 0 ? inner_range_size : outer), most_ranges);
}

template <class Tag>
struct Scratch {
  Leaf<Tag> leaf;
  Buffer<double> values;
  Buffer<Tag> tags;
  Vector<const char*> next;
};

/// A sample sort. `place` carries the start, range and worker of these values. A range that is too
/// large is split again by a fresh sample, so no pattern in the data can make it quadratic.
template <class Tag>
void order_from(std::span<const double> values, std::span<const Tag> tags, const Piece<Tag>& place,
                int depth, const Runner& runner, const Visit<Tag>& visit) {
  const Ranges ranges(values, wanted_ranges(values.size(), depth), depth);
  const unsigned workers = runner.workers_for(values.size());
  const Scatter<Tag> scatter(values, tags, ranges, runner);
  Vector<std::size_t> starts(ranges.count() + 1, place.start);
  for (std::size_t r = 0; r < ranges.count(); ++r) starts[r + 1] = starts[r] + scatter.size(r);

  Vector<Scratch<Tag>> scratches(workers);
  const auto visit_range = [&](std::size_t range, unsigned worker) {
    const std::size_t size = starts[range + 1] - starts[range];
    Piece<Tag> piece = place;
    piece.start = starts[range];
    if (depth == 0) {
      piece.range = range;
      piece.worker = worker;
    }
    const bool tie = ranges.is_tie(range);
    if (tie) {
      piece.tie_start = piece.start;
      piece.tie_size = size;
    }
    auto& scratch = scratches[worker];
    const std::size_t room = tie ? std::min(size, leaf_limit) : size;
    scratch.values.resize(room + scatter.page);
    scratch.tags.resize(room + scatter.page);
    scatter.read(range, scratch.values.data(), scratch.tags.data(), room, [&](std::size_t count) {
      piece.values = scratch.values.first(count);
      piece.tags = scratch.tags.first(count);
      if (count > leaf_limit) {
        return order_from(piece.values, piece.tags, piece, depth + 1, runner.alone(), visit);
      }
      if (!tie) {
        auto& next = scratch.next;
        if (values.size() > Runner::slice) scatter.locate(range + 1, leaf_limit, next);
        scratch.leaf.sort(piece.values, piece.tags.data(),
                          {next.data(), next.data() + next.size()});
        piece.values = scratch.leaf.values;
        piece.tags = scratch.leaf.tags;
      }
      visit(piece);
      piece.start += count;
    });
  };
  // A task is a few neighbouring ranges, so that a worker knows which to fetch next.
  Vector<std::size_t> firsts{0};
  for (std::size_t r = 1; r <= ranges.count(); ++r) {
    if (r == ranges.count() || starts[r] - starts[firsts.back()] >= Runner::slice)
      firsts.push_back(r);
  }
  runner.run(firsts.size() - 1, workers, [&](std::size_t task, unsigned worker) {
    for (std::size_t r = firsts[task]; r < firsts[task + 1]; ++r) visit_range(r, worker);
  });
}

}  // namespace

std::size_t order_ranges(std::size_t n) { return n <= leaf_limit ? 1 : 2 * wanted_ranges(n, 0); }

template <class Tag>
void order(std::span<const double> values, std::span<const Tag> tags, const Runner& runner,
           const Visit<Tag>& visit) {
  if (values.size() > leaf_limit) {
    if (merge_runs(values, tags, runner, visit)) return;
    return order_from<Tag>(values, tags, {}, 0, runner, visit);
  }
  const Ordered<Tag> all = ordered(values, tags, runner);
  visit({all.values, all.tags});
}

template <class Tag>
Ordered<Tag> ordered(std::span<const double> values, std::span<const Tag> tags,
                     const Runner& runner) {
  if (values.size() > leaf_limit) {
    Ordered<Tag> all{Buffer<double>(values.size()), Buffer<Tag>(values.size())};
    order<Tag>(values, tags, runner, [&](const Piece<Tag>& piece) {
      std::ranges::copy(piece.values, all.values.data() + piece.start);
      std::ranges::copy(piece.tags, all.tags.data() + piece.start);
    });
    return all;
  }
  const Buffer<Tag> indices(tags.empty() ? values.size() : 0);
  std::iota(indices.begin(), indices.end(), Tag{0});
  Leaf<Tag> leaf;
  leaf.sort(values, tags.empty() ? indices.data() : tags.data());
  return {std::move(leaf.values), std::move(leaf.tags)};
}

template Ordered<std::uint8_t> ordered(std::span<const double>, std::span<const std::uint8_t>,
                                       const Runner&);
template RowOrder ordered(std::span<const double>, std::span<const std::uint32_t>, const Runner&);
template void order(std::span<const double>, std::span<const std::uint8_t>, const Runner&,
                    const Visit<std::uint8_t>&);
template void order(std::span<const double>, std::span<const std::uint32_t>, const Runner&,
                    const Visit<std::uint32_t>&);

// Unlike a merge, a sample sort has read all the values before it visits any.
void sort_in_place(std::span<double> values, const Runner& runner) {
  const Visit<std::uint8_t> put = [&](const Piece<std::uint8_t>& piece) {
    std::ranges::copy(piece.values, values.data() + piece.start);
  };
  if (values.size() <= leaf_limit) return order<std::uint8_t>(values, {}, runner, put);
  order_from<std::uint8_t>(values, {}, {}, 0, runner, put);
}

Buffer<double> sorted_copy(std::span<const double> values, const Runner& runner) {
  Buffer<double> sorted(values.size());
  order<std::uint8_t>(values, {}, runner, [&](const Piece<std::uint8_t>& piece) {
    std::ranges::copy(piece.values, sorted.data() + piece.start);
  });
  return sorted;
}

}  // namespace anomd
