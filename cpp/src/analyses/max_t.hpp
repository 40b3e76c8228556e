// Max-T: p-values that hold the family-wise error over correlated columns (Westfall and Young,
// 1993).
#pragma once

#include <cstdint>
#include <span>

#include "analyses/request.hpp"
#include "anomd/columns.hpp"
#include "batch/batch.hpp"
#include "data/problem.hpp"
#include "runtime/runner.hpp"

namespace anomd {

/// Adjusts the `pvalues` that an analysis of `dispersion` or of `ranks` gave the batch's columns.
/// They must be dense and uncounted, and share the rows of the `form`. A column whose p-value is
/// NaN takes no part.
MaxT adjust_by_max_t(Analysis analysis, Batch& columns, const Problem& form,
                     std::span<const double> pvalues, const Request& request, const Runner& runner);

}  // namespace anomd
