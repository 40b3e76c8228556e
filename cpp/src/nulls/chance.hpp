// Probabilities that keep their logarithms, and the p-value that follows from a pair of tails.
#pragma once

#include <cmath>

#include "anomd/options.hpp"
#include "anomd/result.hpp"

namespace anomd {

/// A probability with its logarithm, which stays meaningful after the probability underflows.
struct Chance {
  double p;
  double log_p;

  static Chance of(double p) { return {p, std::log(p)}; }
  static Chance of_log(double log_p) { return {std::exp(log_p), log_p}; }
  static Chance certain() { return {1, 0}; }

  /// A test that has this chance as its p-value.
  [[nodiscard]] Test test(Method method, NullLaw law = {}) const {
    return {.pvalue = p, .log_pvalue = log_p, .method = method, .law = law};
  }
};

/// Raises a chance, if it is lower, to the one whose logarithm is `log_p`.
inline void hold_above(Chance& chance, double log_p) {
  if (chance.log_p < log_p) chance = Chance::of_log(log_p);
}

/// Raises a test's p-value, if it is lower, to the chance whose logarithm is `log_p`.
inline void hold_above(Test& test, double log_p) {
  if (test.log_pvalue < log_p) {
    test.log_pvalue = log_p;
    test.pvalue = std::exp(log_p);
  }
}

/// The logarithm of the sum of two chances, given the logarithm of each.
double log_add(double a, double b);

/// The chances of a value at most the observed one, and of a value at least the observed one.
struct Tails {
  Chance lower;
  Chance upper;

  /// The tails of the same statistic with its sign changed.
  [[nodiscard]] Tails mirrored() const { return {upper, lower}; }

  /// A two-sided p-value is twice the smaller tail, as in SciPy.
  [[nodiscard]] Chance pvalue(Alternative alternative) const;
};

/// The p-value of a sum with expectation zero. `tail(sign)` gives the chance that `sign` times the
/// sum reaches `sign` times its observed value. Only the tail that is needed is computed.
template <class Tail>
Chance pvalue_of_sum(double sum, Alternative alternative, const Tail& tail) {
  const bool two_sided = alternative == Alternative::two_sided;
  const bool needs_upper_tail = two_sided ? sum > 0 : alternative == Alternative::greater;
  // Whichever tail is needed, the sign makes it the upper one.
  const Tails tails{.lower = Chance::certain(), .upper = tail(needs_upper_tail ? 1.0 : -1.0)};
  return tails.pvalue(two_sided ? Alternative::two_sided : Alternative::greater);
}

}  // namespace anomd
