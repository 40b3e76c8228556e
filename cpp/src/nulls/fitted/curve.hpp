// A permutation p-value without permuting: the beta curve through the statistic's first three
// permutation moments.
#pragma once

#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "nulls/fitted/moments.hpp"
#include "nulls/profile.hpp"
#include "nulls/statistic.hpp"

namespace anomd {

/// Three moments leave a heavy tail open. So below 1%, the default raises the curve's p-value, as a
/// share of 1%, to the power that this returns. The power is one for light tails and few ties.
/// `tie_chance` is the chance that two values are equal.
double tempering(const Profile& statistic, double tie_chance);

/// The test by the beta curve that has these moments and the statistic's own end, tempered by this
/// `power`. A statistic with a sign gets the test of its square, which counts both sides.
Test curve_test(const Statistic& statistic, const NullMoments& moments, double power,
                const Options& options);

}  // namespace anomd
