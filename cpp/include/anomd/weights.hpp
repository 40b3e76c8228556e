// The building blocks. Values must be finite, or for `rank` not NaN; `out` has their length.
#pragma once

#include <span>

#include "anomd/options.hpp"

namespace anomd {

/// Ranks from 1, ties sharing their mid-rank.
void rank(std::span<const double> values, std::span<double> out, const Execution& execution = {});

/// The weights of `options.measure` about `options.center`.
void weights(std::span<const double> values, std::span<double> out, const Options& options = {},
             const Execution& execution = {});

/// The total over n: Gini's mean difference, the mean absolute deviation, or the variance.
double dispersion(std::span<const double> values, const Options& options = {},
                  const Execution& execution = {});

}  // namespace anomd
