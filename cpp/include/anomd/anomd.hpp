// The whole public interface.
#pragma once

#include "anomd/analysis.hpp"        // IWYU pragma: export
#include "anomd/columns.hpp"         // IWYU pragma: export
#include "anomd/factorial.hpp"       // IWYU pragma: export
#include "anomd/options.hpp"         // IWYU pragma: export
#include "anomd/result.hpp"          // IWYU pragma: export
#include "anomd/shift.hpp"           // IWYU pragma: export
#include "anomd/tails.hpp"           // IWYU pragma: export
#include "anomd/tally.hpp"           // IWYU pragma: export
#include "anomd/variance_gamma.hpp"  // IWYU pragma: export
#include "anomd/weights.hpp"         // IWYU pragma: export
