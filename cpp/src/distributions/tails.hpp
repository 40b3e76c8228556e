// The parts of the classical tails that the variance-gamma distribution also uses. The public
// functions are in anomd/tails.hpp.
#pragma once

#include "distributions/special.hpp"

namespace anomd::detail {

/// One tail of a distribution. It says which, because the other may round to 1.
struct Tail {
  double log_p;
  bool upper;

  /// The logarithm of the upper tail, or else of the lower.
  [[nodiscard]] double log_of(bool want_upper) const {
    return want_upper == upper ? log_p : log_complement(log_p);
  }
  [[nodiscard]] double log_upper() const { return log_of(true); }
  [[nodiscard]] double log_lower() const { return log_of(false); }
};

/// log(x^a e^-x / Γ(a)). `excess` is x - a, which a caller may know to more digits.
double log_gamma_kernel(double a, double x, double excess);

/// The tail of Gamma(a) at a finite x > 0 from which both tails follow accurately.
Tail gamma_tail(double a, double x, double excess);

}  // namespace anomd::detail
