// Dealing values into their ranges in a single pass.
#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "ordering/ranges.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"
#include "runtime/simd.hpp"

namespace anomd {

/// A range is a chain of small pages, taken as they fill, so no pass has to count it first. Each
/// lane deals one stretch of the input, and reading the lanes in turn restores the input order.
template <class Tag>
class Scatter {
  static constexpr std::size_t page = 256;

  struct Chain {
    std::size_t first = 0;
    std::size_t size = 0;
  };

 public:
  Scatter(std::span<const double> values, std::span<const Tag> tags, const Ranges& ranges,
          const Runner& runner)
      // Every lane leaves a page of each range unfilled; this bounds that waste.
      : lanes_(std::clamp<std::size_t>(values.size() / (4 * page * ranges.count()), 1,
                                       runner.workers_for(values.size()))),
        chains_(ranges.count() * lanes_),
        next_(values.size() / page + chains_.size()),
        values_(next_.size() * page + 16),
        tags_(next_.size() * page) {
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

  /// Copies a range out, calling full(count) whenever `room` values are there, and at its end.
  template <class Full>
  void read(std::size_t range, double* values, Tag* tags, std::size_t room,
            const Full& full) const {
    std::size_t held = 0;
    for (std::size_t lane = 0; lane < lanes_; ++lane) {
      const Chain& chain = chains_[range * lanes_ + lane];
      std::size_t at = chain.first * page;
      for (std::size_t left = chain.size; left > 0;) {
        const std::size_t count = std::min({left, page - at % page, room - held});
        const std::size_t following = next_[at / page] * page;
        for (std::size_t i = 0; i < page; i += 8) simd::prefetch(&values_[following + i]);
        for (std::size_t i = 0; i < page; i += 64 / sizeof(Tag)) {
          simd::prefetch(&tags_[following + i]);
        }
        std::copy_n(&values_[at], count, values + held);
        std::copy_n(&tags_[at], count, tags + held);
        at = (at + count) % page == 0 ? following : at + count;
        left -= count;
        held += count;
        if (held == room) full(std::exchange(held, 0));
      }
    }
    if (held > 0) full(held);
  }

 private:
  void deal(std::span<const double> values, std::span<const Tag> tags, std::size_t begin,
            std::size_t end, const Ranges& ranges, std::size_t lane, const Runner& runner) {
    std::vector<std::size_t> cursors(ranges.count());
    std::vector<std::size_t> full_pages(ranges.count());
    const std::size_t first = taken_.fetch_add(ranges.count());
    for (std::size_t range = 0; range < ranges.count(); ++range) {
      cursors[range] = (first + range) * page;
    }

    constexpr std::size_t batch = 512;
    std::array<std::uint32_t, batch> found;
    std::array<Tag, batch> indices;
    double* const value_pages = values_.data();
    Tag* const tag_pages = tags_.data();
    std::size_t* const cursor = cursors.data();
    for (std::size_t at = begin; at < end; at += batch) {
      if ((at - begin) % Runner::slice == 0) runner.checkpoint();
      const auto some = values.subspan(at, std::min(batch, end - at));
      ranges.classify(some, found.data());
      if (tags.empty()) std::iota(indices.begin(), indices.end(), static_cast<Tag>(at));
      const Tag* const some_tags = tags.empty() ? indices.data() : &tags[at];
      for (std::size_t i = 0; i < some.size(); ++i) {
        const std::uint32_t range = found[i];
        std::size_t to = cursor[range];
        value_pages[to] = some[i];
        tag_pages[to] = some_tags[i];
        // There are too many streams for the hardware to follow.
        simd::prefetch(value_pages + to + 8);
        if (++to % page == 0) [[unlikely]] {
          const std::size_t fresh = taken_++;
          next_[to / page - 1] = static_cast<std::uint32_t>(fresh);
          ++full_pages[range];
          to = fresh * page;
        }
        cursor[range] = to;
      }
    }
    for (std::size_t range = 0; range < ranges.count(); ++range) {
      chains_[range * lanes_ + lane] = {first + range,
                                        full_pages[range] * page + cursors[range] % page};
    }
  }

  std::size_t lanes_;
  std::vector<Chain> chains_;
  std::vector<std::uint32_t> next_;
  Buffer<double> values_;
  Buffer<Tag> tags_;
  std::atomic<std::size_t> taken_{0};
};

}  // namespace anomd
