// From a null distribution that was drawn, enumerated or convolved to a p-value and a critical
// value.
#pragma once

#include <span>

#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "nulls/chance.hpp"
#include "nulls/statistic.hpp"

namespace anomd {

/// Counts the values of a null distribution that reach the observed one.
struct TailCounter {
  /// Without weights, the values are equally likely and in any order. With weights, they descend.
  std::span<const double> values;
  /// Empty, or for each value the total weight of it and of the values before it.
  std::span<const double> at_least;
  /// Unless this is `exact` the values are a sample, to which the observed arrangement is added:
  /// p = (hits + 1)/(draws + 1).
  Method method;
  /// Values within this distance of the observed one tie with it.
  double tolerance;

  /// With weights, only the upper tail can be tested.
  [[nodiscard]] Test test(double observed, Alternative alternative = Alternative::greater) const;

  /// The statistic's test. It has a critical value if the options ask for one and the statistic has
  /// no sign.
  [[nodiscard]] Test test(const Statistic& statistic, const Options& options) const;

  /// The value that must be exceeded for an upper tail of at most alpha. It is infinite if no value
  /// is rare enough.
  [[nodiscard]] double critical(double alpha) const;

 private:
  [[nodiscard]] bool is_sample() const { return method != Method::exact; }
  [[nodiscard]] bool has_weights() const { return !at_least.empty(); }
  /// The weight that is added for the observed arrangement.
  [[nodiscard]] double added() const { return is_sample() ? 1 : 0; }
  [[nodiscard]] double total() const {
    return has_weights() ? at_least.back() : values.size() + added();
  }
  /// The chance that `sign` times a value reaches `sign` times the observed one.
  [[nodiscard]] Chance tail(double observed, double sign) const;
};

}  // namespace anomd
