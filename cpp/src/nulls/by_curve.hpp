// A statistic's test by the curve through its permutation moments. The curve itself is in
// fitted/curve.hpp; this finds its moments, and allows for ties, two values and a sign.
#pragma once

#include <span>

#include "anomd/result.hpp"
#include "nulls/context.hpp"

namespace anomd {

/// The curve goes through the exact moments. Where the statistic has none, it goes through the
/// moments of the `draws`.
Test test_by_curve(TestContext& context, std::span<const double> draws = {});

}  // namespace anomd
