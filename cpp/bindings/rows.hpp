// The NumPy records in which Python receives the answers. Every analysis has the same two: a `Row`
// for each problem, and a `GroupRow` for each of its groups. Each type of answer fills the fields
// that it has, and the others keep their defaults.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "analyses/analyses.hpp"
#include "analyses/factorial_term.hpp"
#include "anomd/result.hpp"

namespace anomd::bindings {

/// A `Term` without its test. Rows are kept small, since a short column costs little more to
/// analyse than its row does to store.
struct Untested {
  double sum = undefined;
  double divisor = undefined;
  double mean = undefined;
};

/// Python reads the fields by name. Those without a comment are as in the answer that fills them.
struct Row {
  Status status = Status::ok;
  std::size_t n = 0;
  std::size_t dropped = 0;
  std::size_t strata = 0;
  std::size_t lone_strata = 0;
  double error_df = undefined;
  double effect_size = undefined;
  double rank_variance = undefined;
  double estimate = undefined;  ///< a shift, a difference of centres, a slope, or eta
  double low = undefined;       ///< the ends of its interval
  double high = undefined;
  double scale = undefined;
  double residual_squares = undefined;
  double superiority = undefined;
  double centers_pvalue = undefined;
  double spread_ratio = undefined;  ///< `Spreads::ratio`
  double epsilon = undefined;       ///< `Spreads::epsilon`
  bool conflict = false;
  bool unequal_spreads = false;
  bool unequal_slopes = false;
  bool by_means = false;
  bool own_variances = false;
  bool aliased = false;
  bool coarse = false;
  Term effect;  ///< A rank test has only `effect.test`.
  Term block;
  Untested within;
  Untested total;
};

/// One group's entries in `Groups` and in `ScaledGroups`, and its `Estimate`.
struct GroupRow {
  std::int64_t size = 0;
  std::int64_t component = 0;
  double center = undefined;
  double spread = undefined;
  double mean_rank = undefined;
  double share = undefined;
  double anchor = undefined;
  double offset = undefined;
  double squares = undefined;
  double estimate = undefined;
  double standard_error = undefined;
  double low = undefined;
  double high = undefined;
};

/// Where one answer goes. The `row` must start with its defaults.
struct Records {
  Row& row;
  std::span<GroupRow> groups;  ///< empty if the groups are not wanted
  /// If the problem has only some of its batch's groups, their places in `groups`.
  std::span<const std::uint32_t> places;
};

void fill(const Records& records, const Answer& answer);
void fill(const Records& records, const TermAnswer& answer);

/// Makes the two records known to NumPy.
void register_rows();

}  // namespace anomd::bindings
