// Whether a request makes sense for an analysis, and what must be gathered from the data for it.
#pragma once

#include "analyses/request.hpp"
#include "summary/needs.hpp"

namespace anomd {

/// Returns what the summary must hold for the analysis, in `blocks` or strata or else in one
/// factor. Throws std::invalid_argument if the options do not go together. Python refuses
/// the same combinations first, in its own words, by the table in _engine/combinations.py.
Needs needs_of(Analysis analysis, const Request& request, bool blocks = false);

/// Only throws as `needs_of` does, for an analysis that has no summary to gather.
inline void check_request(Analysis analysis, const Request& request) {
  static_cast<void>(needs_of(analysis, request));
}

}  // namespace anomd
