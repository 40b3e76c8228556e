// P-values that too few draws reach to be counted. They come from the curve, or from splitting.
#pragma once

#include <span>

#include "anomd/result.hpp"
#include "nulls/context.hpp"

namespace anomd {

/// A guess at the logarithm of a p-value that the `draws` did not reach.
double guess_log_pvalue(TestContext& context, std::span<const double> draws);

/// A better test than the one `counted` from these `draws`, or else that same test.
Test test_beyond_draws(TestContext& context, const Test& counted, std::span<const double> draws);

}  // namespace anomd
