// Threads, cancellation and progress.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstddef>
#include <functional>
#include <thread>

#include "anomd/options.hpp"

namespace anomd {

/// Runs the parallel loops of one call. Threads live only as long as a loop, so there is no pool
/// to share between callers or to lose in a fork.
class Runner {
 public:
  /// A runner of one thread, which cannot be cancelled.
  Runner() = default;
  explicit Runner(const Execution& execution);

  /// A runner for one thread's work inside a task. It still hears of cancellation.
  [[nodiscard]] Runner alone() const { return {this, 1, 0, 0}; }

  /// A runner for the `index`-th of `count` steps. It has all the threads, and reports its progress
  /// as a share of the whole.
  [[nodiscard]] Runner step(std::size_t index, std::size_t count) const {
    return {this, workers_, static_cast<double>(index) / count, 1.0 / count};
  }

  /// A runner for a brief step. It has all the threads, and reports no progress.
  [[nodiscard]] Runner unreported() const { return {this, workers_, 0, 0}; }

  /// The threads worth starting for `work` steps of a few nanoseconds each.
  [[nodiscard]] unsigned workers_for(std::size_t work) const {
    return static_cast<unsigned>(std::clamp<std::size_t>(work / grain, 1, workers_));
  }

  /// Calls body(task, worker) for each task, in any order, with worker < workers.
  template <class Body>
  void run(std::size_t tasks, unsigned workers, const Body& body) const {
    if (workers > 1 && tasks > 1) {
      run_threads(tasks, workers, std::cref(body));
      return;
    }
    for (std::size_t task = 0; task < tasks; ++task) {
      if (task > 0) checkpoint();
      body(task, 0U);
    }
  }

  /// Calls body(begin, end, worker) for slices of [0, n). Each of the n items takes `cost` steps of
  /// work. The slices do not depend on the number of workers.
  template <class Body>
  void slices(std::size_t n, const Body& body, std::size_t cost = 1) const {
    const std::size_t step = std::max<std::size_t>(slice / cost, 1);
    run((n + step - 1) / step, workers_for(n * cost), [&](std::size_t task, unsigned worker) {
      body(task * step, std::min(n, (task + 1) * step), worker);
    });
  }

  /// Throws if the call was cancelled. Any thread may call it.
  void checkpoint() const;

  /// Records what share of this runner's work is done, for the next poll to tell the caller.
  void report(double share_done) const;

  /// The steps of work in one slice, and so between two checks for cancellation.
  static constexpr std::size_t slice = std::size_t{1} << 16U;

 private:
  /// The steps of work that pay for starting a thread.
  static constexpr std::size_t grain = std::size_t{1} << 17U;

  Runner(const Runner* whole, unsigned workers, double start, double share)
      : workers_(workers), whole_(whole), start_(start), share_(share) {}

  void run_threads(std::size_t tasks, unsigned workers,
                   const std::function<void(std::size_t, unsigned)>& body) const;

  unsigned workers_ = 1;

  // The runner of a part of some work points to the runner of the whole. It also knows where the
  // part starts within the whole, and what share of the whole it is.
  const Runner* whole_ = nullptr;
  double start_ = 0;
  double share_ = 0;

  // Only the thread that made the runner polls the caller.
  std::function<void(double)> poll_;
  std::thread::id owner_;
  mutable std::chrono::steady_clock::time_point polled_;

  mutable std::atomic<bool> cancelled_{false};
  mutable std::atomic<double> done_{0};
};

}  // namespace anomd
