// A permutation p-value without permuting: the beta curve through the statistic's first three
// permutation moments.
#pragma once

#include "nulls/statistic.hpp"

namespace anomd {

struct NullMoments {
  double mean = 0;
  double variance = 0;
  double third = 0;  ///< the third central moment
};

/// The exact moments, under permutation of a centred pool, of the energy statistic; or else of
/// Σ (Σw)·(the mean of y) over the levels, in one stratum or in complete blocks.
NullMoments exact_moments(const Statistic& statistic, const Pool& pool);

/// The moments of the statistic's `quadratic` value, estimated from draws of the statistic.
NullMoments drawn_moments(const Statistic& statistic, const Pool& pool,
                          std::span<const double> draws);

/// The test by the beta curve that has these moments and the statistic's `curve_end`. Without an
/// end it is the gamma distribution, which only tells whether a tail is far.
Test curve_test(const Statistic& statistic, const NullMoments& moments, const Options& options);

}  // namespace anomd
