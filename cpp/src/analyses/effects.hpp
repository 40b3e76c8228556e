// Each group's mean, median or relative effect, and eta, with their intervals.
#pragma once

#include "analyses/description.hpp"
#include "analyses/request.hpp"
#include "anomd/result.hpp"
#include "anomd/shift.hpp"
#include "estimates/intervals.hpp"
#include "runtime/buffer.hpp"
#include "summary/sample.hpp"

namespace anomd {

struct EffectsAnswer : Description {
  Vector<Estimate> estimates;  ///< one for each group
  /// The share of the dispersion that lies between the groups. Relative effects have none.
  double eta = undefined;
  Interval eta_interval{undefined, undefined};
};

/// The groups' means or medians, as the request's centre says.
EffectsAnswer analyse_effects(Sample& sample, const Request& request);

EffectsAnswer analyse_relative_effects(Sample& sample, const Request& request);

}  // namespace anomd
