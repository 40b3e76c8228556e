// Selection among the sums: sampled pivots narrow two cuts, until few sums lie between them.

#include "estimates/pair_sums.hpp"

#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <utility>

#include "ordering/select.hpp"
#include "runtime/buffer.hpp"
#include "runtime/random.hpp"

namespace anomd {

template <class Before>
PairSums::Cut PairSums::cut(const Before& before) const {
  Cut found{Vector<std::uint32_t>(a_.size())};
  std::atomic<std::uint64_t> total{0};
  runner_.slices(a_.size(), [&](std::size_t begin, std::size_t end, unsigned) {
    struct Walk {
      std::size_t i;    ///< The present row.
      std::size_t j;    ///< No column from here on lies before the cut in that row.
      std::size_t end;  ///< The row at which the walk ends.
    };
    std::array<Walk, 4> walks;
    const auto row = [&](std::size_t k) { return begin + (end - begin) * k / walks.size(); };
    for (std::size_t k = 0; k < walks.size(); ++k) {
      const auto past =
          std::ranges::partition_point(b_, [&](double b) { return before(a_[row(k)] + b); });
      walks[k] = {row(k), static_cast<std::size_t>(past - b_.begin()), row(k + 1)};
    }
    // Each step moves down a row or left a column, by arithmetic: a branch would be a coin toss.
    // Each step waits on the one before it, so four walks go side by side.
    std::uint32_t* const columns = found.columns.data();
    const auto step = [before, columns, a = a_.data(), b = b_.data()](Walk& walk) {
      const bool settled = before(a[walk.i] + b[walk.j - 1]);
      walk.j -= !settled;
      columns[walk.i] = static_cast<std::uint32_t>(walk.j);
      walk.i += settled;
    };
    // A walk has at least this many steps left.
    const auto left = [](const Walk& walk) { return std::min(walk.end - walk.i, walk.j); };
    auto [p, q, r, s] = walks;  // Copies can stay in registers.
    while (true) {
      const std::size_t steps = std::min({left(p), left(q), left(r), left(s)});
      if (steps == 0) break;
      for (std::size_t rest = steps; rest > 0; --rest) {
        step(p);
        step(q);
        step(r);
        step(s);
      }
    }
    walks = {p, q, r, s};
    for (Walk walk : walks) {
      while (left(walk) > 0) step(walk);
    }
    std::uint64_t count = 0;
    for (std::size_t i = begin; i < end; ++i) {
      const auto first = static_cast<std::uint32_t>(triangle_ ? i : 0);
      columns[i] = std::max(columns[i], first);
      count += columns[i] - first;
    }
    total += count;
  });
  found.count = total;
  return found;
}

Vector<double> PairSums::between(const Cut& low, const Cut& high, std::uint64_t count,
                                 std::uint64_t seed) const {
  const std::uint64_t stretch = std::max<std::uint64_t>((high.count - low.count) / count, 1);
  Random random(seed);
  Vector<double> sums;
  sums.reserve((high.count - low.count) / stretch + 1);
  // One sum is taken at random from each stretch.
  const auto next = [&]() -> std::uint64_t {
    const std::uint64_t start = sums.size() * stretch;
    if (stretch == 1) return start;
    return start + std::min<std::uint64_t>(random.uniform() * stretch, stretch - 1);
  };
  std::uint64_t wanted = next();
  std::uint64_t passed = 0;
  for (std::size_t i = 0; i < a_.size(); ++i) {
    const std::uint64_t end = passed + (high.columns[i] - low.columns[i]);
    for (; wanted < end; wanted = next()) {
      sums.push_back(a_[i] + b_[low.columns[i] + (wanted - passed)]);
    }
    passed = end;
  }
  return sums;
}

double PairSums::select(std::uint64_t k) const {
  Cut low = cut([](double) { return false; });
  Cut high = cut([](double) { return true; });
  const std::uint64_t few = std::max<std::uint64_t>(a_.size() + b_.size(), 4096);
  for (std::uint64_t round = 0; high.count - low.count > few; ++round) {
    // Two sampled sums, three standard errors either side of the target, nearly always hold it.
    Vector<double> sample = between(low, high, std::max<std::uint64_t>(few / 16, 1024), round);
    const double size = sample.size();
    const double target = size * (k - low.count) / (high.count - low.count);
    for (const double side : {-1.0, 1.0}) {
      const std::size_t at = std::clamp(target + side * 1.5 * std::sqrt(size), 0.0, size - 1);
      const double value = anomd::select(std::span(sample), at);
      // Each of these moves one cut to the pivot, and is false if position k is not beyond the
      // pivot.
      const auto raises_low = [&] {
        Cut through = cut([value](double sum) { return sum <= value; });
        if (through.count > k) return false;
        if (through.count > low.count) low = std::move(through);
        return true;
      };
      const auto lowers_high = [&] {
        Cut before = cut([value](double sum) { return sum < value; });
        if (before.count <= k) return false;
        if (before.count < high.count) high = std::move(before);
        return true;
      };
      // The cut that is likely to suffice comes first. If neither does, k lies in the pivot's tie.
      const bool narrowed =
          side < 0 ? raises_low() || lowers_high() : lowers_high() || raises_low();
      if (!narrowed) return value;
    }
  }
  Vector<double> rest = between(low, high, few, 0);
  return anomd::select(std::span(rest), k - low.count);
}

double PairSums::next(std::uint64_t k, double value) const {
  const Cut through = cut([value](double sum) { return sum <= value; });
  if (through.count > k + 1) return value;
  double least = std::numeric_limits<double>::infinity();
  for (std::size_t i = 0; i < a_.size(); ++i) {
    if (through.columns[i] < b_.size()) least = std::min(least, a_[i] + b_[through.columns[i]]);
  }
  return least;
}

}  // namespace anomd
