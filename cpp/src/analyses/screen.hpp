// A screen: each group of a column against the rest, or against a control.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "analyses/request.hpp"
#include "anomd/result.hpp"
#include "data/problem.hpp"
#include "runtime/runner.hpp"

namespace anomd {

enum class ScreenTest : std::uint8_t { rank_sum, anomd, welch };

struct ScreenRequest : Request {
  ScreenTest test = ScreenTest::rank_sum;
  std::optional<std::size_t> control;  ///< without one, each group is compared with the rest

  [[nodiscard]] std::size_t comparisons_among(std::size_t groups) const {
    return control ? groups - 1 : groups;
  }
};

/// A place in the arrays that hold a screen's results. Each field is a plane of columns × groups,
/// with a place for each group but the control. The arrays must start as zeros. Python lists the
/// fields in the same order, in _engine/screening.py.
struct Comparisons {
  enum Number : std::uint8_t {
    statistic,
    pvalue,
    log_pvalue,
    auc,
    mean,
    mean_other,
    nonzero,  ///< the share of the group's values that are not zero
    nonzero_other,
    sampling_error
  };
  enum Flag : std::uint8_t {
    status,
    method,
    saddlepoint,  ///< the saddlepoint approximation took the place of the asymptotic distribution
    at_floor,
    doubtful,
    conflict  ///< as in a `Table`
  };

  double& operator[](Number field) const { return numbers[field * plane]; }
  std::uint8_t& operator[](Flag field) const { return flags[field * plane]; }

  /// The place that is `count` comparisons further on.
  [[nodiscard]] Comparisons operator+(std::size_t count) const {
    return {numbers + count, flags + count, plane};
  }

  double* numbers;
  std::uint8_t* flags;
  std::size_t plane;  ///< the number of places for each field
};

/// Writes the column's comparisons from `out` onwards, and returns its status and counts of rows.
/// Within strata the problem has a plan of them, and is labelled by the plan's `cell_codes`, so
/// that a sparse column has a count of zeros for each cell.
Outcome screen(const Problem& problem, const ScreenRequest& request, const Runner& runner,
               const Comparisons& out);

}  // namespace anomd
