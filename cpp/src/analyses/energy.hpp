// The energy partition of Gini's mean difference, and its test, which sees any difference between
// the groups' distributions.
#pragma once

#include "analyses/description.hpp"
#include "analyses/request.hpp"
#include "anomd/result.hpp"
#include "estimates/spreads.hpp"
#include "summary/sample.hpp"

namespace anomd {

struct EnergyAnswer : Table {
  ScaledGroups scaled;
  Spreads spreads;
};

EnergyAnswer analyse_energy(Sample& sample, const Request& request);

}  // namespace anomd
