// Each group of a column against the rest, or against a control.
#pragma once

#include "analyses/analyses.hpp"
#include "analyses/screen_strata.hpp"

namespace anomd {

enum class ScreenTest : std::uint8_t { rank_sum, anomd, welch };

struct ScreenRequest : Request {
  ScreenTest test = ScreenTest::rank_sum;
  std::optional<std::size_t> control;
};

/// Where a column's results go. Each field is a plane of columns × groups, with a place for each
/// group but the control. They start as zeros.
struct Comparisons {
  enum Number : std::uint8_t {
    statistic,
    pvalue,
    log_pvalue,
    auc,
    mean,
    mean_other,
    nonzero,
    nonzero_other,
    sampling_error
  };
  /// `saddlepoint` is in place of the asymptotic distribution, and `conflict` as in a `Table`.
  enum Flag : std::uint8_t { status, method, saddlepoint, at_floor, doubtful, conflict };

  double& operator[](Number field) const { return numbers[field * plane]; }
  std::uint8_t& operator[](Flag field) const { return flags[field * plane]; }

  /// The same for the comparisons that follow so many.
  [[nodiscard]] Comparisons operator+(std::size_t count) const {
    return {numbers + count, flags + count, plane};
  }

  double* numbers;
  std::uint8_t* flags;
  std::size_t plane;
};

/// Returns the column's status, and its counts of rows. Within strata the problem has a `plan`,
/// and is labelled by its `cell_codes`, so that a sparse column has a count of zeros for each cell.
Outcome screen(const Problem& problem, const ScreenRequest& request, const Runner& runner,
               const Comparisons& out);

}  // namespace anomd
