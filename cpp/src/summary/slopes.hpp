// A check of the assumption that a covariate has the same slope in every group.
#pragma once

#include <span>

#include "summary/sample.hpp"

namespace anomd {

/// Whether the groups' own slopes on a covariate differ, markedly and beyond chance at 1%, given
/// the `residuals` of a fit with one slope.
bool slopes_differ(std::span<const double> covariate, const Sample& residuals);

}  // namespace anomd
