// What the routes share while one statistic is being tested.
#pragma once

#include <functional>
#include <optional>

#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "nulls/column.hpp"
#include "nulls/profile.hpp"
#include "nulls/statistic.hpp"
#include "nulls/wanted.hpp"
#include "runtime/runner.hpp"

namespace anomd {

/// While a context lasts, the statistic reads its texture from the context's column.
struct TestContext {
  TestContext(Statistic& tested, const Options& options, const Runner& runner, Wanted wanted)
      : statistic(tested),
        sum(tested.undirected()),
        options(options),
        runner(runner),
        wanted(wanted),
        column(sum),
        find_texture_(tested.find_texture) {
    const bool can_draw_moments = sum.has_curve() && statistic.access == Access::pool;
    if (statistic.has_moments || can_draw_moments) {
      find_texture_ = [this] { return column.texture(); };
    }
  }
  ~TestContext() { find_texture_ = nullptr; }
  TestContext(const TestContext&) = delete;
  TestContext& operator=(const TestContext&) = delete;

  /// Whether the statistic is `sum` with a sign added, and not `sum` itself.
  [[nodiscard]] bool is_directed_sum() const { return &statistic != &sum; }

  const Statistic& statistic;
  /// The statistic's `undirected` form, which the curve and splitting work on.
  const Statistic& sum;
  const Options& options;
  const Runner& runner;
  Wanted wanted;
  Column column;
  /// The test by the curve through the exact moments, once it has been made.
  std::optional<Test> curve;

 private:
  std::function<Texture()>& find_texture_;
};

}  // namespace anomd
