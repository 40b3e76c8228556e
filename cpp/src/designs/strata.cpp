#include "designs/strata.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "ordering/counting_sort.hpp"

namespace anomd {

namespace {

/// Counts each group's rows in each stratum. The strata begin at `starts`.
template <class Code>
Design counted_design(std::span<Code> codes, std::size_t groups,
                      std::span<const std::size_t> starts) {
  Vector<Design::Cell> cells;
  cells.reserve(std::min(codes.size(), starts.size() * groups));
  Vector<std::uint32_t> firsts{0};
  Vector<std::uint32_t> counts(groups);
  Vector<std::uint32_t> met(groups + 1);
  for (std::size_t stratum = 0; stratum + 1 < starts.size(); ++stratum) {
    std::size_t present = 0;
    for (const Code code : codes.subspan(starts[stratum], starts[stratum + 1] - starts[stratum])) {
      met[present] = code;
      present += counts[code]++ == 0;
    }
    for (const std::uint32_t g : std::span(met).first(present))
      cells.push_back({g, std::exchange(counts[g], 0)});
    if (present > 0) firsts.push_back(cells.size());
  }
  return {groups, std::move(cells), std::move(firsts)};
}

}  // namespace

Strata::Strata(const Problem& problem, const Runner& runner) {
  const Labels strata = problem.strata.value_or(Labels{});
  const std::size_t groups = problem.labels.count;
  const auto sort = [&](auto labels, auto stratum_codes) {
    const std::size_t n = labels.size();
    check_size(std::max({n, groups, strata.count}));
    if (stratum_codes.size() != n || (!problem.values.empty() && problem.values.size() != n))
      throw std::invalid_argument("each value needs one label and one stratum");
    const auto stratum_of = [=, values = problem.values, count = strata.count](std::size_t row) {
      if (labels[row] > groups || stratum_codes[row] > count)
        throw std::invalid_argument("a code exceeds their count");
      return labels[row] < groups && (values.empty() || !std::isnan(values[row]))
                 ? stratum_codes[row]
                 : count;
    };
    places_ = Buffer<std::uint32_t>(n);
    codes = Codes(n, groups);
    codes.visit([&]<class Code>(std::span<Code> sorted) {
      auto starts = counting_sort(
          n, strata.count + 1, runner, stratum_of,
          [=, places = places_.data()](std::size_t row, std::size_t place) {
            places[row] = place;
            sorted[place] = static_cast<Code>(labels[row]);
          },
          sorted.data());
      starts.pop_back();  // The rows that are left out came last.
      design = std::make_shared<const Design>(counted_design(sorted, groups, starts));
    });
    codes.resize(design->n);
    complete = design->cells().size() == design->n && design->n == design->strata * groups &&
               design->n > 0;
    if (!complete) return;
    codes = cyclic_codes(design->strata, groups);
    for (std::size_t row = 0; row < n; ++row) {
      if (places_[row] < design->n)
        places_[row] += labels[row] - places_[row] % std::uint32_t(groups);
    }
  };
  std::visit(sort, problem.labels.codes, strata.codes);
}

Buffer<double> Strata::sorted(std::span<const double> values, const Runner& runner) const {
  if (values.size() != places_.size())
    throw std::invalid_argument("each value needs one label and one stratum");
  Buffer<double> out(design->n);
  runner.slices(values.size(), [&](std::size_t begin, std::size_t end, unsigned) {
    for (std::size_t row = begin; row < end; ++row) {
      if (row + 32 < end) simd::prefetch(out.data(), places_[row + 32] * sizeof(double));
      if (places_[row] < out.size()) out[places_[row]] = values[row];
    }
  });
  return out;
}

Codes Strata::cell_codes() const {
  Vector<std::uint32_t> cell_at(design->n);
  Vector<std::uint32_t> cell_of(design->levels());
  codes.visit([&](auto groups) {
    for (std::size_t stratum = 0, cell = 0; stratum < design->strata; ++stratum) {
      for (const Design::Cell& own : design->cells(stratum)) cell_of[own.level] = cell++;
      for (std::size_t i = design->start(stratum); i < design->start(stratum + 1); ++i)
        cell_at[i] = cell_of[groups[i]];
    }
  });
  Codes found(places_.size(), design->cells().size());
  found.visit([&](auto out) {
    for (std::size_t row = 0; row < out.size(); ++row)
      out[row] = places_[row] >= design->n ? design->cells().size() : cell_at[places_[row]];
  });
  return found;
}

void TwoGroups::add(double value, bool second, std::size_t stratum) {
  strata.push_back(strata.empty() ? 0 : strata.back() + (stratum != last_stratum));
  last_stratum = stratum;
  values.push_back(value);
  groups.push_back(second);
}

Problem TwoGroups::problem() const {
  return {.values = values,
          .labels = {std::span(groups), 2},
          .strata = Labels{std::span(strata), strata.empty() ? 0 : strata.back() + std::size_t{1}}};
}

}  // namespace anomd
