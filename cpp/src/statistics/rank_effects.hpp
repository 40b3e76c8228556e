// The studentised statistic of ranks, which tests whether the groups' relative effects differ.
#pragma once

#include <memory>

#include "anomd/options.hpp"
#include "nulls/profile.hpp"
#include "statistics/studentised.hpp"
#include "summary/sample.hpp"

namespace anomd {

/// With `two_samples` it is Brunner and Munzel's statistic, which has a sign. The sample must
/// outlive the statistic.
std::unique_ptr<Studentised> rank_effects_statistic(Sample& sample, bool two_samples,
                                                    const Options& options);

/// As much of that statistic's profile as `limit_holds` needs.
Profile rank_effects_profile(const Sample& sample);

}  // namespace anomd
