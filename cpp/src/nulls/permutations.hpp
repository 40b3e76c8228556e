// The ways to a p-value from a statistic's permutation distribution. The policy chooses among them.
#pragma once

#include "nulls/draws.hpp"

namespace anomd {

/// It builds the statistic's pool, and fits its curve, at most once.
class Permutations {
 public:
  Permutations(const Statistic& statistic, const Options& options, const Runner& runner)
      : statistic(statistic), options(options), runner(runner) {}

  /// By convolution or enumeration, if either is within the budget.
  [[nodiscard]] std::optional<Test> exact(const Budget& budget) const;

  [[nodiscard]] bool has_exact_moments() const {
    return statistic.pool && statistic.has_curve() && !statistic.design->uneven();
  }
  /// Whether the curve holds its level at every p-value.
  [[nodiscard]] bool curve_holds() const;

  /// By the curve through the exact moments, or where there are none, those of the `draws`.
  Test curve(std::span<const double> draws = {});

  /// The same with any draws that it needs, and a note where it may not hold.
  Test checked_curve();

  /// Whether a draw is cheap enough for all the resamples to be made.
  [[nodiscard]] bool is_cheap() const {
    return statistic.pool && draw_cost(statistic, levels) <= threshold::cheap_draw;
  }
  /// Whether to make only as many draws as the answer needs.
  [[nodiscard]] bool adaptive() const {
    return options.adaptive &&
           (options.method == Method::automatic || options.method == Method::splitting);
  }

  /// By up to `count` draws. The `permuted` smallest levels get real observations, and the others
  /// are drawn from their limit. With `fit` the draws are too few to count, so their moments are
  /// fitted if they can be.
  Test sampled(std::size_t permuted, std::size_t count, bool fit = false);

  /// Improves on a test that `counted` too few hits, by the test from the `curve` or by splitting.
  Test far_tail(const Test& counted, Test curve);

  Pool& pool() { return pool_ ? *pool_ : pool_.emplace(statistic.pool()); }

 protected:
  const Statistic& statistic;
  const Options& options;
  const Runner& runner;
  std::size_t levels = statistic.design->levels();

 private:
  [[nodiscard]] Test one_side_of(Test test) const;
  [[nodiscard]] bool can_go_far(std::size_t cost) const;
  Test split(Test test, double guess);

  std::optional<Pool> pool_;
  std::optional<Test> curve_;
};

}  // namespace anomd
