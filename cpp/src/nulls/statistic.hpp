// What every null distribution asks of a statistic. The statistics themselves are in statistics/.
#pragma once

#include <cassert>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <utility>

#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "measures/scores.hpp"
#include "nulls/arrangement.hpp"
#include "nulls/budget.hpp"
#include "nulls/pool.hpp"
#include "nulls/profile.hpp"
#include "runtime/random.hpp"
#include "runtime/runner.hpp"
#include "summary/powers.hpp"
#include "summary/sample.hpp"

namespace anomd {

/// Adds to a draw the terms of some levels, drawn from their limit.
using LimitSampler = std::function<void(Draw&, Random&)>;

/// A statistic must give `reported` and `limit_test`. With a pool, and `combine` or `evaluate`, it
/// also has the exact and permutation distributions. The other functions serve particular routes.
class Statistic : public Profile {
 public:
  Statistic(Profile profile, Terms kind) : Profile(std::move(profile)) { terms = kind; }
  virtual ~Statistic() = default;

  /// What the user would be shown, such as R, F, H or U, if the statistic had this `value`.
  [[nodiscard]] virtual double reported(double value) const = 0;

  /// The test by the limit's formula.
  [[nodiscard]] virtual Test limit_test(double alpha) const = 0;

  /// The test by a limit that allows for the finite total, as very many small levels need. Most
  /// limits do so already.
  [[nodiscard]] virtual Test many_levels_test(double alpha) const { return limit_test(alpha); }

  /// The value on an arrangement, from each level's sums. It is used if the statistic is `by_sums`.
  [[nodiscard]] virtual double combine(std::span<const Observation> sums) const {
    double value = 0;
    for (std::size_t level = 0; level < sums.size(); ++level) {
      value += level_term(terms, level, sums[level], 1.0 / design->sizes[level]);
    }
    return value;
  }

  /// The value on an arrangement, from each level's members. It is used for any other statistic.
  [[nodiscard]] virtual Draw evaluate(const Arrangement& /*arrangement*/) const {
    assert(false && "a statistic that is not by_sums must evaluate its arrangements");
    return {};
  }

  /// A sampler, for one thread, of the terms of the levels from `first` on.
  [[nodiscard]] virtual LimitSampler limit_sampler(std::size_t /*first*/) const {
    assert(!has_limit_sampler);
    return {};
  }

  /// The exact test by a faster way than enumeration, if there is one within the budget.
  [[nodiscard]] virtual std::optional<Test> convolved(const Budget& /*budget*/,
                                                      const Options& /*options*/,
                                                      const Runner& /*runner*/) const {
    return std::nullopt;
  }

  /// The sum over levels that a `value` stands for, to which the curve is fitted. That is the value
  /// itself, except for one level's sum, where it is a multiple of the square.
  [[nodiscard]] virtual double quadratic(double value) const { return value; }

  /// If the statistic is only a sum over levels that has been given a sign, that sum. Any other
  /// statistic returns itself.
  [[nodiscard]] virtual const Statistic& undirected() const { return *this; }

  /// The logarithm of a valid p-value from another test, below which a brief search of the far tail
  /// is not believed. A sum about the median gives one, because it has no curve.
  [[nodiscard]] virtual double log_guard() const { return -HUGE_VAL; }

  /// How far the rounding of the stored values could move the observed value. It is read where the
  /// limit is drawn, since no pool then gives a tolerance.
  [[nodiscard]] virtual double rounding() const { return 0; }

  /// Makes the pool, which may omit a sparse column's zeros. The `access` must be to a pool.
  [[nodiscard]] Pool pool() const {
    assert(access == Access::pool);
    return make_pool_();
  }

  /// Makes the pool, with nothing omitted.
  [[nodiscard]] Pool whole_pool() const {
    Pool whole = pool();
    whole.expand();
    return whole;
  }

  /// Gives the statistic access to a pool, which `make_pool` makes if a route needs it.
  void offer_pool(std::function<Pool()> make_pool) {
    access = Access::pool;
    make_pool_ = std::move(make_pool);
  }

  /// Makes the sample the statistic's `source`, with as much access as the sample allows. Set
  /// `terms` and `curve_end` first.
  template <class MakePool>
  void draw_from(const Sample& sample, const MakePool& make_pool) {
    source = &sample;
    if (sample.can_permute()) {
      offer_pool(make_pool);
      return;
    }
    const bool can_draw_tables =
        sample.has_rows() && !sample.stratified() && has_curve() && by_sums();
    access = can_draw_tables ? Access::table : Access::summary;
  }

  double observed = 0;
  /// The data, from which the exact moments and the texture are found. A sum of random signs has
  /// none, and nor has a studentised statistic.
  const Sample* source = nullptr;
  /// How the weights and values of a sum about the mean are made from the source.
  Pairing pairing = Pairing::value_by_value;
  /// This is mixed into the seed. Draws are made on sorted data, so with one seed for all, every
  /// data set of a design would share one sampling error, and the test's level would be off by that
  /// error. A salt varies with the observed arrangement, but not with row order, names, shift or
  /// scale.
  std::uint64_t salt = 0;

 private:
  std::function<Pool()> make_pool_;
};

using AnyStatistic = std::unique_ptr<Statistic>;

}  // namespace anomd
