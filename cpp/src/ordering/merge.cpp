#include "ordering/merge.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "runtime/simd.hpp"

namespace anomd {
namespace {

constexpr std::size_t taken_from_each = 2048;

/// Where the run that ascends from `begin` ends.
std::size_t run_end(std::span<const double> values, std::size_t begin) {
  for (; begin + 1 < values.size(); begin += 512) {
    const auto some = values.subspan(begin, std::min<std::size_t>(513, values.size() - begin));
    const auto falls = simd::vectorised([some] {
      std::size_t count = 0;
      for (std::size_t i = 1; i < some.size(); ++i) count += some[i] < some[i - 1];
      return count;
    });
    if (falls > 0) return begin + (std::ranges::is_sorted_until(some) - some.begin());
  }
  return values.size();
}

/// A place in each of the two runs.
using Cut = std::array<std::size_t, 2>;

/// Between two cuts lie either a few thousand values of each run, or one long tie.
Vector<Cut> cuts_of(std::span<const double> values, Cut ends) {
  Vector<Cut> cuts{{0, ends[0]}};
  while (cuts.back() != ends) {
    const Cut from = cuts.back();
    double pivot = HUGE_VAL;
    for (const int run : {0, 1}) {
      if (from[run] + taken_from_each < ends[run])
        pivot = std::min(pivot, values[from[run] + taken_from_each]);
    }
    const auto cut = [&](std::size_t reach, auto before) {
      Cut to;
      for (const int run : {0, 1}) {
        const auto rest = values.subspan(from[run], std::min(reach, ends[run] - from[run]));
        to[run] = from[run] + (std::ranges::partition_point(rest, before) - rest.begin());
      }
      return to;
    };
    const Cut to = cut(taken_from_each, [pivot](double value) { return value < pivot; });
    cuts.push_back(to != from ? to : cut(values.size(), [=](double y) { return y <= pivot; }));
  }
  return cuts;
}

/// It works from both ends at once, and has no branch on the values: each step waits on the last.
template <class Tag, class TagOf>
void merge(const double* values, const TagOf tag_of, Cut from, Cut to, double* out, Tag* out_tags) {
  std::size_t i = from[0], j = from[1], k = to[0], l = to[1];
  std::size_t low = 0;
  std::size_t high = (k - i) + (l - j);
  const auto put = [=](std::size_t place, std::size_t index) {
    out[place] = values[index];
    out_tags[place] = tag_of(index);
  };
  const auto step_up = [&] {
    const std::size_t second = values[j] < values[i];
    put(low++, i + (j - i) * second);
    i += 1 - second;
    j += second;
  };
  for (std::size_t steps = 0; (steps = std::min(k - i, l - j) / 2) > 0;) {
    for (; steps > 0; --steps) {
      step_up();
      const std::size_t first = values[l - 1] < values[k - 1];
      put(--high, l - 1 + (k - l) * first);
      k -= first;
      l -= 1 - first;
    }
  }
  while (i < k && j < l) step_up();  // NOLINT(bugprone-infinite-loop): it advances i or j
  while (i < k) put(low++, i++);
  while (j < l) put(low++, j++);
}

template <class Tag, class TagOf>
void visit_cuts(std::span<const double> values, const TagOf& tag_of, const Vector<Cut>& cuts,
                const Runner& runner, const Visit<Tag>& visit) {
  constexpr std::size_t room = 2 * taken_from_each;
  const std::size_t count = cuts.size() - 1;
  const std::size_t ranges = std::min(order_ranges(values.size()), (count + 7) / 8);
  const unsigned workers = runner.workers_for(values.size());
  const Buffer<double> merged(workers * room);
  const Buffer<Tag> merged_tags(workers * room);
  runner.run(ranges, workers, [&](std::size_t range, unsigned worker) {
    double* const out = &merged[worker * room];
    Tag* const out_tags = &merged_tags[worker * room];
    for (std::size_t c = count * range / ranges; c < count * (range + 1) / ranges; ++c) {
      const Cut from = cuts[c];
      const Cut to = cuts[c + 1];
      Piece<Tag> piece{.start = from[0] + from[1] - cuts[0][1], .range = range, .worker = worker};
      const auto send = [&](Cut begin, Cut end) {
        const std::size_t size = (end[0] - begin[0]) + (end[1] - begin[1]);
        merge(values.data(), tag_of, begin, end, out, out_tags);
        piece.values = {out, size};
        piece.tags = {out_tags, size};
        visit(piece);
        piece.start += size;
      };
      const std::size_t size = (to[0] - from[0]) + (to[1] - from[1]);
      if (size <= room) {
        send(from, to);
        continue;
      }
      piece.tie_start = piece.start;
      piece.tie_size = size;
      for (const int run : {0, 1}) {
        for (std::size_t at = from[run]; at < to[run]; at += room)
          send({at, 0}, {std::min(at + room, to[run]), 0});
      }
    }
  });
}

}  // namespace

template <class Tag>
bool merge_runs(std::span<const double> values, std::span<const Tag> tags, const Runner& runner,
                const Visit<Tag>& visit) {
  const std::size_t first = run_end(values, 0);
  if (run_end(values, first) < values.size()) return false;
  const Vector<Cut> cuts = cuts_of(values, {first, values.size()});
  if (tags.empty()) {
    visit_cuts(values, [](std::size_t i) { return static_cast<Tag>(i); }, cuts, runner, visit);
  } else {
    visit_cuts(values, [tags](std::size_t i) { return tags[i]; }, cuts, runner, visit);
  }
  return true;
}

template bool merge_runs(std::span<const double>, std::span<const std::uint8_t>, const Runner&,
                         const Visit<std::uint8_t>&);
template bool merge_runs(std::span<const double>, std::span<const std::uint32_t>, const Runner&,
                         const Visit<std::uint32_t>&);

}  // namespace anomd
