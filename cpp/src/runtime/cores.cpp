#include "runtime/cores.hpp"

#include <algorithm>
#include <cstddef>
#include <cstdlib>
#include <fstream>
#include <string>
#include <thread>

#include "anomd/options.hpp"

#ifdef __linux__
#include <sched.h>
#endif

namespace anomd {
namespace {

/// The tighter of two bounds. Zero or less stands for no bound.
long tighter(long a, long b) { return a > 0 && b > 0 ? std::min(a, b) : std::max({a, b, 0L}); }

/// The quota of the control group in this folder, in cores, or zero if it has none. Version 2 holds
/// "quota period" in one file, and version 1 in two. They write no quota as "max" and as -1.
long quota_in(const std::string& folder) {
  long quota = 0;
  long period = 0;
  std::ifstream(folder + "/cpu.max") >> quota >> period;
  std::ifstream(folder + "/cpu.cfs_quota_us") >> quota;
  std::ifstream(folder + "/cpu.cfs_period_us") >> period;
  return quota > 0 && period > 0 ? (quota - 1) / period + 1 : 0;
}

}  // namespace

long cpu_quota(const std::string& membership, const std::string& mount) {
  long least = 0;
  std::ifstream lines(membership);
  // A line is "number:controllers:path", with no controllers in version 2.
  for (std::string line; std::getline(lines, line);) {
    const std::size_t first = line.find(':') + 1;
    const std::size_t second = line.find(':', first);
    if (second == line.npos) continue;
    const std::string controllers = ',' + line.substr(first, second - first) + ',';
    const bool version_2 = controllers == ",,";
    const bool controls_cpu = version_2 || controllers.find(",cpu,") != line.npos;
    if (!controls_cpu) continue;
    const std::string root = version_2 ? mount : mount + "/cpu";
    // Try every ancestor of the group, from the mount point down. A container may see its own group
    // at the mount point, though the path is the host's name for that group.
    const std::string path = line.substr(second + 1) + "/";
    for (std::size_t cut = 0; cut != path.npos; cut = path.find('/', cut + 1)) {
      least = tighter(least, quota_in(root + path.substr(0, cut)));
    }
  }
  return least;
}

unsigned default_workers() {
  long cores = 0;
#ifdef __linux__
  static const long quota = cpu_quota("/proc/self/cgroup", "/sys/fs/cgroup");
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) cores = CPU_COUNT(&allowed);
#else
  constexpr long quota = 0;
#endif
  if (cores == 0) cores = std::max(std::thread::hardware_concurrency(), 1U);
  const char* const setting = std::getenv("OMP_NUM_THREADS");
  const long asked = setting != nullptr ? std::strtol(setting, nullptr, 10) : 0;
  return tighter(tighter(cores, quota), asked);
}

}  // namespace anomd
