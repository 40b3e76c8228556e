// How many cores a process may use.
#pragma once

#include "runtime/standard.hpp"

namespace anomd {

/// The least CPU quota, rounded up to whole cores, of the Linux control groups listed in the file
/// `membership` and of their ancestors, under the `mount` point. Zero if there is none.
long cpu_quota(const std::string& membership, const std::string& mount);

}  // namespace anomd
