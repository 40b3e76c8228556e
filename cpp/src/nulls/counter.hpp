// From a null distribution that was drawn, enumerated or convolved to a p-value and a critical
// value.
#pragma once

#include "anomd/tails.hpp"
#include "nulls/statistic.hpp"

namespace anomd {

struct Chance {
  double p;
  double log_p;

  static Chance of(double p) { return {p, std::log(p)}; }
  static Chance of_log(double log_p) { return {std::exp(log_p), log_p}; }

  [[nodiscard]] Test test(Method method, NullLaw law = {}) const {
    return {.pvalue = p, .log_pvalue = log_p, .method = method, .law = law};
  }
};

/// Raises a test's p-value, if need be, to the chance with this logarithm.
inline void hold_above(Test& test, double log_p) {
  if (!(test.log_pvalue < log_p)) return;
  test.log_pvalue = log_p;
  test.pvalue = std::exp(log_p);
}

/// The logarithm of the sum of two chances, from theirs.
double log_add(double a, double b);

/// The chances of a value at most, and at least, the observed one.
struct Tails {
  Chance lower;
  Chance upper;

  [[nodiscard]] Tails mirrored() const { return {upper, lower}; }

  /// Two-sided is twice the smaller tail, as in SciPy.
  [[nodiscard]] Chance pvalue(Alternative alternative) const;
};

/// The p-value of a sum with expectation zero, from tail(sign): the chance that sign times the sum
/// reaches sign times its value. Only the tail that is needed is found.
template <class Tail>
Chance pvalue_of_sum(double sum, Alternative alternative, const Tail& tail) {
  const bool upper =
      alternative == Alternative::two_sided ? sum > 0 : alternative == Alternative::greater;
  const Tails tails{{1, 0}, tail(upper ? 1.0 : -1.0)};
  return tails.pvalue(alternative == Alternative::two_sided ? alternative : Alternative::greater);
}

/// Unless the method is `exact` the values are a sample, to which the observed arrangement is
/// added: p = (hits + 1)/(draws + 1). They are equally likely, or else they descend, with the
/// weight `at_least` each. Values within the tolerance of the observed one tie with it.
struct TailCounter {
  std::span<const double> values;
  std::span<const double> at_least;
  Method method;
  double tolerance;

  /// With weights, there is only the upper tail.
  [[nodiscard]] Test test(double observed, Alternative alternative = Alternative::greater) const;

  /// The value that must be exceeded for an upper tail of at most alpha; infinite if none will do.
  [[nodiscard]] double critical(double alpha) const;

  /// With the critical value, if the options ask for it and the statistic has no direction.
  [[nodiscard]] Test test(const Statistic& statistic, const Options& options) const;
};

}  // namespace anomd
