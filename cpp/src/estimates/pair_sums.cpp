#include "estimates/pair_sums.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <limits>

#include "ordering/select.hpp"
#include "runtime/random.hpp"

namespace anomd {

template <class Before>
PairSums::Cut PairSums::cut(const Before& before) const {
  Cut found{std::vector<std::uint32_t>(a_.size())};
  std::atomic<std::uint64_t> total{0};
  runner_.slices(a_.size(), [&](std::size_t begin, std::size_t end, unsigned) {
    std::size_t j =
        std::ranges::partition_point(b_, [&](double b) { return before(a_[begin] + b); }) -
        b_.begin();
    // Each step moves down a row or left a column, by arithmetic: a branch would be a coin toss.
    std::uint32_t* const columns = found.columns.data();
    for (std::size_t i = begin; i < end && j > 0;) {
      const bool settled = before(a_[i] + b_[j - 1]);
      j -= !settled;
      columns[i] = static_cast<std::uint32_t>(j);
      i += settled;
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

std::vector<double> PairSums::between(const Cut& low, const Cut& high, std::uint64_t count,
                                      std::uint64_t seed) const {
  const std::uint64_t stretch = std::max<std::uint64_t>((high.count - low.count) / count, 1);
  Random random(seed);
  std::vector<double> sums;
  const auto next = [&] {
    return sums.size() * stretch + (stretch > 1 ? random.next() % stretch : 0);
  };
  std::uint64_t wanted = next();
  std::uint64_t passed = 0;
  for (std::size_t i = 0; i < a_.size(); ++i) {
    const std::uint64_t end = passed + (high.columns[i] - low.columns[i]);
    for (; wanted < end; wanted = next())
      sums.push_back(a_[i] + b_[low.columns[i] + (wanted - passed)]);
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
    std::vector<double> sample = between(low, high, std::max<std::uint64_t>(few / 8, 1024), round);
    const double size = sample.size();
    const double target = size * (k - low.count) / (high.count - low.count);
    const auto pivot = [&](double side) {
      const double at = std::clamp(target + side * 1.5 * std::sqrt(size), 0.0, size - 1);
      return anomd::select(std::span(sample), static_cast<std::size_t>(at));
    };
    for (const double value : {pivot(-1), pivot(1)}) {
      Cut through = cut([value](double sum) { return sum <= value; });
      if (through.count <= k) {
        low = std::move(through);
        continue;
      }
      // Cutting below the pivot as well removes its whole tie, however large.
      high = cut([value](double sum) { return sum < value; });
      if (high.count <= k) return value;
      break;
    }
  }
  std::vector<double> rest = between(low, high, few, 0);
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
