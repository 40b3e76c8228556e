#include "runtime/runner.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstddef>
#include <exception>
#include <functional>
#include <future>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

#include "anomd/options.hpp"

namespace anomd {
namespace {

constexpr std::chrono::milliseconds poll_interval{50};

/// Unwinds a worker after another has failed; the first failure is the one rethrown.
struct Cancelled : std::exception {};

}  // namespace

Runner::Runner(const Execution& execution)
    : workers_(execution.workers > 0 ? execution.workers : default_workers()),
      poll_(execution.poll),
      owner_(std::this_thread::get_id()),
      polled_(std::chrono::steady_clock::now()) {}

void Runner::report(double share_done) const {
  if (share_ > 0) whole_->report(start_ + share_ * share_done);
  done_.store(share_done, std::memory_order_relaxed);
}

void Runner::checkpoint() const {
  if (cancelled_.load()) throw Cancelled{};
  if (whole_ != nullptr) {
    whole_->checkpoint();
    return;
  }
  if (!poll_ || std::this_thread::get_id() != owner_) return;
  const auto now = std::chrono::steady_clock::now();
  if (now - polled_ < poll_interval) return;
  polled_ = now;
  poll_(done_.load(std::memory_order_relaxed));
}

void Runner::run_threads(std::size_t tasks, unsigned workers,
                         const std::function<void(std::size_t, unsigned)>& body) const {
  std::atomic<std::size_t> next{0};
  std::mutex mutex;
  std::exception_ptr failure;
  const auto guarded = [&](const auto& action) {
    try {
      action();
    } catch (...) {
      const std::scoped_lock lock(mutex);
      if (!failure) failure = std::current_exception();
      cancelled_.store(true);
    }
  };
  const auto drain = [&](unsigned worker) {
    guarded([&] {
      for (std::size_t task = next.fetch_add(1); task < tasks; task = next.fetch_add(1)) {
        checkpoint();
        body(task, worker);
      }
    });
  };

  std::vector<std::future<void>> helpers;
  helpers.reserve(workers);
  const std::size_t threads = std::min<std::size_t>(workers, tasks);
  for (unsigned worker = 1; worker < threads; ++worker) {
    try {
      helpers.push_back(std::async(std::launch::async, drain, worker));
    } catch (const std::system_error&) {
      break;  // The system has no more threads, so those that run take the remaining tasks.
    }
  }
  drain(0);
  // This thread goes on polling while it waits, so that the caller can still cancel.
  for (const auto& helper : helpers) {
    while (helper.wait_for(poll_interval) != std::future_status::ready) {
      guarded([&] { checkpoint(); });
    }
  }
  if (failure) std::rethrow_exception(failure);
}

}  // namespace anomd
