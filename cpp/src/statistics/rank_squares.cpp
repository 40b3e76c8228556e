// The statistic of Kruskal and Wallis (1952) and of Friedman (1937). H = (n − strata)·sum/Σr²,
// which allows for ties.

#include "statistics/rank_squares.hpp"

#include <algorithm>
#include <cstddef>
#include <memory>
#include <optional>

#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "measures/strata_sums.hpp"
#include "nulls/budget.hpp"
#include "nulls/counter.hpp"
#include "nulls/exact/enumeration.hpp"
#include "nulls/exact/rank_convolution.hpp"
#include "nulls/fitted/limits.hpp"
#include "nulls/profile.hpp"
#include "nulls/statistic.hpp"
#include "nulls/thresholds.hpp"
#include "runtime/runner.hpp"
#include "runtime/sum.hpp"
#include "statistics/rank_pool.hpp"
#include "statistics/sum_over_levels.hpp"
#include "summary/sample.hpp"
#include "summary/summary.hpp"

namespace anomd {
namespace {

struct RankSquares : SumOverLevels {
  using SumOverLevels::SumOverLevels;

  [[nodiscard]] double reported(double value) const override { return ratio * value; }

  [[nodiscard]] Test limit_test(double alpha) const override {
    return chi_squared_test(reported(observed), rank, alpha);
  }

  [[nodiscard]] Test many_levels_test(double alpha) const override {
    return share_test(products(), alpha);
  }

  [[nodiscard]] std::optional<Test> convolved(const Budget& budget, const Options& options,
                                              const Runner& runner) const override {
    if (design->uneven()) return std::nullopt;
    const bool has_ties = !distribution_free;
    const double steps = convolution_steps(*design, has_ties);
    if (steps > budget.steps) return std::nullopt;

    const auto convolve = [&] { return convolve_ranks(whole_pool(), runner); };
    const auto test_by = [&](const RankDistribution& all) {
      return TailCounter{all.sums, all.at_least, Method::exact, all.tolerance}.test(*this, options);
    };
    // Without ties a small distribution is made once, and the design keeps it.
    if (!has_ties && steps <= threshold::cheap.steps) {
      return test_by(design->planned<RankDistribution>({}, convolve));
    }
    // Otherwise enumeration is often the faster.
    const double most_arrangements =
        std::clamp(steps, threshold::cheap.arrangements, threshold::most.arrangements);
    const std::optional<Test> enumerated =
        enumerated_test(*this, most_arrangements, options, runner);
    return enumerated ? *enumerated : test_by(convolve());
  }
};

double squared_rank_sums(const Summary& summary) {
  const auto& sizes = summary.moments.sizes;
  const auto& rank_sums = summary.ranks.groups;
  Sum sum;
  for (std::size_t g = 0; g < sizes.size(); ++g) {
    if (sizes[g] > 0) sum += rank_sums[g] * rank_sums[g] / sizes[g];
  }
  return sum.value();
}

}  // namespace

AnyStatistic rank_squares(Sample& sample, const StrataSums* strata) {
  const Terms terms = strata != nullptr ? Terms::of_sums : Terms::means;
  auto squares = std::make_unique<RankSquares>(Profile{sample.design(), Limit::chi_squared}, terms);
  describe_ranks(sample, strata, *squares);
  if (strata != nullptr) {
    squares->inverse = &strata->inverse;
    squares->observed = squares->combine(strata->groups);
  } else {
    squares->observed = squared_rank_sums(sample.summary);
    squares->ratio = squares->design->freedom() / sample.summary.ranks.squares;
  }
  return squares;
}

}  // namespace anomd
