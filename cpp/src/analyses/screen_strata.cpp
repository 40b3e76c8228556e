#include "analyses/screen_strata.hpp"

#include <algorithm>
#include <cmath>

#include "data/complete.hpp"
#include "nulls/saddlepoint.hpp"
#include "summary/versus.hpp"

namespace anomd {

Within::Within(const ByStratum& rows, std::optional<std::size_t> control, const Runner& runner)
    : rows(rows), groups(rows.codes.labels().count) {
  const Complete finite = complete_problem(rows.pooled(), {true, true}, runner);
  Buffer<double> values;
  std::optional<NonZeros> kept;
  for (std::size_t stratum = 0; stratum < rows.strata(); ++stratum) {
    const std::size_t begin = rows.starts[stratum];
    Grouped own{finite.data.values.subspan(begin, rows.starts[stratum + 1] - begin),
                finite.data.labels};
    std::visit([&](auto& codes) { codes = codes.subspan(begin, own.size()); }, own.labels.codes);
    const Versus versus(without_zeros(own, values, kept), 1, control, runner);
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
    if (stratum % 1024 == 1023) runner.checkpoint();
  }
}

}  // namespace anomd
