// From a null law that was drawn, enumerated or convolved to a p-value and a critical value.
#pragma once

#include <vector>

#include "anomd/result.hpp"
#include "nulls/statistic.hpp"

namespace anomd {

struct Chance {
  double p;
  double log_p;

  static Chance of(double p);
  static Chance of_log(double log_p);
};

/// The chances of a value at most, and at least, the observed one.
struct Tails {
  Chance lower;
  Chance upper;

  [[nodiscard]] Tails mirrored() const { return {upper, lower}; }

  /// Two-sided is twice the smaller tail, as in SciPy.
  [[nodiscard]] Test test(Alternative alternative, Method method) const;
};

class TailCounter {
 public:
  /// Unless the method is `exact` the values are a sample, to which the observed arrangement is
  /// added: p = (hits + 1)/(draws + 1). Without `weights` they are equally likely; with them, they
  /// descend. Values within `tolerance` of the observed one tie with it.
  TailCounter(std::vector<double> values, std::vector<double> weights, Method method,
              double tolerance);

  [[nodiscard]] Test test(double observed, Alternative alternative = Alternative::greater) const;

  /// The value that must be exceeded for an upper tail of at most alpha; infinite if none will do.
  double critical(double alpha);

  /// Both together.
  Test test(const Statistic& statistic, double alpha);

 private:
  [[nodiscard]] Chance tail(double observed, double sign) const;

  std::vector<double> values_;
  std::vector<double> weights_;
  Method method_;
  bool sampled_;
  double tolerance_;
  double total_;
};

}  // namespace anomd
