// Dealing values into their ranges in a single pass.
#pragma once

#include <algorithm>
#include <array>
#include <cstring>
#include <numeric>
#include <span>

#include "ordering/keys.hpp"
#include "ordering/ranges.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"
#include "runtime/simd.hpp"

namespace anomd {

/// A range is a chain of small pages, taken as they fill, so no pass has to count it first. Each
/// lane deals one stretch of the input, and reading the lanes in turn restores the input order.
template <class Tag>
class Scatter {
  /// Values share a cache line with their tags, so that dealing one touches one line.
  static constexpr std::size_t per_line = 64 / (sizeof(double) + sizeof(Tag));
  static constexpr std::size_t lines_per_page = 32;

  struct alignas(64) Line {
    std::array<Tag, per_line> tags;
    std::array<double, per_line> values;
  };
  static constexpr std::size_t page_bytes = lines_per_page * sizeof(Line);

  struct Chain {
    std::size_t first = 0;
    std::size_t size = 0;
  };

 public:
  static constexpr std::size_t page = per_line * lines_per_page;

  Scatter(std::span<const double> values, std::span<const Tag> tags, const Ranges& ranges,
          const Runner& runner)
      // Every lane leaves a page of each range unfilled; this bounds that waste.
      : lanes_(std::clamp<std::size_t>(values.size() / (4 * page * ranges.count()), 1,
                                       runner.workers_for(values.size()))),
        chains_(ranges.count() * lanes_),
        next_(lanes_ * (values.size() / lanes_ / page + 1 + ranges.count())),
        lines_(next_.size() * lines_per_page) {
    const std::size_t n = values.size();
    runner.run(lanes_, static_cast<unsigned>(lanes_), [&](std::size_t lane, unsigned) {
      deal(values, tags, n * lane / lanes_, n * (lane + 1) / lanes_, ranges, lane, runner);
    });
  }

  [[nodiscard]] std::size_t size(std::size_t range) const {
    std::size_t total = 0;
    for (std::size_t lane = 0; lane < lanes_; ++lane) total += chains_[range * lanes_ + lane].size;
    return total;
  }

  /// Copies a range out, calling full(count) for each `room` values and for the rest. The arrays
  /// need a page more than that room.
  template <class Full>
  void read(std::size_t range, double* values, Tag* tags, std::size_t room,
            const Full& full) const {
    std::size_t held = 0;
    for (const Chain& chain : std::span(chains_).subspan(range * lanes_, lanes_)) {
      for (std::size_t at = chain.first, left = chain.size; left > 0; at = next_[at]) {
        const std::size_t count = std::min(left, page);
        const Line* const from = &lines_[at * lines_per_page];
        const Line* const later = &lines_[next_[at] * lines_per_page];
        for (std::size_t line = 0; line * per_line < count; ++line) {
          simd::prefetch(later + line);
          std::memcpy(values + held + line * per_line, &from[line].values, sizeof from->values);
          std::memcpy(tags + held + line * per_line, &from[line].tags, sizeof from->tags);
        }
        left -= count;
        held += count;
        if (held <= room) continue;
        full(room);
        held -= room;
        std::copy_n(values + room, held, values);
        std::copy_n(tags + room, held, tags);
      }
    }
    if (held > 0) full(held);
  }

  /// Lists where a range begins to lie, up to `most` values of it. Fetched amid other work, they
  /// spare `read` the wait for memory.
  void locate(std::size_t range, std::size_t most, Vector<const char*>& stretches) const {
    stretches.clear();
    const std::size_t end = std::min((range + 1) * lanes_, chains_.size());
    for (std::size_t c = range * lanes_; c < end; ++c) {
      std::size_t left = std::min(chains_[c].size, most);
      most -= left;
      for (std::size_t at = chains_[c].first; left > 0; at = next_[at]) {
        const std::size_t count = std::min(left, page);
        const auto* const bytes = reinterpret_cast<const char*>(&lines_[at * lines_per_page]);
        for (std::size_t i = 0; i * per_line < count * sizeof(Line); i += Ahead::stretch)
          stretches.push_back(bytes + i);
        left -= count;
      }
    }
  }

 private:
  void deal(std::span<const double> values, std::span<const Tag> tags, std::size_t begin,
            std::size_t end, const Ranges& ranges, std::size_t lane, const Runner& runner) {
    // A cursor is the offset in bytes of a range's next tag. It moves to the next, or to a new
    // line.
    static constexpr std::array<std::size_t, per_line> steps = [] {
      std::array<std::size_t, per_line> made{};
      made.fill(sizeof(Tag));
      made.back() = sizeof(Line) - (per_line - 1) * sizeof(Tag);
      return made;
    }();
    Vector<std::size_t> cursors(ranges.count());
    Vector<std::size_t> full_pages(ranges.count());
    // Each lane has its own pages, or two threads would fault in and clear the same huge one.
    const std::size_t first = next_.size() / lanes_ * lane;
    std::size_t taken = first + ranges.count();
    for (std::size_t r = 0; r < ranges.count(); ++r) cursors[r] = (first + r) * page_bytes;

    constexpr std::size_t batch = 512;
    constexpr std::size_t lead = 12;
    std::array<std::uint32_t, batch + lead> found{};
    std::array<Tag, batch> indices;
    char* const bytes = reinterpret_cast<char*>(lines_.data());
    std::size_t* const cursor = cursors.data();
    const auto place = [&]<bool Uncached>(std::span<const double> some, const Tag* some_tags) {
      const std::size_t count = some.size();
#pragma GCC unroll 4
      for (std::size_t i = 0; i < count; ++i) {
        const std::size_t range = found[i];
        const double value = some[i];
        const Tag tag = some_tags[i];
        std::size_t to = cursor[range];
        const std::size_t within = to % sizeof(Line);
        std::memcpy(bytes + to, &tag, sizeof tag);
        reinterpret_cast<Line*>(bytes + (to - within))->values[within / sizeof(Tag)] = value;
        // There are too many streams for the hardware to follow, and a store that misses holds up
        // all the later ones.
        simd::prefetch_near(bytes + cursor[found[i + lead]]);
        if constexpr (Uncached) simd::prefetch(bytes + to, sizeof(Line));
        to += steps[within / sizeof(Tag)];
        if (to % page_bytes == 0) [[unlikely]] {
          const std::size_t fresh = taken++;
          next_[to / page_bytes - 1] = static_cast<std::uint32_t>(fresh);
          ++full_pages[range];
          to = fresh * page_bytes;
          simd::prefetch(bytes + to);
        }
        if constexpr (Uncached) simd::prefetch(&some[i], 2 * batch * sizeof(double));
        cursor[range] = to;
      }
    };
    for (std::size_t at = begin; at < end; at += batch) {
      if ((at - begin) % Runner::slice == 0) runner.checkpoint();
      const auto some = values.subspan(at, std::min(batch, end - at));
      ranges.locate(some, found.data());
      if (tags.empty()) std::iota(indices.begin(), indices.end(), static_cast<Tag>(at));
      const Tag* const some_tags = tags.empty() ? indices.data() : &tags[at];
      values.size() > Runner::slice ? place.template operator()<true>(some, some_tags)
                                    : place.template operator()<false>(some, some_tags);
    }
    for (std::size_t r = 0; r < ranges.count(); ++r) {
      const std::size_t last = cursors[r] % page_bytes / sizeof(Line) * per_line +
                               cursors[r] % sizeof(Line) / sizeof(Tag);
      chains_[r * lanes_ + lane] = {first + r, full_pages[r] * page + last};
    }
  }

  std::size_t lanes_;
  Vector<Chain> chains_;
  Vector<std::uint32_t> next_;
  Buffer<Line> lines_;
};

}  // namespace anomd
