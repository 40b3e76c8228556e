// Factorial ANOMD, ANOMAD and ANOVA, and the factorial tests of cell means and relative effects.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "analyses/factorial_term.hpp"
#include "analyses/request.hpp"
#include "anomd/factorial.hpp"
#include "data/problem.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {

/// Returns an answer for each term, and then for each covariate. The problem's groups are the
/// cells, and any strata are subjects. `levels` has a row for each cell, with its level of each
/// factor.
Vector<TermAnswer> analyse_factorial(const Problem& problem, std::span<const std::uint32_t> levels,
                                     const Model& model, Request request, const Runner& runner);

/// Throws std::invalid_argument if a model cannot have so many cells.
void check_cell_count(std::size_t count);

}  // namespace anomd
