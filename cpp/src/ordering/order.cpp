#include "ordering/order.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "ordering/counting_sort.hpp"
#include "ordering/leaf.hpp"
#include "ordering/merge.hpp"
#include "ordering/ranges.hpp"

namespace anomd {
namespace {

/// A range of this size is sorted within the nearest cache.
constexpr std::size_t range_size = 2000;
/// Each range is a stream of writes, and more than these would not stay in the second cache.
constexpr std::size_t most_wanted = 1536;

std::size_t wanted_ranges(std::size_t n) { return std::min(n / range_size, most_wanted); }

}  // namespace

template <class Tag>
Ranged<Tag>::Ranged(std::span<const double> values, std::span<const Tag> tags,
                    std::optional<Tag> missing, const Runner& runner, std::uint64_t seed)
    : ranges(values, wanted_ranges(values.size()), seed),
      rows_{Buffer<double>(values.size()), Buffer<Tag>(values.size())} {
  const Buffer<std::uint16_t> located(values.size());
  const auto locate = [&](std::size_t begin, std::size_t end, unsigned) {
    for (std::size_t at = begin; at < end; at += Ranges::block) {
      const auto some = values.subspan(at, std::min(Ranges::block, end - at));
      ranges.locate(some, &located[at]);
      if (!missing) continue;
      simd::vectorised([some, own = &tags[at], out = &located[at], least = *missing,
                        beyond = static_cast<std::uint16_t>(ranges.count())] {
        for (std::size_t i = 0; i < some.size(); ++i) {
          const unsigned kept = unsigned{std::abs(some[i]) < HUGE_VAL} & unsigned{own[i] < least};
          out[i] = kept != 0 ? out[i] : beyond;
        }
      });
    }
  };
  runner.slices(values.size(), locate);
  const auto sort = [&, out = rows_.values.data(), out_tags = rows_.tags.data()](auto tag_of) {
    return counting_sort(
        values.size(), ranges.count() + 1, runner,
        [own = located.data()](std::size_t row) { return own[row]; },
        [=, own = values.data()](std::size_t row, std::size_t place) {
          out[place] = own[row];
          out_tags[place] = tag_of(row);
        },
        out, out_tags);
  };
  starts_ = tags.empty() ? sort([](std::size_t row) { return static_cast<Tag>(row); })
                         : sort([own = tags.data()](std::size_t row) { return own[row]; });
}

template <class Tag>
Piece<Tag> Ranged<Tag>::unsorted(std::size_t range) const {
  const std::size_t start = starts_[range];
  const std::size_t size = starts_[range + 1] - start;
  return {{rows_.values.data() + start, size}, {rows_.tags.data() + start, size}, start};
}

// A range that is too large is split again by a fresh sample, so no pattern in the data can make
// this quadratic.
template <class Tag>
void Ranged<Tag>::visit(const Runner& runner, const Visit<Tag>& visit,
                        const Piece<Tag>* outer) const {
  Vector<Leaf<Tag>> leaves(runner.workers_for(size()));
  const auto visit_range = [&](std::size_t range, unsigned worker) {
    const Piece<Tag> all = unsorted(range);
    const std::size_t size = all.values.size();
    Piece<Tag> piece = all;
    piece.start += outer != nullptr ? outer->start : 0;
    piece.range = outer != nullptr ? outer->range : range;
    piece.worker = outer != nullptr ? outer->worker : worker;
    if (ranges.is_tie(range)) {
      piece.tie_start = piece.start;
      piece.tie_size = size;
      for (std::size_t at = 0; at < size; at += leaf_limit, piece.start += leaf_limit) {
        piece.values = all.values.subspan(at, std::min(leaf_limit, size - at));
        piece.tags = all.tags.subspan(at, piece.values.size());
        visit(piece);
      }
    } else if (size > leaf_limit) {
      const Runner alone = runner.alone();
      Ranged(all.values, all.tags, std::nullopt, alone, size).visit(alone, visit, &piece);
    } else if (size > 0) {
      Leaf<Tag>& leaf = leaves[worker];
      leaf.sort(all.values, all.tags.data());
      piece.values = leaf.values;
      piece.tags = leaf.tags;
      visit(piece);
    }
  };
  // A task is a few neighbouring ranges, so that a worker can fetch the next ahead.
  constexpr std::size_t together = 8;
  const auto visit_some = [&](std::size_t task, unsigned worker) {
    const std::size_t end = std::min((task + 1) * together, ranges.count());
    for (std::size_t range = task * together; range < end; ++range) visit_range(range, worker);
  };
  runner.run((ranges.count() + together - 1) / together, leaves.size(), visit_some);
}

template class Ranged<std::uint8_t>;

std::size_t order_ranges(std::size_t n) {
  return n <= leaf_limit ? 1 : Ranges::most_ranges(wanted_ranges(n));
}

template <class Tag>
void order(std::span<const double> values, std::span<const Tag> tags, const Runner& runner,
           const Visit<Tag>& visit) {
  if (values.size() > leaf_limit) {
    if (merge_runs(values, tags, runner, visit)) return;
    return Ranged<Tag>(values, tags, std::nullopt, runner).visit(runner, visit);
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
  Ranged<std::uint8_t>(values, {}, std::nullopt, runner).visit(runner, put);
}

Buffer<double> sorted_copy(std::span<const double> values, const Runner& runner) {
  Buffer<double> sorted(values.size());
  order<std::uint8_t>(values, {}, runner, [&](const Piece<std::uint8_t>& piece) {
    std::ranges::copy(piece.values, sorted.data() + piece.start);
  });
  return sorted;
}

}  // namespace anomd
