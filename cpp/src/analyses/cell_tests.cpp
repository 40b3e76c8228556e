#include "analyses/cell_tests.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <optional>
#include <span>
#include <utility>

#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "designs/arrangements.hpp"
#include "designs/crossing.hpp"
#include "designs/factorised.hpp"
#include "estimates/hidden_spread.hpp"
#include "estimates/relative_effects.hpp"
#include "nulls/chance.hpp"
#include "nulls/criteria.hpp"
#include "nulls/fitted/limits.hpp"
#include "nulls/floor.hpp"
#include "statistics/rank_effects.hpp"
#include "statistics/studentised_centres.hpp"
#include "summary/moments.hpp"
#include "summary/sample.hpp"

namespace anomd {
namespace {

CellEstimates cell_means(Sample& sample) {
  sample.gather({.skews = true}, Center::mean);
  const Moments& moments = sample.summary.moments;
  CellEstimates found;
  for (std::size_t cell = 0; cell < moments.sizes.size(); ++cell) {
    const double n = moments.sizes[cell];
    if (n == 0) continue;
    found.sizes.push_back(n);
    found.values.push_back(moments.offsets[cell]);
    found.covariance.push_back(moments.squares(cell) / (n * (n - 1)));
  }
  found.doubtful = !limit_holds(*means_statistic(sample));
  return found;
}

CellEstimates cell_relative_effects(Sample& sample) {
  sample.gather({.ranks = true, .sorted = true}, Center::mean);
  const auto& sizes = sample.summary.moments.sizes;
  RelativeEffects effects = relative_effects(sample.sorted, sizes, sample.runner);
  CellEstimates found{.covariance = std::move(effects.covariance)};
  if (!std::isnan(effects.error_df)) found.error_df_of_ranks = effects.error_df;
  for (std::size_t cell = 0; cell < sizes.size(); ++cell) {
    if (sizes[cell] == 0) continue;
    found.sizes.push_back(sizes[cell]);
    found.values.push_back(effects.effects[cell]);
  }
  found.doubtful = !limit_holds(rank_effects_profile(sample));
  return found;
}

/// Of the matrix TV, where T takes the term's contrasts and V is the cells' covariance.
struct ContrastTraces {
  double trace = 0;
  double square_trace = 0;  ///< the trace of (TV)²
  /// Half the variance of `trace`, which gives it Satterthwaite's degrees of freedom.
  double noise = 0;
};

ContrastTraces contrast_traces(const CellEstimates& cells, const Crossing& crossing,
                               std::size_t term) {
  const std::size_t count = cells.values.size();
  const bool is_diagonal = cells.covariance.size() == count;
  assert(is_diagonal || cells.covariance.size() == count * count);
  Vector<double> product = is_diagonal ? Vector<double>(count * count) : cells.covariance;
  for (std::size_t c = 0; c < count; ++c) {
    if (is_diagonal) product[c * count + c] = cells.covariance[c];
    crossing.contrast(term, std::span(product).subspan(c * count, count));
  }

  ContrastTraces found;
  double of_same_subjects = 0;  // the part of the trace from one run of repeated cells
  for (std::size_t c = 0; c < count; ++c) {
    found.trace += product[c * count + c];
    of_same_subjects += product[c * count + c];
    const bool ends_run = (c + 1) % cells.repeated == 0;
    if (ends_run) {
      found.noise += std::pow(of_same_subjects, 2) / (cells.sizes[c] - 1);
      of_same_subjects = 0;
    }
    for (std::size_t d = 0; d < count; ++d) {
      found.square_trace += product[c * count + d] * product[d * count + c];
    }
  }
  return found;
}

/// The trace that one pair of values out of order would give to a term of relative effects, with k
/// degrees of freedom and n values in all.
double trace_of_one_pair(std::span<const double> sizes, double n, double k) {
  const std::size_t count = sizes.size();
  double trace = 0;
  for (const double size : sizes) {
    trace += 2 * k * (count - 1) / std::pow(count * size * (n - size), 2);
  }
  return trace;
}

/// F = θ'Tθ/tr(TV) for the estimates θ, with Box's degrees of freedom.
std::optional<Test> test_contrasts(const CellEstimates& cells, const Crossing& crossing,
                                   std::size_t term, double alpha) {
  const ContrastTraces traces = contrast_traces(cells, crossing, term);
  const double n = std::reduce(cells.sizes.begin(), cells.sizes.end());
  const double k = crossing.freedom(term);
  // Relative effects have no variance where a term's levels do not overlap. They are then given
  // that of one pair out of order, and at least the chance of such an order.
  const double least_trace = cells.error_df_of_ranks ? trace_of_one_pair(cells.sizes, n, k) : 0;
  const bool apart = traces.trace < least_trace;
  const double trace = apart ? least_trace : traces.trace;
  if (!(trace > 0) || std::ranges::min(cells.sizes) < 2) return std::nullopt;

  Vector<double> contrasts = cells.values;
  crossing.contrast(term, contrasts);
  const double f = inner(contrasts, contrasts) / trace;
  const double df = apart ? k : trace * trace / traces.square_trace;
  const double error_df = cells.error_df_of_ranks.value_or(trace * trace / traces.noise);
  Test test = f_test(f, df, error_df, alpha);
  if (least_trace > 0) hold_above(test, log_floor_of_pvalue(k * log_choose(n, n / (k + 1)), 2));
  test.doubtful = cells.doubtful;
  return test;
}

}  // namespace

CellEstimates estimate_cells(Sample& sample, bool ranks, Method method) {
  CellEstimates found = ranks ? cell_relative_effects(sample) : cell_means(sample);
  const Reading reading = ranks ? Reading::ranks : Reading::values;
  if (method == Method::automatic && hides_its_spread(sample.summary, reading)) {
    const Moments& moments = sample.summary.moments;
    found.pooled_variance = ranks ? sample.summary.ranks.squares / (4 * std::pow(moments.n, 3))
                                  : moments.within / (moments.n - found.sizes.size());
  }
  return found;
}

std::optional<Test> test_cells(const CellEstimates& cells, const Crossing& crossing,
                               std::size_t term, double alpha) {
  const std::optional<Test> own = test_contrasts(cells, crossing, term, alpha);
  if (!own || !cells.pooled_variance) return own;

  // The same test with one variance for all the cells. The larger p-value holds its level.
  CellEstimates alike{
      .values = cells.values, .sizes = cells.sizes, .error_df_of_ranks = cells.error_df_of_ranks};
  for (const double size : cells.sizes) alike.covariance.push_back(*cells.pooled_variance / size);
  const std::optional<Test> pooled = test_contrasts(alike, crossing, term, alpha);
  return pooled && pooled->log_pvalue > own->log_pvalue ? pooled : own;
}

}  // namespace anomd
