#include "designs/strata.hpp"
#include "ordering/counting_sort.hpp"

namespace anomd {

namespace {

/// Counts each group's rows in each stratum. The strata begin at `starts`.
template <class Code>
Design counted_design(std::span<Code> codes, std::span<const std::uint64_t> row_counts,
                      std::size_t groups, std::span<const std::size_t> starts) {
  Vector<Design::Cell> cells;
  cells.reserve(std::min(codes.size(), starts.size() * groups));
  Vector<std::uint32_t> firsts{0};
  Vector<std::size_t> first_rows(row_counts.empty() ? 0 : 1);
  Vector<std::size_t> counts(groups);
  Vector<std::uint32_t> met(groups + 1);
  for (std::size_t stratum = 0; stratum + 1 < starts.size(); ++stratum) {
    std::size_t present = 0;
    for (std::size_t i = starts[stratum]; i < starts[stratum + 1]; ++i) {
      met[present] = codes[i];
      present += counts[codes[i]] == 0;
      counts[codes[i]] += row_counts.empty() ? 1 : row_counts[i];
    }
    for (const std::uint32_t g : std::span(met).first(present))
      cells.push_back({g, std::exchange(counts[g], 0)});
    if (present > 0) firsts.push_back(cells.size());
    if (present > 0 && !row_counts.empty()) first_rows.push_back(starts[stratum + 1]);
  }
  return {groups, std::move(cells), std::move(firsts), std::move(first_rows)};
}

}  // namespace

Strata::Strata(const Problem& problem, const Runner& runner) {
  const Codes one = consecutive_codes(std::array{problem.strata ? 0 : size_of(problem.labels)});
  const Labels strata = problem.strata.value_or(one.labels());
  const bool counted = !problem.labels.row_counts.empty();
  if (counted) check_rows(problem.labels);
  const std::size_t groups = problem.labels.count;
  const auto sort = [&](auto labels, auto stratum_codes) {
    const std::size_t n = labels.size();
    check_size(std::max({n, groups, strata.count}));
    if (stratum_codes.size() != n || (!problem.values.empty() && problem.values.size() != n))
      throw std::invalid_argument("each value needs one label and one stratum");
    const auto stratum_of = [=, values = problem.values, given = problem.labels,
                             count = strata.count](std::size_t row) {
      if (labels[row] > groups || stratum_codes[row] > count)
        throw std::invalid_argument("a code exceeds their count");
      return labels[row] < groups && count_at(given, row) > 0 &&
                     (values.empty() || !std::isnan(values[row]))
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
      codes.resize(starts.back());
      codes.row_counts.resize(counted ? starts.back() : 0);
      for (std::size_t row = 0; counted && row < n; ++row) {
        if (places_[row] < starts.back())
          codes.row_counts[places_[row]] = count_at(problem.labels, row);
      }
      design =
          std::make_shared<const Design>(counted_design(sorted, codes.row_counts, groups, starts));
    });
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
  Buffer<double> out(design->first_row(design->strata));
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

}  // namespace anomd
