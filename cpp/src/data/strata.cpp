#include "data/strata.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "data/counting_sort.hpp"

namespace anomd {

ByStratum::ByStratum(const Problem& problem, const Runner& runner) {
  const std::size_t n = problem.values.size();
  const Labels strata = problem.strata.value_or(Labels{});
  const std::size_t groups = problem.labels.count;
  check_size(std::max({n, groups, strata.count}));
  values = Buffer<double>(n);
  codes = Codes(n, groups);
  const auto sort = [&](auto labels, auto places) {
    if (labels.size() != n || places.size() != n)
      throw std::invalid_argument("each value needs one label and one stratum");
    const auto stratum_of = [=, given = problem.values.data(),
                             count = strata.count](std::size_t row) {
      if (labels[row] > groups || places[row] > count)
        throw std::invalid_argument("a code exceeds their count");
      return labels[row] < groups && !std::isnan(given[row]) ? places[row] : count;
    };
    codes.visit([&]<class Code>(std::span<Code> sorted) {
      starts = counting_sort(n, strata.count, runner, values.data(), stratum_of,
                             [=, out = values.data(), given = problem.values.data()](
                                 std::size_t row, std::size_t place) {
                               out[place] = given[row];
                               sorted[place] = static_cast<Code>(labels[row]);
                             });
    });
  };
  std::visit(sort, problem.labels.codes, strata.codes);
  starts.erase(std::ranges::unique(starts).begin(), starts.end());
  codes.keep_first(starts.back());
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
