// The whole public interface.
#pragma once

#include "anomd/analysis.hpp"
#include "anomd/factorial.hpp"
#include "anomd/shift.hpp"
#include "anomd/tails.hpp"
#include "anomd/variance_gamma.hpp"
#include "anomd/weights.hpp"
