// The sums that show how skewed each group is.
#pragma once

#include "data/grouped.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"
#include "summary/moments.hpp"

namespace anomd {

/// Sums over one group of d = value·scale − anchor, as in `Deviations`.
struct Skew {
  double cubes = 0;  ///< Σd³
  double signs = 0;  ///< Σ sign(d)

  Skew& operator+=(const Skew& other) {
    cubes += other.cubes;
    signs += other.signs;
    return *this;
  }
};

Vector<Skew> skews_of(const Grouped& data, const Moments& moments, const Runner& runner);

/// The standard error of the skewness of a normal sample of this size.
double skewness_error(double size);

}  // namespace anomd
