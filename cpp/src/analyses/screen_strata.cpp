#include "analyses/screen_strata.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <utility>

#include "anomd/options.hpp"
#include "data/by_group.hpp"
#include "data/complete.hpp"
#include "data/labels.hpp"
#include "data/non_zeros.hpp"
#include "data/problem.hpp"
#include "data/rows.hpp"
#include "nulls/chance.hpp"
#include "nulls/fitted/population.hpp"
#include "nulls/fitted/urn.hpp"
#include "runtime/buffer.hpp"
#include "summary/versus.hpp"

namespace anomd {

template <class Take>
void StratifiedRanks::for_each_stratum(const Take& take) const {
  constexpr std::size_t strata_a_checkpoint = 1024;
  Vector<std::size_t> sizes;
  for (std::size_t stratum = 0; stratum < design_.strata; ++stratum) {
    const std::size_t first = design_.first_cell(stratum);
    const std::size_t end = design_.first_cell(stratum + 1);
    sizes.assign(groups.size() + 1, 0);  // The last is for rows without a group, and stays zero.
    for (std::size_t cell = first; cell < end; ++cell) {
      sizes[design_.cells()[cell].level] = size_of(cell);
    }
    if (std::ranges::max(sizes) == 0) continue;
    NonZeros kept(by_cell_.starts[end] - by_cell_.starts[first], sizes);
    for (std::size_t cell = first; cell < end; ++cell) {
      const auto group = design_.cells()[cell].level;
      kept.add(by_cell_.group(cell), [group](std::size_t /*row*/) { return group; });
    }
    const double scale = 1;  // Only the ranks are read.
    Versus versus(kept.finish(), scale, control_, runner_);
    take(stratum, versus);
    if ((stratum + 1) % strata_a_checkpoint == 0) runner_.checkpoint();
  }
}

void StratifiedRanks::Sums::add(const Versus& versus, std::size_t group) {
  const double size = versus.own[group].size;
  const double n = size + versus.other[group].size;
  const double squares = versus.squares[group];
  const double own_pairs = size * (n - size);
  pairs += own_pairs;
  weighted_pairs += own_pairs / (n + 1);
  if (own_pairs == 0 || squares == 0) return;
  const double own_variance = own_pairs * squares / (n * (n - 1) * (n + 1) * (n + 1));
  const double skewness = Population::of_tied_ranks(n, squares).skewness_of_sum(size);
  score += versus.scores[group] / (n + 1);
  variance += own_variance;
  third += skewness * own_variance * std::sqrt(own_variance);
  rare += std::min(size, n - size) * rare_share(n, squares);
}

StratifiedRanks::StratifiedRanks(const Problem& rows, const Design& design,
                                 std::optional<std::size_t> control, const Runner& runner)
    : groups(design.levels()), design_(design), control_(control), runner_(runner) {
  const Complete complete = complete_problem(rows, {.missing = true, .infinite = true}, runner);
  auto [stored, zeros] = stored_and_zeros(complete.data);
  zeros_ = std::move(zeros);
  by_cell_ = split_by_group(stored, runner);
  for_each_stratum([&](std::size_t /*stratum*/, const Versus& versus) {
    ++strata;
    for (std::size_t group = 0; group < groups.size(); ++group) groups[group].add(versus, group);
  });
}

void StratifiedRanks::fill_urns(std::size_t group) {
  urns_.clear();
  for_each_stratum([&](std::size_t stratum, Versus& versus) {
    if (versus.squares[group] == 0) return;
    const double n = versus.own[group].size + versus.other[group].size;
    urns_.push_back({stratum, Urn(rank_scores_of(versus.pooled(group), n, 1 / (n + 1)))});
  });
}

Chance StratifiedRanks::saddlepoint(std::size_t group, Alternative alternative) {
  // Against the rest, every comparison pools whole strata, so all the groups share the urns.
  if (control_ || urns_.empty()) fill_urns(group);
  Vector<Urn::Sample> samples;
  for (const auto& [stratum, urn] : urns_) {
    const std::size_t end = design_.first_cell(stratum + 1);
    for (std::size_t cell = design_.first_cell(stratum); cell < end; ++cell) {
      if (design_.cells()[cell].level != group) continue;
      const double size = size_of(cell);
      const bool has_both_sides = size > 0 && size < urn.population.size;
      if (has_both_sides) samples.push_back({&urn, size});
    }
  }
  const double score = groups[group].score;
  return pvalue_of_sum(score, alternative, [&](double sign) {
    return Chance::of_log(Urn::log_tail(samples, score, sign));
  });
}

Rows StratifiedRanks::pair(std::size_t group) const {
  Rows found;
  for (std::size_t stratum = 0; stratum < design_.strata; ++stratum) {
    const std::size_t end = design_.first_cell(stratum + 1);
    for (std::size_t cell = design_.first_cell(stratum); cell < end; ++cell) {
      const std::size_t level = design_.cells()[cell].level;
      const bool takes_part = level == group || !control_ || level == *control_;
      if (!takes_part) continue;
      const std::uint32_t side = level == group ? 0 : 1;
      const std::span<const double> stored = by_cell_.group(cell);
      for (std::size_t i = 0; i < size_of(cell); ++i) {
        found.add(i < stored.size() ? stored[i] : 0, side);
        found.place(stratum);
      }
    }
  }
  return found;
}

}  // namespace anomd
