// Arithmetic on chances and their logarithms.

#include "nulls/chance.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "anomd/options.hpp"

namespace anomd {

double log_add(double a, double b) {
  if (a < b) std::swap(a, b);
  return std::isinf(b) ? a : a + std::log1p(std::exp(b - a));
}

Chance Tails::pvalue(Alternative alternative) const {
  Chance chance = alternative == Alternative::less ? lower : upper;
  if (alternative == Alternative::two_sided) {
    const Chance smaller = lower.log_p < upper.log_p ? lower : upper;
    chance = {2 * smaller.p, smaller.log_p + std::numbers::ln2};
  }
  if (chance.p >= 1) return {1, std::min(chance.log_p, 0.0)};
  return chance;
}

}  // namespace anomd
