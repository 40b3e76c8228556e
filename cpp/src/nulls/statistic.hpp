// What every null distribution asks of a statistic. The statistics themselves are in statistics/.
#pragma once

#include "nulls/pool.hpp"
#include "nulls/profile.hpp"
#include "nulls/thresholds.hpp"

namespace anomd {

/// How a statistic is made of its levels' observations.
enum class Terms : std::uint8_t {
  means,       ///< the sum over levels of (Σw)·(the mean of y), from a centred pool
  medians,     ///< the sum over levels of (Σw)·(the median of y)
  first_sum,   ///< Σw, in the first of two levels
  of_sums,     ///< any other function of the levels' Σw and Σy
  of_members,  ///< any function of which observations they hold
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
  Vector<std::uint32_t>& scratch;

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
using LimitSampler = std::function<void(Draw&, Random&)>;

class Statistic : public Profile {
 public:
  Statistic(Profile profile, Terms terms) : Profile(std::move(profile)), terms(terms) {}
  virtual ~Statistic() = default;

  /// What the user is shown, such as R, F, H or U, were the statistic's value `value`.
  [[nodiscard]] virtual double reported(double value) const = 0;

  /// The test by the limit's formula. With `many_levels`, one that allows for the finite total.
  [[nodiscard]] virtual Test limit_test(double alpha, bool many_levels) const = 0;

  // Its value on any arrangement: from each level's sums if it is `by_sums`, or else its members.
  [[nodiscard]] bool by_sums() const {
    return terms != Terms::medians && terms != Terms::of_members;
  }
  [[nodiscard]] virtual double combine(std::span<const Observation> sums) const {
    double value = 0;
    for (std::size_t level = 0; level < sums.size(); ++level)
      value += level_term(terms, level, sums[level], 1.0 / design->sizes[level]);
    return value;
  }
  [[nodiscard]] virtual Draw evaluate(const Arrangement& /*arrangement*/) const { return {}; }

  /// Draws the terms of the levels from `first` on from their limit, for one thread.
  [[nodiscard]] virtual LimitSampler limit_sampler(std::size_t /*first*/) const { return {}; }

  /// The exact test by a faster way than enumeration, if there is one within the budget.
  [[nodiscard]] virtual std::optional<Test> convolved(const Budget& /*budget*/,
                                                      const Options& /*options*/,
                                                      const Runner& /*runner*/) const {
    return std::nullopt;
  }

  /// The sum over levels that a `value` stands for. For a first sum, that goes with its square.
  [[nodiscard]] double quadratic(double value) const {
    return square_factor > 0 ? square_factor * value * value : value;
  }
  [[nodiscard]] bool has_curve() const { return !std::isnan(curve_end); }

  [[nodiscard]] Alternative side() const { return alternative.value_or(Alternative::greater); }
  [[nodiscard]] double sides() const { return side() == Alternative::two_sided ? 2 : 1; }

  [[nodiscard]] Pool whole_pool() const {
    Pool whole = pool();
    whole.expand();
    return whole;
  }

  /// Of those that the statistic can tell apart.
  [[nodiscard]] double log_arrangements() const {
    return alternative && !design->uneven() ? design->log_arrangements : log_distinct_arrangements;
  }

  /// How many values must be placed to permute the first `levels` levels. The largest level's sums
  /// follow from the others', but its members do not.
  [[nodiscard]] std::size_t values_placed(std::size_t levels) const {
    if (levels == design->levels()) return by_sums() ? moves : design->n;
    return std::reduce(design->sizes.begin(), design->sizes.begin() + levels);
  }

  Terms terms;
  double observed = 0;
  /// Set if the statistic has a sign, so that its levels are not interchangeable. Any other is
  /// tested in its upper tail.
  std::optional<Alternative> alternative;
  /// If it is only a sum over levels that has been given a sign, that sum.
  const Statistic* undirected = nullptr;
  double square_factor = 0;
  /// Where the curve of its `quadratic` value ends. Only a sum about means has such a curve.
  double curve_end = undefined;
  /// Of ranks without ties: its test depends on the design and its value alone.
  bool distribution_free = false;
  bool at_its_bound = false;  ///< it has the greatest value possible, where no limit is accurate
  /// As in the design, less the uneven strata that cannot change it. No moves at all means that
  /// every arrangement gives the same value.
  std::size_t moves = design->moves;
  double log_distinct_arrangements = design->log_distinct_arrangements;

  /// Empty where the observations are not at hand. It may omit a sparse column's zeros.
  std::function<Pool()> pool;
  /// Joins the seed. Draws are made on sorted data, so with one seed for all, every data set of a
  /// design would share one sampling error, and the test's level would be off by it. A salt varies
  /// with the observed arrangement, but not with row order, names, shift or scale.
  std::uint64_t salt = 0;
  /// How far the rounding of the stored values could move the observed value; read when drawn.
  std::function<double()> rounding;
};

}  // namespace anomd
