// Which judgement of spreads each design gets.

#include "estimates/spreads.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdlib>

#include "anomd/result.hpp"
#include "data/grouped.hpp"
#include "data/labels.hpp"
#include "data/problem.hpp"
#include "data/rows.hpp"
#include "designs/design.hpp"
#include "estimates/levene.hpp"
#include "estimates/sphericity.hpp"
#include "runtime/buffer.hpp"
#include "summary/moments.hpp"
#include "summary/sample.hpp"

namespace anomd {
namespace {

/// A cell with fewer values says little of its spread.
constexpr std::size_t least_in_a_cell = 4;

struct CellTotal {
  double sum = 0;
  double size = 0;
};

/// Adds to `residuals` the deviations within one stratum's cells, in units of the stratum's own
/// mean absolute deviation. The `cells`, one for each group, are empty before and after.
void add_stratum_residuals(const Sample& sample, std::size_t stratum, Vector<CellTotal>& cells,
                           Rows& residuals) {
  const Grouped& data = sample.rows();
  const double scale = sample.summary.moments.scale;
  const std::size_t begin = sample.design()->first_row(stratum);
  const std::size_t end = sample.design()->first_row(stratum + 1);
  const auto value_at = [&](std::size_t i) {
    return data.values[i] * scale - data.values[begin] * scale;
  };
  for (std::size_t i = begin; i < end; ++i) {
    CellTotal& cell = cells[code_at(data.labels, i)];
    cell.sum += value_at(i) * count_at(data.labels, i);
    cell.size += count_at(data.labels, i);
  }

  const std::size_t first_added = residuals.values.size();
  double distances = 0;
  double size = 0;
  for (std::size_t i = begin; i < end; ++i) {
    const auto group = code_at(data.labels, i);
    const std::uint64_t count = count_at(data.labels, i);
    const auto [sum, n] = cells[group];
    if (n < least_in_a_cell) continue;
    const double residual = (value_at(i) - sum / n) * std::sqrt(n / (n - 1));
    residuals.add(residual, group, count);
    distances += std::abs(residual) * count;
    size += count;
  }
  const double factor = distances > 0 ? size / distances : 0;
  for (double& residual : std::span(residuals.values).subspan(first_added)) residual *= factor;
  for (std::size_t i = begin; i < end; ++i) cells[code_at(data.labels, i)] = {};
}

/// In uneven strata, those that are complete blocks are judged as such, if they hold over a quarter
/// of the rows. Otherwise the deviations within cells are pooled, and judged as plain groups.
Spreads judge_uneven_strata(const Sample& sample) {
  const Grouped& data = sample.rows();
  const Design& design = *sample.design();
  const Vector<double> blocks = complete_blocks(data, design);
  const bool many_in_blocks = 4 * blocks.size() > std::min(design.n, most_rows_judged);
  const bool several_blocks = blocks.size() > data.groups();
  if (many_in_blocks && several_blocks) {
    const Problem problem = blocks_problem({blocks, {{}, data.groups()}});
    return judge_spreads(Sample(problem, {}, Reading::values, sample.runner));
  }

  const std::size_t stride = data.size() / most_rows_judged + 1;
  Rows residuals;
  Vector<CellTotal> cells(data.groups());
  for (std::size_t stratum = 0; stratum < design.strata; stratum += stride) {
    add_stratum_residuals(sample, stratum, cells, residuals);
  }
  const Sample pooled(residuals.problem(data.groups()), {}, Reading::values, sample.runner);
  return pooled.status == Status::ok ? judge_spreads(pooled) : Spreads{};
}

/// The least mean absolute deviation over the greatest, among the groups that can have one.
double ratio_of_spreads(const Moments& moments) {
  Vector<double> spreads;
  for (std::size_t g = 0; g < moments.sizes.size(); ++g) {
    if (moments.sizes[g] > 1) spreads.push_back(moments.deviations[g].absolute / moments.sizes[g]);
  }
  return std::ranges::min(spreads) / std::ranges::max(spreads);
}

}  // namespace

Spreads judge_spreads(const Sample& sample) {
  if (!sample.summary.infinities.empty()) return {};
  if (sample.uneven()) return judge_uneven_strata(sample);
  if (sample.blocks) return {.epsilon = marked_epsilon(sample).value_or(undefined)};
  if (!spreads_differ(sample)) return {};
  return {.ratio = ratio_of_spreads(sample.summary.moments)};
}

}  // namespace anomd
