#include "ordering/ranged.hpp"

#include <algorithm>
#include <array>
#include <atomic>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <limits>
#include <optional>
#include <span>
#include <utility>

#include "ordering/counting_sort.hpp"
#include "ordering/extent.hpp"
#include "ordering/leaf.hpp"
#include "ordering/order.hpp"
#include "ordering/ranges.hpp"
#include "runtime/buffer.hpp"
#include "runtime/prefetch.hpp"
#include "runtime/runner.hpp"
#include "runtime/simd.hpp"

namespace anomd {
namespace {

/// A range of this size is sorted within the nearest cache.
constexpr std::size_t range_size = 2000;
/// Each range is a stream of writes, and more than these would not stay in the second cache.
constexpr std::size_t most_wanted = 1536;
constexpr std::size_t top_bytes = 256;

std::size_t wanted_ranges(std::size_t n) { return std::min(n / range_size, most_wanted); }

/// The bits of a value. Adding zero turns -0 into +0, so that equal values have equal bits.
std::uint64_t bits_of(double value) { return std::bit_cast<std::uint64_t>(value + 0.0); }

/// The place of a value's top byte among all 256, in the order of the values.
std::uint16_t top_place(double value) {
  const auto high = static_cast<std::uint16_t>(bits_of(value) >> 56U);
  return high < 128 ? high + 128 : 255 - high;
}

/// The least finite value whose top byte has this place.
double first_of_top(std::size_t place) {
  if (place == 0) return std::numeric_limits<double>::lowest();
  return std::bit_cast<double>(flip_negative(std::int64_t((place - 128) << 56U)));
}

}  // namespace

std::size_t order_ranges(std::size_t n) {
  return n <= leaf_limit ? 1 : Ranges::most_ranges(wanted_ranges(n)) + top_bytes;
}

template <class Tag>
void Ranged<Tag>::find_keys(std::span<const double> values, std::uint16_t* keys) const {
  ranges_.locate(values, keys);
  simd::vectorised([=] {
    for (std::size_t i = 0; i < values.size(); ++i) keys[i] += top_place(values[i]);
  });
}

template <class Tag>
Ranged<Tag>::Ranged(std::span<const double> values, std::span<const Tag> tags,
                    std::optional<Tag> missing, const Runner& runner, std::uint64_t seed)
    : ranges_(values, wanted_ranges(values.size()), seed),
      words_(values.size()),
      wide_tags_(sizeof(Tag) > 1 ? values.size() : 0) {
  const auto left_out = static_cast<std::uint16_t>(ranges_.count() + top_bytes);
  const Buffer<std::uint16_t> keys(values.size());
  std::atomic<bool> invalid{false};
  runner.slices(values.size(), [&](std::size_t begin, std::size_t end, unsigned) {
    for (std::size_t at = begin; at < end; at += Ranges::block) {
      const auto some = values.subspan(at, std::min(Ranges::block, end - at));
      find_keys(some, &keys[at]);
      if (!missing) continue;
      const auto leave_out = [=, own = &tags[at], out = &keys[at], none = *missing] {
        // Bitwise logic leaves no branch in this loop, so that it is vectorised.
        std::uint16_t faults = 0;
        for (std::size_t i = 0; i < some.size(); ++i) {
          const unsigned kept = unsigned{std::abs(some[i]) < HUGE_VAL} & unsigned{own[i] < none};
          out[i] = kept != 0 ? out[i] : left_out;
          faults |= unsigned{std::abs(some[i]) == HUGE_VAL} | unsigned{own[i] > none};
        }
        return faults;
      };
      if (simd::vectorised(leave_out) != 0) invalid = true;
    }
  });
  invalid_ = invalid;

  const auto sort = [&, words = words_.data(), wide = wide_tags_.data()](auto tag_of) {
    const auto key_of = [own = keys.data()](std::size_t row) { return own[row]; };
    const auto move = [=, own = values.data()](std::size_t row, std::size_t place) {
      simd::prefetch(own + row, simd::stream_distance);
      const Tag tag = tag_of(row);
      words[place] = std::bit_cast<std::uint64_t>(own[row]) << 8U | std::uint8_t(tag);
      if constexpr (sizeof(Tag) > 1) wide[place] = tag;
    };
    if constexpr (sizeof(Tag) > 1) {
      return counting_sort(values.size(), left_out + 1, runner, key_of, move, words, wide);
    } else {
      return counting_sort(values.size(), left_out + 1, runner, key_of, move, words);
    }
  };
  list_parts(tags.empty() ? sort([](std::size_t row) { return static_cast<Tag>(row); })
                          : sort([own = tags.data()](std::size_t row) { return own[row]; }));
}

template <class Tag>
void Ranged<Tag>::list_parts(std::span<const std::size_t> starts) {
  std::array<double, top_bytes> firsts;
  for (std::size_t place = 0; place < top_bytes; ++place) firsts[place] = first_of_top(place);
  std::array<std::uint16_t, top_bytes> first_keys;
  find_keys(firsts, first_keys.data());
  const std::size_t left_out = starts.size() - 2;
  for (std::size_t key = 0, place = 0; key < left_out; ++key) {
    while (place + 1 < top_bytes && first_keys[place + 1] <= key) ++place;
    if (starts[key] == starts[key + 1]) continue;
    parts_.push_back(
        {starts[key], key, bits_of(firsts[place]) >> 56U, ranges_.is_tie(key - place)});
  }
  parts_.push_back({starts[left_out], left_out});
}

template <class Tag>
std::size_t Ranged<Tag>::range_of(double value) const {
  std::uint16_t key = 0;
  find_keys({&value, 1}, &key);
  return std::ranges::lower_bound(parts_, key, {}, &Part::key) - parts_.begin();
}

template <class Tag>
Piece<Tag> Ranged<Tag>::read(std::size_t range, Ordered<Tag>& out, std::size_t first,
                             std::size_t most) const {
  const std::size_t start = parts_[range].start + first;
  const std::size_t size = std::min(parts_[range + 1].start - start, most);
  out.values.resize(size);
  out.tags.resize(size);
  simd::vectorised([size, words = &words_[start], top = parts_[range].top << 56U,
                    values = out.values.data(), tags = out.tags.data()] {
    for (std::size_t i = 0; i < size; ++i) values[i] = std::bit_cast<double>(words[i] >> 8U | top);
    if (sizeof(Tag) == 1) {
      for (std::size_t i = 0; i < size; ++i) tags[i] = static_cast<Tag>(words[i]);
    }
  });
  if (sizeof(Tag) > 1) return {out.values, {&wide_tags_[start], size}, start};
  return {out.values, out.tags, start};
}

// A range that is too large is split again, by a sample of its own.
template <class Tag>
void Ranged<Tag>::visit(const Runner& runner, const Visit<Tag>& visit,
                        const Piece<Tag>* outer) const {
  Vector<std::pair<Ordered<Tag>, Leaf<Tag>>> scratches(runner.workers_for(size()));
  const auto visit_range = [&](std::size_t range, unsigned worker) {
    auto& [rows, leaf] = scratches[worker];
    const auto placed = [&](Piece<Tag> piece) {
      if (outer == nullptr) {
        piece.range = range;
        piece.worker = worker;
      } else {
        piece.start += outer->start;
        piece.range = outer->range;
        piece.worker = outer->worker;
      }
      return piece;
    };
    const std::size_t size = parts_[range + 1].start - parts_[range].start;
    if (parts_[range].tie) {
      for (std::size_t at = 0; at < size; at += leaf_limit) {
        Piece<Tag> piece = placed(read(range, rows, at, leaf_limit));
        piece.tie_start = piece.start - at;
        piece.tie_size = size;
        visit(piece);
      }
      return;
    }
    Piece<Tag> piece = placed(read(range, rows));
    if (size > leaf_limit) {
      const Runner alone = runner.alone();
      const std::uint64_t seed = size;
      Ranged(piece.values, piece.tags, std::nullopt, alone, seed).visit(alone, visit, &piece);
      return;
    }
    leaf.sort(piece.values, piece.tags.data(), words_.data() + parts_[range + 1].start);
    piece.values = leaf.values;
    piece.tags = leaf.tags;
    visit(piece);
  };
  // A task is a few neighbouring ranges, so that a worker can fetch one while it sorts another.
  constexpr std::size_t together = 16;
  const auto visit_some = [&](std::size_t task, unsigned worker) {
    const std::size_t end = std::min((task + 1) * together, count());
    for (std::size_t range = task * together; range < end; ++range) visit_range(range, worker);
  };
  runner.run((count() + together - 1) / together, scratches.size(), visit_some);
}

template class Ranged<std::uint8_t>;
template class Ranged<std::uint32_t>;

}  // namespace anomd
