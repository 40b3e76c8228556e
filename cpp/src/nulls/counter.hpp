// From a null distribution that was drawn, enumerated or convolved to a p-value and a critical
// value.
#pragma once

#include "anomd/tails.hpp"
#include "nulls/chance.hpp"
#include "nulls/floor.hpp"
#include "nulls/null_law.hpp"
#include "nulls/statistic.hpp"

namespace anomd {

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
