// How many cores the process may use. `default_workers`, in anomd/options.hpp, gives the answer.
#pragma once

#include <string>

namespace anomd {

/// The least CPU quota, rounded up to whole cores, of the Linux control groups that are listed in
/// the file `membership` and of their ancestors, under the `mount` point. It is zero if there is
/// none.
long cpu_quota(const std::string& membership, const std::string& mount);

}  // namespace anomd
