// The one way into every analysis of one factor, for the bindings, which learn only at run time
// which is wanted. Code that knows which analysis it wants calls that recipe, and gets its own
// type.
#pragma once

#include <span>
#include <variant>

#include "analyses/adjusted.hpp"
#include "analyses/description.hpp"
#include "analyses/dispersion.hpp"
#include "analyses/effects.hpp"
#include "analyses/energy.hpp"
#include "analyses/ranks.hpp"
#include "analyses/request.hpp"
#include "data/problem.hpp"
#include "estimates/confidence.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"
#include "summary/summary.hpp"

namespace anomd {

using Answer = std::variant<Description, DispersionAnswer, EnergyAnswer, RankAnswer, EffectsAnswer,
                            AdjustedMeans, ShiftEstimate>;

Answer analyse(Analysis analysis, const Problem& problem, const Request& request,
               const Runner& runner);

/// The same, from the summary of one-way data that are elsewhere.
Answer analyse(Analysis analysis, const Summary& summary, const Request& request,
               const Runner& runner);

struct Plan {
  Analysis analysis;
  Request request;
};

/// Several analyses of one sample, which share its passes over the data. The first plan says how
/// the sample is read and aligned. None may be a paired test, and the problem may have no strata.
Vector<Answer> analyse_each(std::span<const Plan> plans, const Problem& problem,
                            const Runner& runner);

}  // namespace anomd
