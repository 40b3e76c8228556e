#include "nulls/pool.hpp"

namespace anomd {

namespace {

/// The first of the rows whose tie holds over half the values, and that tie's size; or else zeros.
std::pair<std::size_t, std::size_t> commonest_tie(std::span<const Observation> ascending,
                                                  std::span<const std::uint32_t> rows,
                                                  const Labels& labels, std::size_t n) {
  for (std::size_t first = 0, end = 0; first < rows.size(); first = end) {
    std::size_t size = 0;
    while (end < rows.size() && ascending[end] == ascending[first])
      size += count_at(labels, rows[end++]);
    if (2 * size > n + 1) return {first, size};
  }
  return {0, 0};
}

}  // namespace

Pool::Pool(const Sample& sample, std::size_t term, std::span<const Observation> ascending,
           std::span<const std::uint32_t> rows)
    : design(sample.design(term)) {
  const Labels labels = sample.rows().labels;
  const auto [common_row, common_size] = design->strata == 1 && sample.rows().counted()
                                             ? commonest_tie(ascending, rows, labels, design->n)
                                             : std::pair<std::size_t, std::size_t>{};
  omitted = std::max<std::size_t>(common_size, 1) - 1;
  observations = Buffer<Observation>(design->n - omitted);
  slots.resize(observations.size());

  Vector<std::uint32_t> next(design->strata);
  for (std::size_t u = 0; u < next.size(); ++u) next[u] = design->start(u);
  Vector<std::uint64_t> rank_sums(term == 0 ? labels.count : design->levels());
  std::size_t tie_row = 0;
  std::uint32_t tie = 0;  // its first place among the observations
  for (std::uint32_t i = 0, place = 0; i < rows.size(); ++i) {
    if (ascending[i] != ascending[tie_row]) std::tie(tie_row, tie) = std::pair{i, place};
    std::size_t level = code_at(labels, rows[i]);
    std::size_t stratum = next.size() > 1 ? sample.design()->stratum_of(rows[i]) : 0;
    if (term > 0) std::swap(level, stratum);  // Blocks are compared within treatments.
    const std::size_t count = count_at(labels, rows[i]);
    rank_sums[level] += count * (tie + 1 + (tie_row > common_row) * omitted);
    const bool is_common = omitted > 0 && tie_row == common_row;
    if (is_common) common = tie;
    for (const std::size_t end = is_common ? tie + 1 : place + count; place < end; ++place) {
      observations[place] = ascending[i];
      slots[next[stratum]++] = tie;
    }
  }
  for (const std::uint64_t sum : rank_sums) salt += Random::mix(sum);  // An empty level adds 0.
  if (design->strata > 1) sort_strata();
}

// The strata are put in the order of their values, so that their labels cannot matter.
void Pool::sort_strata() {
  Vector<Design::Cell> cells(design->cells().begin(), design->cells().end());
  const auto cells_of = [&](std::size_t u) {
    return std::span(cells).subspan(design->first_cell(u), design->cells(u).size());
  };
  Vector<std::pair<std::uint32_t, std::uint32_t>> kept;  // a first slot, and its stratum
  for (std::uint32_t u = 0; u < design->strata; ++u) {
    if (design->uneven()) {
      if (cells_of(u).size() == 1 || stratum(u).front() == stratum(u).back()) continue;
      std::ranges::sort(cells_of(u), {},
                        [](Design::Cell cell) { return std::pair{cell.size, cell.level}; });
    }
    kept.emplace_back(stratum(u).front(), u);
  }
  std::ranges::sort(kept, [&](const auto& a, const auto& b) {
    if (a.first != b.first) return a.first < b.first;
    return std::ranges::equal(stratum(a.second), stratum(b.second))
               ? std::ranges::lexicographical_compare(cells_of(a.second), cells_of(b.second))
               : std::ranges::lexicographical_compare(stratum(a.second), stratum(b.second));
  });
  Vector<std::uint32_t> sorted_slots;
  Vector<Design::Cell> sorted_cells;
  Vector<std::uint32_t> firsts{0};
  for (const auto& [first, u] : kept) {
    std::ranges::copy(stratum(u), std::back_inserter(sorted_slots));
    if (!design->uneven()) continue;
    std::ranges::copy(cells_of(u), std::back_inserter(sorted_cells));
    firsts.push_back(sorted_cells.size());
  }
  slots = std::move(sorted_slots);
  if (design->uneven())
    design = std::make_shared<const Design>(design->levels(), std::move(sorted_cells),
                                            std::move(firsts));
}

Vector<std::uint32_t> Pool::ranks() const {
  Vector<std::uint32_t> found = slots;
  Vector<std::uint32_t> met(observations.size());
  for (std::uint32_t& rank : found) rank += met[rank]++;
  return found;
}

std::pair<std::size_t, std::size_t> Pool::commonest(std::size_t u) const {
  if (omitted > 0) return {common, 1};
  const auto own = stratum(u);
  return longest_run(own.size(), [&](std::size_t i) { return observations[own[i]]; });
}

void Pool::expand() {
  if (omitted == 0) return;
  Buffer<Observation> all(observations.size() + omitted);
  Observation* out = std::copy_n(observations.begin(), common, all.begin());
  out = std::fill_n(out, omitted, observations[common]);
  std::copy(observations.begin() + common, observations.end(), out);
  observations = std::move(all);
  for (std::uint32_t& slot : slots) slot += (slot > common) * omitted;
  slots.insert(slots.begin() + common, std::exchange(omitted, 0), common);
}

void Pool::centre() {
  Buffer<Observation> centred(slots.size());
  for (std::size_t u = 0; u < design->strata; ++u) {
    const std::size_t begin = design->start(u);
    const std::size_t width = design->width(u) - omitted;
    const Observation origin = observations[slots[omitted > 0 ? common : begin + width / 2]];
    const auto out = std::span(&centred[begin], width);
    Sum w;
    Sum y;
    for (std::size_t i = 0; i < width; ++i) {
      const Observation own = observations[slots[begin + i]];
      out[i] = own - origin;
      w += out[i].w;
      y += out[i].y;
    }
    const Observation mean{w.value() / (width + omitted), y.value() / (width + omitted)};
    for (Observation& own : out) own = own - mean;
  }
  observations = std::move(centred);
  std::iota(slots.begin(), slots.end(), 0U);
}

}  // namespace anomd
