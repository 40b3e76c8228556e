// The building blocks of the analyses: ranks, weights and dispersions of one set of values. The
// values must be finite, though `rank` refuses only NaN. `out` must be as long as the values.
#pragma once

#include <span>

#include "anomd/options.hpp"

namespace anomd {

/// Writes the ranks, which start from 1. Tied values share their mid-rank.
void rank(std::span<const double> values, std::span<double> out, const Execution& execution = {});

/// Writes each value's weight, so that the sum of weights times values is the total dispersion.
/// It reads only `measure`, `center` and `epsilon`.
void weights(std::span<const double> values, std::span<double> out, const Options& options = {},
             const Execution& execution = {});

/// The total dispersion over n: Gini's mean difference, the mean absolute deviation, or the
/// variance. It reads only `measure`, `center` and `epsilon`.
double dispersion(std::span<const double> values, const Options& options = {},
                  const Execution& execution = {});

}  // namespace anomd
