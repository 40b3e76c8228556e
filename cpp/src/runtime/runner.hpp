// Threads, cancellation and progress.
#pragma once

#include "anomd/options.hpp"
#include "runtime/standard.hpp"

namespace anomd {

/// Runs the parallel loops of one call. Threads live only as long as a loop, so there is no pool
/// to share between callers or to lose in a fork.
class Runner {
 public:
  /// One thread, which cannot be cancelled.
  Runner() = default;
  explicit Runner(const Execution& execution);

  /// For one thread's work inside a task. It still hears of cancellation.
  [[nodiscard]] Runner alone() const { return {this, 1, 0, 0}; }

  /// For the `index`-th of `count` steps, which has all the threads and reports its progress.
  [[nodiscard]] Runner step(std::size_t index, std::size_t count) const {
    return {this, workers_, static_cast<double>(index) / count, 1.0 / count};
  }

  /// The threads worth starting for `work` steps of a few nanoseconds each.
  [[nodiscard]] unsigned workers_for(std::size_t work) const {
    return static_cast<unsigned>(std::clamp<std::size_t>(work / grain, 1, workers_));
  }

  /// Calls body(task, worker) for each task, in any order, with worker < workers.
  template <class Body>
  void run(std::size_t tasks, unsigned workers, const Body& body) const {
    if (workers > 1 && tasks > 1) return run_threads(tasks, workers, std::cref(body));
    for (std::size_t task = 0; task < tasks; ++task) {
      if (task > 0) checkpoint();
      body(task, 0U);
    }
  }

  /// Calls body(begin, end, worker) for slices of [0, n). A step costs `cost` units of work.
  template <class Body>
  void slices(std::size_t n, const Body& body, std::size_t cost = 1) const {
    const std::size_t step = std::max<std::size_t>(slice / cost, 1);
    run((n + step - 1) / step, workers_for(n * cost), [&](std::size_t task, unsigned worker) {
      body(task * step, std::min(n, (task + 1) * step), worker);
    });
  }

  /// Throws if the call was cancelled. Any thread may call it.
  void checkpoint() const;

  void report(double share_done) const;

  static constexpr std::size_t slice = std::size_t{1} << 16U;

 private:
  static constexpr std::size_t grain = std::size_t{1} << 17U;

  Runner(const Runner* whole, unsigned workers, double start, double share)
      : workers_(workers), whole_(whole), start_(start), share_(share) {}

  void run_threads(std::size_t tasks, unsigned workers,
                   const std::function<void(std::size_t, unsigned)>& body) const;

  unsigned workers_ = 1;
  // A part of some work has the runner of the whole, and its own place in that.
  const Runner* whole_ = nullptr;
  double start_ = 0;
  double share_ = 0;
  std::function<void(double)> poll_;
  std::thread::id owner_;
  mutable std::chrono::steady_clock::time_point polled_;
  mutable std::atomic<bool> cancelled_{false};
  mutable std::atomic<double> done_{0};
};

/// The least CPU quota, rounded up to whole cores, of the Linux control groups listed in the file
/// `membership` and of their ancestors, under the `mount` point. Zero if there is none.
long cpu_quota(const std::string& membership, const std::string& mount);

}  // namespace anomd
