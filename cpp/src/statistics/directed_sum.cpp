// A sum over two levels that is given a sign.

#include "statistics/directed_sum.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <utility>

#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "measures/scores.hpp"
#include "nulls/arrangement.hpp"
#include "nulls/fitted/limits.hpp"
#include "nulls/profile.hpp"
#include "nulls/statistic.hpp"
#include "runtime/random.hpp"

namespace anomd {
namespace {

/// A negative sum is no evidence for either side, so it counts as zero.
double with_sign_of(double sum, double sign) { return std::copysign(std::max(sum, 0.0), sign); }

/// This starts as a copy of the sum's own description, and draws from the sum's pool.
class DirectedSum : public Statistic {
 public:
  DirectedSum(AnyStatistic sum, bool swapped, double difference, Alternative side)
      : Statistic(*sum), sum_(std::move(sum)), swapped_(swapped) {
    terms = by_sums() ? Terms::of_sums : Terms::of_members;
    curve_end = std::nullopt;
    observed = with_sign_of(observed, difference);
    alternative = side;
  }

  [[nodiscard]] const Statistic& undirected() const override { return *sum_; }

  [[nodiscard]] double reported(double /*value*/) const override {
    return sum_->reported(sum_->observed);
  }

  [[nodiscard]] double combine(std::span<const Observation> sums) const override {
    return with_sign_of(sum_->combine(sums), lead(sums[0]));
  }

  [[nodiscard]] Draw evaluate(const Arrangement& arrangement) const override {
    const Observation first_level = arrangement.sum(0, design->sizes[0]);
    return {with_sign_of(sum_->evaluate(arrangement).value, lead(first_level))};
  }

  [[nodiscard]] Test limit_test(double alpha) const override {
    return signed_test(sum_->limit_test(alpha), observed, side());
  }

  [[nodiscard]] Test many_levels_test(double alpha) const override {
    return signed_test(sum_->many_levels_test(alpha), observed, side());
  }

  [[nodiscard]] LimitSampler limit_sampler(std::size_t first) const override {
    // If the first level is permuted, the second's term follows from it, and nothing is drawn.
    if (first > 0) return [](Draw&, Random&) {};
    // In the limit, either sign is equally likely.
    return [both_levels = sum_->limit_sampler(0)](Draw& draw, Random& random) {
      both_levels(draw, random);
      draw = {with_sign_of(draw.value, random.uniform() - 0.5)};
    };
  }

 private:
  /// A number with the sign of the first group's centre less the second's. The sum is the first
  /// level's Σw times the lead of its centre, so where the sum is positive those have one sign.
  [[nodiscard]] double lead(Observation first_level) const {
    return swapped_ ? -first_level.w : first_level.w;
  }

  AnyStatistic sum_;
  bool swapped_;
};

}  // namespace

AnyStatistic directed_sum(AnyStatistic sum, bool swapped, double difference,
                          Alternative alternative) {
  return std::make_unique<DirectedSum>(std::move(sum), swapped, difference, alternative);
}

}  // namespace anomd
