#include "analyses/screen_strata.hpp"

namespace anomd {

template <class Take>
void StratifiedRanks::for_each_stratum(const Take& take) const {
  Vector<std::size_t> sizes;
  for (std::size_t stratum = 0; stratum < design_.strata; ++stratum) {
    const std::size_t first = design_.first_cell(stratum);
    const std::size_t end = design_.first_cell(stratum + 1);
    sizes.assign(groups.size() + 1, 0);
    for (std::size_t cell = first; cell < end; ++cell)
      sizes[design_.cells()[cell].level] = size_of(cell);
    if (std::ranges::max(sizes) == 0) continue;
    NonZeros kept(by_cell_.starts[end] - by_cell_.starts[first], sizes);
    for (std::size_t cell = first; cell < end; ++cell)
      kept.add(by_cell_.group(cell), [g = design_.cells()[cell].level](std::size_t) { return g; });
    Versus versus(kept.finish(), 1, control_, runner_);
    take(stratum, versus);
    if (stratum % 1024 == 1023) runner_.checkpoint();
  }
}

StratifiedRanks::StratifiedRanks(const Problem& rows, const Design& design,
                                 std::optional<std::size_t> control, const Runner& runner)
    : groups(design.levels()), design_(design), control_(control), runner_(runner) {
  const Complete complete = complete_problem(rows, {true, true}, runner);
  Grouped stored;
  std::tie(stored, zeros_) = stored_and_zeros(complete.data);
  by_cell_ = split_by_group(stored, runner);
  for_each_stratum([&](std::size_t /*stratum*/, const Versus& versus) {
    ++strata;
    for (std::size_t g = 0; g < groups.size(); ++g) {
      const double size = versus.own[g].size;
      const double n = size + versus.other[g].size;
      const double pairs = size * (n - size);
      Sums& sums = groups[g];
      sums.pairs += pairs;
      sums.weighted_pairs += pairs / (n + 1);
      if (pairs == 0 || versus.squares[g] == 0) continue;
      const double variance = pairs * versus.squares[g] / (n * (n - 1) * (n + 1) * (n + 1));
      const double skew = Population::of_tied_ranks(n, versus.squares[g]).shape_of_sum(size).first;
      sums.score += versus.scores[g] / (n + 1);
      sums.variance += variance;
      sums.third += skew * variance * std::sqrt(variance);
      sums.rare += std::min(size, n - size) * rare_share(n, versus.squares[g]);
    }
  });
}

Chance StratifiedRanks::saddlepoint(std::size_t group, Alternative alternative) {
  if (control_ || urns_.empty()) {
    urns_.clear();
    for_each_stratum([&](std::size_t stratum, Versus& versus) {
      if (versus.squares[group] == 0) return;
      const double n = versus.own[group].size + versus.other[group].size;
      urns_.emplace_back(stratum, rank_scores_of(versus.pooled(group), n, 1 / (n + 1)));
    });
  }
  Vector<Urn::Sample> samples;
  for (const auto& [stratum, urn] : urns_) {
    for (std::size_t cell = design_.first_cell(stratum); cell < design_.first_cell(stratum + 1);
         ++cell) {
      const double size = size_of(cell);
      if (design_.cells()[cell].level == group && size > 0 && size < urn.population.size)
        samples.push_back({&urn, size});
    }
  }
  return pvalue_of_sum(groups[group].score, alternative, [&](double sign) {
    return Chance::of_log(Urn::log_tail(samples, groups[group].score, sign));
  });
}

Rows StratifiedRanks::pair(std::size_t group) const {
  Rows found;
  for (std::size_t stratum = 0; stratum < design_.strata; ++stratum) {
    for (std::size_t cell = design_.first_cell(stratum); cell < design_.first_cell(stratum + 1);
         ++cell) {
      const std::size_t own = design_.cells()[cell].level;
      if (own != group && own != control_.value_or(own)) continue;
      for (std::size_t i = 0; i < size_of(cell); ++i) {
        found.add(i < by_cell_.group(cell).size() ? by_cell_.group(cell)[i] : 0, own != group);
        found.place(stratum);
      }
    }
  }
  return found;
}

}  // namespace anomd
