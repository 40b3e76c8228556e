// Eta's sampling error by the bootstrap, for the measures and centres that have no formula for it.
#pragma once

#include "anomd/options.hpp"
#include "estimates/eta_interval.hpp"
#include "summary/sample.hpp"

namespace anomd {

/// The sample must have its rows, and `eta` is its own estimate.
EtaError resampled_eta_error(const Sample& sample, const Options& options, double eta);

}  // namespace anomd
