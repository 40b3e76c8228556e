// Factorial models with factors within subjects, and perhaps between them too. Each term is tested
// in its own error stratum: the subjects' means, or their contrasts for one term within subjects.
#pragma once

#include <cstdint>
#include <span>

#include "analyses/factorial_term.hpp"
#include "analyses/request.hpp"
#include "anomd/factorial.hpp"
#include "data/problem.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {

/// As `analyse_factorial`, where the problem's strata are subjects. A subject that lacks any of the
/// cells within subjects is left out, and is counted in the answers' `lone_strata`.
Vector<TermAnswer> analyse_split_plot(const Problem& problem, std::span<const std::uint32_t> levels,
                                      const Model& model, const Request& request,
                                      const Runner& runner);

}  // namespace anomd
