// Whether plain groups differ in spread: Levene's (1960) test, made safe for skewed data.
#pragma once

#include "summary/sample.hpp"

namespace anomd {

/// Whether the groups' mean absolute deviations differ by enough to distort a test, and beyond
/// chance at 1%.
bool spreads_differ(const Sample& sample);

}  // namespace anomd
