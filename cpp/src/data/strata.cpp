#include "data/strata.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

namespace anomd {

// A counting sort, in which each thread takes a run of the rows.
ByStratum::ByStratum(const Problem& problem, const Runner& runner) {
  const std::size_t n = problem.values.size();
  const Labels strata = problem.strata.value_or(Labels{});
  const std::size_t groups = problem.labels.count;
  check_size(std::max({n, groups, strata.count}));
  const std::size_t runs = runner.workers_for(n);
  std::vector<std::vector<std::uint32_t>> next(runs);
  const auto sort = [&](auto labels, auto places) {
    if (labels.size() != n || places.size() != n)
      throw std::invalid_argument("each value needs one label and one stratum");
    // Calls take(row, its stratum's entry) for each complete row of the run.
    const auto each_row = [&, given = problem.values.data(), count = strata.count](
                              std::size_t run, const auto take) {
      std::uint32_t* const own = next[run].data();
      for (std::size_t row = n * run / runs, end = n * (run + 1) / runs; row < end; ++row) {
        if (row + 32 < end) simd::prefetch(own, places[row + 32] * sizeof *own);
        if (labels[row] < groups && places[row] < count && !std::isnan(given[row])) [[likely]] {
          take(row, own);
        } else if (labels[row] > groups || places[row] > count) {
          throw std::invalid_argument("a code exceeds their count");
        }
      }
    };
    runner.run(runs, runs, [&](std::size_t run, unsigned) {
      next[run].resize(strata.count + 1);
      each_row(run, [=](std::size_t row, std::uint32_t* own) { ++own[places[row]]; });
    });
    starts.reserve(strata.count + 1);
    starts.push_back(0);
    for (std::size_t stratum = 0, at = 0; stratum < strata.count; ++stratum) {
      for (auto& own : next) at += std::exchange(own[stratum], at);
      if (at > starts.back()) starts.push_back(at);
    }
    values = Buffer<double>(starts.back());
    codes = Codes(starts.back(), groups);
    codes.visit([&]<class Code>(std::span<Code> sorted) {
      runner.run(runs, runs, [&](std::size_t run, unsigned) {
        each_row(run, [=, out = values.data(), given = problem.values.data(), count = strata.count](
                          std::size_t row, std::uint32_t* own) {
          const std::size_t ahead =
              own[std::min<std::size_t>(places[std::min(row + 16, n - 1)], count)];
          simd::prefetch(out, (ahead + 1) * sizeof *out);
          simd::prefetch(sorted.data(), (ahead + 1) * sizeof(Code));
          const std::size_t to = own[places[row]]++;
          out[to] = given[row];
          sorted[to] = static_cast<Code>(labels[row]);
        });
      });
    });
  };
  std::visit(sort, problem.labels.codes, strata.codes);
  dropped = n - starts.back();
}

bool ByStratum::make_blocks() {
  const std::size_t width = codes.labels().count;
  if (starts.back() != strata() * width) return false;
  bool complete = true;
  codes.visit([&](auto own) {
    std::vector<std::size_t> seen(width);
    for (std::size_t i = 0; complete && i < own.size(); ++i)
      complete = starts[i / width] == i / width * width && seen[own[i]]++ == i / width;
    for (std::size_t i = 0; complete && i < own.size(); ++i) {
      for (const std::size_t first = i / width * width; own[i] != i - first;) {
        const std::size_t to = first + own[i];
        std::swap(values[i], values[to]);
        std::swap(own[i], own[to]);
      }
    }
  });
  return complete;
}

void ByStratum::Pair::add(double value, bool second, std::size_t stratum) {
  strata.push_back(strata.empty() ? 0 : strata.back() + (stratum != last_));
  last_ = stratum;
  values.push_back(value);
  groups.push_back(second);
}

Problem ByStratum::Pair::problem() const {
  return {.values = values,
          .labels = {std::span(groups), 2},
          .strata = Labels{std::span(strata), strata.empty() ? 0 : strata.back() + std::size_t{1}}};
}

}  // namespace anomd
