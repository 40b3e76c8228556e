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
  explicit Runner(const Execution& execution);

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

  void report(double share_done) const { done_.store(share_done, std::memory_order_relaxed); }

  /// For a whole analysis inside one task: a single thread that still hears of cancellation.
  [[nodiscard]] Execution serial() const {
    return {1, [this](double) { checkpoint(); }};
  }

  static constexpr std::size_t slice = std::size_t{1} << 16U;

 private:
  static constexpr std::size_t grain = std::size_t{1} << 17U;

  void run_threads(std::size_t tasks, unsigned workers,
                   const std::function<void(std::size_t, unsigned)>& body) const;

  unsigned workers_;
  std::function<void(double)> poll_;
  std::thread::id owner_ = std::this_thread::get_id();
  mutable std::chrono::steady_clock::time_point polled_ = std::chrono::steady_clock::now();
  mutable std::atomic<bool> cancelled_{false};
  mutable std::atomic<double> done_{0};
};

}  // namespace anomd
