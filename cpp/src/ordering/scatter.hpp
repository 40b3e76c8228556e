// Dealing values into their ranges in a single pass.
#pragma once

#include <algorithm>
#include <array>
#include <cstring>
#include <numeric>
#include <span>
#include <vector>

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
    std::array<double, per_line> values;
    std::array<Tag, per_line> tags;
  };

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
  void locate(std::size_t range, std::size_t most, std::vector<const char*>& stretches) const {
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
    // A cursor is eight times a line's number, plus a place in that line.
    constexpr std::size_t page_step = 8 * lines_per_page;
    std::vector<std::size_t> cursors(ranges.count());
    std::vector<std::size_t> full_pages(ranges.count());
    // Each lane has its own pages, or two threads would fault in and clear the same huge one.
    const std::size_t first = next_.size() / lanes_ * lane;
    std::size_t taken = first + ranges.count();
    for (std::size_t r = 0; r < ranges.count(); ++r) cursors[r] = (first + r) * page_step;

    constexpr std::size_t batch = 512;
    constexpr std::size_t lead = 12;
    std::array<std::uint32_t, batch + lead> found{};
    std::array<Tag, batch> indices;
    Line* const lines = lines_.data();
    std::size_t* const cursor = cursors.data();
    const auto place = [&]<bool Uncached>(std::span<const double> some, const Tag* some_tags) {
      for (std::size_t i = 0; i < some.size(); ++i) {
        const std::size_t range = found[i];
        const double value = some[i];
        const Tag tag = some_tags[i];
        std::size_t to = cursor[range];
        Line& line = lines[to / 8];
        line.values[to % 8] = value;
        line.tags[to % 8] = tag;
        // There are too many streams for the hardware to follow, and a store that misses holds up
        // all the later ones.
        simd::prefetch_near(&lines[cursor[found[i + lead]] / 8]);
        if constexpr (Uncached) {
          simd::prefetch(&line, sizeof line);
          simd::prefetch(&some[i], 2 * batch * sizeof(double));
        }
        to += 1 + (8 - per_line) * ((to % 8 + 9 - per_line) / 8);
        if (to % page_step == 0) [[unlikely]] {
          const std::size_t fresh = taken++;
          next_[to / page_step - 1] = static_cast<std::uint32_t>(fresh);
          ++full_pages[range];
          to = fresh * page_step;
          simd::prefetch(&lines[to / 8]);
        }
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
      const std::size_t last = cursors[r] % page_step / 8 * per_line + cursors[r] % 8;
      chains_[r * lanes_ + lane] = {first + r, full_pages[r] * page + last};
    }
  }

  std::size_t lanes_;
  std::vector<Chain> chains_;
  std::vector<std::uint32_t> next_;
  Buffer<Line> lines_;
};

}  // namespace anomd
