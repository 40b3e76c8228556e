// Each group of a column against the rest, or against a control.
#pragma once

#include <optional>

#include "analyses/analyses.hpp"
#include "analyses/screen_strata.hpp"

namespace anomd {

enum class ScreenTest : std::uint8_t { rank_sum, anomd, welch };

struct ScreenRequest : Request {
  ScreenTest test = ScreenTest::rank_sum;
  std::optional<std::size_t> control;
};

/// Where a column's results go: an array for each field, with a place for each group but the
/// control. `sampling_error` and the bytes must start as zeros.
struct Comparisons {
  double* statistic;
  double* pvalue;
  double* log_pvalue;
  double* auc;
  double* mean;
  double* mean_other;
  double* nonzero;
  double* nonzero_other;
  double* sampling_error;
  Status* status;
  Method* method;
  bool* saddlepoint;  ///< in place of the asymptotic distribution
  bool* at_floor;
  bool* doubtful;
  bool* conflict;  ///< of ANOMD, with the test of the means alone
};

/// Returns the column's status, and its counts of rows. Within strata the problem has a `plan`,
/// and is labelled by its `cell_codes`, so that a sparse column has a count of zeros for each cell.
Outcome screen(const Problem& problem, const ScreenRequest& request, const Runner& runner,
               const Comparisons& out);

}  // namespace anomd
