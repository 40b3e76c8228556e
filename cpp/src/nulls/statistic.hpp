// What every null distribution asks of a statistic. The statistics themselves are in statistics/.
#pragma once

#include "nulls/pool.hpp"
#include "nulls/profile.hpp"
#include "nulls/thresholds.hpp"

namespace anomd {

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
  Statistic(Profile profile, Terms kind) : Profile(std::move(profile)) { terms = kind; }
  virtual ~Statistic() = default;

  /// What the user is shown, such as R, F, H or U, were the statistic's value `value`.
  [[nodiscard]] virtual double reported(double value) const = 0;

  /// The test by the limit's formula.
  [[nodiscard]] virtual Test limit_test(double alpha) const { return limit_test(alpha, false); }
  [[nodiscard]] virtual Test limit_test(double alpha, bool /*many_levels*/) const {
    return limit_test(alpha);
  }

  // Its value on any arrangement: from each level's sums if it is `by_sums`, or else its members.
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
  [[nodiscard]] double end_of_curve() const { return curve_end; }

  [[nodiscard]] Pool whole_pool() const {
    Pool whole = pool();
    whole.expand();
    return whole;
  }

  /// Takes its access from the sample, and its pool if that allows one.
  template <class MakePool>
  void draw_from(const Sample& sample, const MakePool& make_pool) {
    source = &sample;
    const bool is_table = sample.has_rows() && !sample.stratified() && has_curve() && by_sums();
    access = sample.can_permute() ? Access::pool : is_table ? Access::table : Access::summary;
    if (access == Access::pool) pool = make_pool;
  }

  double observed = 0;
  /// If it is only a sum over levels that has been given a sign, that sum.
  const Statistic* undirected = nullptr;
  double square_factor = 0;
  /// Where the curve of its `quadratic` value ends. Only a sum about means has such a curve.
  double curve_end = undefined;
  /// The data, and how its weights and values are made of them, if it is a sum about the mean.
  const Sample* source = nullptr;
  Pairing pairing = Pairing::value_by_value;
  /// About the median, the logarithm of a valid p-value, below which a search is not believed.
  std::function<double()> guard;

  /// Empty unless the `access` is to a pool. It may omit a sparse column's zeros.
  std::function<Pool()> pool;
  /// Joins the seed. Draws are made on sorted data, so with one seed for all, every data set of a
  /// design would share one sampling error, and the test's level would be off by it. A salt varies
  /// with the observed arrangement, but not with row order, names, shift or scale.
  std::uint64_t salt = 0;
  /// How far the rounding of the stored values could move the observed value; read when drawn.
  std::function<double()> rounding;
};

}  // namespace anomd
