#include "analyses/screen_strata.hpp"

#include <algorithm>
#include <cmath>

namespace anomd {

Problem by_group(const Problem& rows, const Design& design, Codes& own,
                 Vector<std::size_t>& zeros) {
  const std::size_t group_count = design.levels();
  const auto group_of = [&, cells = design.cells()](std::size_t cell) {
    return cell < cells.size() ? cells[cell].level : group_count;
  };
  zeros.assign(group_count + 1, 0);
  for (std::size_t cell = 0; cell < rows.zeros.size(); ++cell)
    zeros[group_of(cell)] += rows.zeros[cell];
  own = Codes(rows.values.size(), group_count);
  own.visit([&](auto out) {
    for (std::size_t i = 0; i < out.size(); ++i) out[i] = group_of(code_at(rows.labels, i));
  });
  return as_problem({rows.values, own.labels(), zeros});
}

template <class Take>
void StratifiedRanks::for_each_stratum(const Take& take) const {
  const Buffer<double> room(rows_.data.size() + 1);
  Vector<std::size_t> sizes;
  for (std::size_t stratum = 0; stratum < design_.strata; ++stratum) {
    const std::size_t first = design_.first_cell(stratum);
    const std::size_t end = design_.first_cell(stratum + 1);
    sizes.assign(groups.size() + 1, 0);
    for (std::size_t cell = first; cell < end; ++cell)
      sizes[design_.cells()[cell].level] = size_of(cell);
    if (std::ranges::max(sizes) == 0) continue;
    NonZeros kept(room.first(by_cell_.starts[end] - by_cell_.starts[first] + 1), sizes);
    for (std::size_t cell = first; cell < end; ++cell)
      kept.add(by_cell_.group(cell), [g = design_.cells()[cell].level](std::size_t) { return g; });
    Versus versus(kept.finish(), 1, control_, runner_);
    take(stratum, versus);
    if (stratum % 1024 == 1023) runner_.checkpoint();
  }
}

StratifiedRanks::StratifiedRanks(const Problem& rows, const Design& design,
                                 std::optional<std::size_t> control, const Runner& runner)
    : groups(design.levels()),
      design_(design),
      control_(control),
      runner_(runner),
      rows_(complete_problem(rows, {true, true}, runner)),
      by_cell_(split_by_group(rows_.data, runner)) {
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
    urn_strata_.clear();
    for_each_stratum([&](std::size_t stratum, Versus& versus) {
      if (versus.squares[group] == 0) return;
      const double n = versus.own[group].size + versus.other[group].size;
      urns_.emplace_back(rank_scores_of(versus.pooled(group), n, 1 / (n + 1)));
      urn_strata_.push_back(stratum);
    });
  }
  Vector<Urn::Sample> samples;
  for (std::size_t i = 0; i < urns_.size(); ++i) {
    const std::size_t stratum = urn_strata_[i];
    for (std::size_t cell = design_.first_cell(stratum); cell < design_.first_cell(stratum + 1);
         ++cell) {
      const double size = size_of(cell);
      if (design_.cells()[cell].level == group && size > 0 && size < urns_[i].population.size)
        samples.push_back({&urns_[i], size});
    }
  }
  return pvalue_of_sum(groups[group].score, alternative, [&](double sign) {
    return Chance::of_log(Urn::log_tail(samples, groups[group].score, sign));
  });
}

TwoGroups StratifiedRanks::pair(std::size_t group) const {
  TwoGroups found;
  for (std::size_t stratum = 0; stratum < design_.strata; ++stratum) {
    for (std::size_t cell = design_.first_cell(stratum); cell < design_.first_cell(stratum + 1);
         ++cell) {
      const std::size_t own = design_.cells()[cell].level;
      if (own != group && own != control_.value_or(own)) continue;
      for (const double value : by_cell_.group(cell)) found.add(value, own != group, stratum);
      for (std::size_t i = 0; i < rows_.data.zeros[cell]; ++i) found.add(0, own != group, stratum);
    }
  }
  return found;
}

}  // namespace anomd
