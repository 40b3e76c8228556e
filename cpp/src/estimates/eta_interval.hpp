// The interval for eta, the share of the total dispersion that lies between the groups.
#pragma once

#include "anomd/result.hpp"
#include "anomd/shift.hpp"
#include "designs/design.hpp"
#include "summary/summary.hpp"

namespace anomd {

struct EtaError {
  double error = undefined;  ///< Eta's standard error.
  double bias = undefined;   ///< Like any sum of squares, eta runs high by chance alone.
  double df = 1e9;  ///< The error's degrees of freedom, which are few only if it was resampled.
};

/// The error of ANOMD's eta about the mean, by the delta method. The summary needs its influences.
EtaError gmd_eta_error(const Summary& summary, double eta, double total);

/// The interval covers eta itself, the interval that its error gives, and that of the noncentral F
/// distribution. The error alone is too small in few or small groups, and F fails on skewed data.
Interval eta_interval(double eta, EtaError error, const Design& groups, double level);

}  // namespace anomd
