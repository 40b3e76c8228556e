// A p-value from draws that are too few to count, by fitting their moments.
#pragma once

#include <optional>
#include <span>

#include "anomd/result.hpp"
#include "nulls/statistic.hpp"

namespace anomd {

/// A sum over very many levels is nearly normal, so a few draws and its `third` cumulant give its
/// distribution. Returns nothing if these draws are too lumpy for that, or vary by no more than the
/// `tolerance`.
std::optional<Test> fitted_test(const Statistic& sum, std::span<const double> draws, double third,
                                double tolerance, double alpha);

}  // namespace anomd
