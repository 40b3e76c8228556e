// From a null law that was drawn or enumerated to a p-value and a critical value.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "anomd/result.hpp"
#include "nulls/effect.hpp"
#include "nulls/rank_convolution.hpp"
#include "nulls/sampling.hpp"

namespace anomd {

/// Counts the sums that reach the observed one. For any method but `exact` they are a sample, to
/// which the observed arrangement is added.
Test counted_test(const Effect& effect, std::vector<double> sums, double tolerance, Method method,
                  double alpha);

Test weighted_test(const Effect& effect, std::span<const Mass> law, double tolerance, double alpha);

/// A sum over very many levels is nearly normal, so a few draws give its law. Nothing if these
/// draws are too lumpy for that.
std::optional<Test> fitted_test(const Effect& effect, const Draws& draws, double tolerance,
                                double alpha);

}  // namespace anomd
