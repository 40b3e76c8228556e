// What every null law asks of a statistic. The statistics themselves are in statistics/.
#pragma once

#include <cmath>
#include <cstdint>
#include <functional>
#include <optional>

#include "measures/partition.hpp"
#include "nulls/pool.hpp"
#include "nulls/thresholds.hpp"
#include "runtime/random.hpp"

namespace anomd {

/// The law that a statistic tends to. The policy knows where each one holds.
enum class Limit : std::uint8_t {
  variance_gamma,
  f,
  chi_squared,
  medians,  ///< no formula: it is drawn
  normal,
  signs,  ///< normal too, of a sum with random signs
  welch,
  means,
  relative_effects,
  studentised,  ///< any other, whose limit holds at every size
};

/// The form of a sum over levels, for the laws that are faster for knowing it.
enum class Terms : std::uint8_t {
  other,
  means,      ///< (Σw)·(the mean of y), from a centred pool
  medians,    ///< (Σw)·(the median of y)
  first_sum,  ///< Σw, in the first of two levels
  form,       ///< no sum, but `combine` of all the levels' sums, within uneven strata
};

/// A level's term, for `means` or `first_sum`, from its sums and the inverse of its size.
inline double level_term(Terms kind, std::size_t level, Observation sum, double inverse) {
  if (kind == Terms::means) return sum.w * sum.y * inverse;
  return level == 0 ? sum.w : 0;
}

/// A statistic's value; if it is a sum over levels, with the sums of its terms' squares and cubes.
struct Draw {
  double value = 0;
  double squares = 0;
  double cubes = 0;

  void add(double term) {
    value += term;
    squares += term * term;
    cubes += term * term * term;
  }
};

/// The observations of the first `levels` levels, one level after another, as indices in a pool.
struct Arrangement {
  const Pool& pool;
  std::span<const std::uint32_t> members;
  std::size_t levels;
  std::vector<std::uint32_t>& scratch;

  /// Σw and Σy over `size` members from `first`.
  [[nodiscard]] Observation sum(std::size_t first, std::size_t size) const {
    const Observation* const all = pool.observations.data();
    // Beyond the cache, fetch ahead: across levels too, since they may be tiny.
    const std::size_t fetched = pool.observations.size() > 100'000 ? members.size() : 0;
    Observation total{0, 0};
    for (std::size_t i = first; i < first + size; ++i) {
      if (i + 32 < fetched) simd::prefetch(&all[members[i + 32]]);
      total += all[members[i]];
    }
    return total;
  }
};

/// Adds the terms of some levels to a draw.
using Sampler = std::function<void(Draw&, Random&)>;

class Statistic {
 public:
  virtual ~Statistic() = default;

  /// What the user is shown, such as R, F, H or U, were the statistic's value `value`.
  [[nodiscard]] virtual double reported(double value) const { return value; }

  [[nodiscard]] virtual Draw evaluate(const Arrangement& /*arrangement*/) const { return {}; }

  /// Its value from each level's Σw and Σy, if its `terms` need no more.
  [[nodiscard]] virtual double combine(std::span<const Observation> sums) const {
    double value = 0;
    for (std::size_t level = 0; level < sums.size(); ++level)
      value += level_term(terms, level, sums[level], 1.0 / exchange.level_size(level));
    return value;
  }

  /// The sum over levels that a `value` stands for. For a linear statistic that is its square.
  [[nodiscard]] virtual double quadratic(double value) const { return value; }

  /// If this is only a sum over levels that has been given a sign, that sum.
  [[nodiscard]] virtual const Statistic* undirected() const { return nullptr; }

  /// The test by the limit's formula. With `many_levels`, one that allows for the finite total.
  [[nodiscard]] virtual Test limit_test(double /*alpha*/, bool /*many_levels*/) const { return {}; }

  /// Draws the terms of the levels from `first` on from their limit, for one thread.
  [[nodiscard]] virtual Sampler limit_sampler(std::size_t /*first*/) const { return {}; }

  /// The exact test by a faster way than enumeration, if there is one within the budget.
  [[nodiscard]] virtual std::optional<Test> convolved(const Budget& /*budget*/,
                                                      const Options& /*options*/,
                                                      const Runner& /*runner*/) const {
    return std::nullopt;
  }

  [[nodiscard]] bool has_curve() const { return !std::isnan(curve_end); }

  [[nodiscard]] double kurtosis() const { return exchange.n * (scores.w4 / scores.ww) / scores.ww; }

  [[nodiscard]] double kurtosis_of_values() const {
    return exchange.n * (scores.y4 / scores.yy) / scores.yy;
  }

  [[nodiscard]] Pool whole_pool() const {
    Pool whole = pool();
    whole.expand();
    return whole;
  }

  /// Of those that the statistic can tell apart.
  [[nodiscard]] double log_arrangements() const {
    return alternative ? exchange.log_arrangements() : exchange.log_distinct_arrangements();
  }

  /// How many members `evaluate` reads of the first `levels` levels.
  [[nodiscard]] std::size_t members_read(std::size_t levels) const {
    std::size_t count = 0;
    levels -= implies_last && levels == exchange.levels();
    for (std::size_t level = 0; level < levels; ++level) count += exchange.level_size(level);
    return count;
  }

  Exchange exchange;
  Limit limit = Limit::variance_gamma;
  Terms terms = Terms::other;
  double observed = 0;
  /// Where the curve of its `quadratic` value ends. Only a sum about means has such a curve.
  double curve_end = undefined;
  /// Of ranks without ties: its test depends on the design and its value alone.
  bool distribution_free = false;
  /// Set if the statistic has a sign, so that its levels are not interchangeable. Any other is
  /// tested in its upper tail.
  std::optional<Alternative> alternative;
  /// Empty where the observations are not at hand. It may omit a sparse column's zeros.
  std::function<Pool()> pool;
  bool implies_last = true;   ///< the largest level's sums follow from the others'
  bool varies = true;         ///< false if every arrangement gives the same value
  bool at_its_bound = false;  ///< it has the greatest value possible, where no limit is accurate

  // What the policy judges the limit by.
  Scores scores;
  bool two_valued = false;  ///< the data, or the ranks in a stratum, take only two values
  const Quantiles* quantiles = nullptr;
  bool misfit = false;  ///< strata of unequal spread move the law from the plain limit
  double skew = 0;      ///< left in a studentised contrast of means

  /// Joins the seed. Draws are made on sorted data, so with one seed for all, every data set of a
  /// design would share one sampling error, and the test's level would be off by it. A salt varies
  /// with the observed arrangement, but not with row order, names, shift or scale.
  std::uint64_t salt = 0;
  /// How far the rounding of the stored values could move the observed value; read when drawn.
  std::function<double()> rounding;
};

}  // namespace anomd
