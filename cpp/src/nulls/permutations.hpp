// The routes to a p-value, for one statistic. The policy chooses among them.
#pragma once

#include "nulls/column.hpp"
#include "nulls/counter.hpp"

namespace anomd {

class Permutations {
 public:
  /// While it lasts, the statistic's texture is read from its column.
  Permutations(Statistic& statistic, const Options& options, const Runner& runner);
  ~Permutations() { statistic_.texture = nullptr; }
  Permutations(const Permutations&) = delete;
  Permutations& operator=(const Permutations&) = delete;

  /// By convolution or enumeration, if either is within the budget.
  [[nodiscard]] std::optional<Test> exact(const Budget& budget) const;

  /// Exact, unless it is so far out that the curve must serve.
  Test fourfold();

  /// It is doubtful where it was not known to hold.
  Test limit();

  /// By the curve, with any draws that its moments need. It is doubtful where it may not hold.
  Test checked_curve();

  Test draws();

 private:
  /// Through the exact moments, or where there are none, those of the `draws`.
  Test curve(std::span<const double> draws = {});
  [[nodiscard]] bool settles(double fitted) const;
  Test within_budget();
  Test last_resort();

  /// By up to `count` draws. The `permuted` smallest levels get real observations, and the others
  /// are drawn from their limit. With `fit` the draws are too few to count, so their moments are
  /// fitted if they can be.
  Test sampled(std::size_t permuted, std::size_t count, bool fit = false);
  template <class Source>
  Test counted(Source& draws, std::size_t count, Method method, double tolerance);

  [[nodiscard]] bool stops_early() const;
  [[nodiscard]] bool can_go_far(std::size_t cost) const;
  double guess(std::span<const double> draws);
  Test beyond_reach(const Test& counted, std::span<const double> draws);
  Test split(Test test, double guess);

  Statistic& statistic_;
  /// The statistic, or if it is a sum that has been given a sign, that sum.
  const Statistic& sum_;
  const Options& options_;
  const Runner& runner_;
  std::size_t levels_ = statistic_.design->levels();
  Column column_;
  std::optional<Test> curve_;
  std::optional<double> guard_;
};

}  // namespace anomd
