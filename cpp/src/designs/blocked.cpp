#include <cmath>
#include <numeric>

#include "anomd/analysis.hpp"
#include "designs/block_centres.hpp"
#include "designs/block_sums.hpp"
#include "designs/checks.hpp"
#include "designs/table.hpp"
#include "nulls/choice.hpp"
#include "summary/rounding.hpp"

namespace anomd {
namespace {

/// The parts of the total, scaled, with what their tests need.
struct Parts {
  BlockSums sums;
  double total = 0;
  double block_reach = 0;
  double treatment_reach = 0;
};

/// Data that are additive, or level along one side, leave only rounding in some parts about the
/// mean.
void zero_if_additive(BlockSums& sums, const Grouped& cells, const Moments& moments,
                      double magnitude, double epsilon) {
  const double span = moments.range.high * moments.scale - moments.range.low * moments.scale;
  const auto bound = [&](double stored) {
    return 8 * arithmetic_rounding * span + 4 * stored * magnitude;
  };
  if (sums.largest_residual > bound(epsilon)) return;
  const double noise = bound(Rounding{epsilon, cells.values}.stored());
  if (sums.largest_residual > noise) return;
  sums.within = 0;
  if (sums.in_blocks.yy <= moments.n * noise * noise) sums.treatment = 0;
  if (sums.in_treatments.yy <= moments.n * noise * noise) sums.block = 0;
}

/// Moves the parts from the means to the medians, and the scores from the values to the halves.
void about_medians(Parts& parts, const Grouped& cells, const Summary& summary,
                   std::span<const double> weights, const Options& options, const Runner& runner) {
  const std::size_t width = cells.groups();
  const double scale = summary.moments.scale;
  const double center = summary.quantiles.median() * scale;
  BlockSums& sums = parts.sums;
  Sum treatment;
  for (std::size_t g = 0; g < width; ++g) {
    const double offset = summary.medians[g] * scale - center;
    treatment += sums.treatment_weights[g] * offset;
    parts.treatment_reach = std::max(parts.treatment_reach, std::abs(offset));
  }
  Sum block;
  const double* weight = weights.data();
  for (const double median : block_medians(cells, runner)) {
    const double offset = median * scale - center;
    block += std::accumulate(weight, weight + width, 0.0) * offset;
    parts.block_reach = std::max(parts.block_reach, std::abs(offset));
    weight += width;
  }
  sums.treatment = treatment.value();
  sums.block = block.value();
  sums.within = parts.total - sums.block - sums.treatment;

  const Extent band = central_band(summary, options);
  const bool with_median = upper_half(summary).with_median;
  const Buffer<double> upper(cells.size());
  std::ranges::transform(cells.values, upper.data(), [&](double value) {
    return with_median ? value >= band.low : value > band.high;
  });
  const Grouped halves{upper.first(upper.size()), cells.labels};
  const BlockSums by_half = block_sums(halves, moments_of(halves, {0, 1}, runner), weights, runner);
  sums.in_blocks = by_half.in_blocks;
  sums.in_treatments = by_half.in_treatments;
}

}  // namespace

Table blocked(std::span<const double> cells, std::size_t treatments, const Options& options,
              const Execution& execution) {
  check_options(options);
  const MeasureTraits measure = traits(options);
  if (options.method == Method::published) published_fit({4, 2, 2}, options);
  const Runner runner(execution);
  Complete complete = complete_blocks(cells, treatments, {options.omit_missing}, runner);
  const Grouped& data = complete.data;

  // Aligned values are scaled, lest they overflow, and inherit the rounding of the originals.
  double aligned_scale = 1;
  double inherited = 0;
  if (options.align && complete.status == Status::ok) {
    aligned_scale = scale_for(complete.range);
    if (Rounding{options.epsilon, data.values}.stored() > 0) {
      inherited = complete.range.magnitude() * aligned_scale;
    }
    const std::size_t n = data.size();
    complete.own_values = align_blocks(data, aligned_scale, options, runner);
    complete.data.values = complete.own_values.first(n);
    complete.range = extent(data.values, runner);
  }

  Table table;
  Summary summary;
  summary.aligned = options.align;
  if (!begin_analysis(complete, runner, table, summary)) return table;
  if (complete.range.low == complete.range.high) table.status = Status::constant;
  Needs needs = measure.needs;
  needs.ranks = false;
  // Block effects confine a treatment's median to few positions, so keep every order statistic.
  summarise(data, needs, 1, options, runner, summary);
  describe_groups(summary, table);
  for (double& center : table.groups.centers) center /= aligned_scale;
  for (double& spread : table.groups.spreads) spread /= aligned_scale;

  const Moments& moments = summary.moments;
  const Buffer<double> storage(data.size());
  const std::span<double> weights = storage.first(data.size());
  fill_weights(data.values, summary, options, weights, runner);
  Parts parts{block_sums(data, moments, weights, runner)};
  BlockSums& sums = parts.sums;
  const double magnitude = std::max(complete.range.magnitude(), inherited) * moments.scale;
  parts.total = sums.block + sums.treatment + sums.within;
  const bool median = options.center == Center::median;
  if (median) {
    about_medians(parts, data, summary, weights, options, runner);
  } else {
    zero_if_additive(sums, data, moments, magnitude, options.epsilon);
  }
  const double n = data.size();
  const double center = median ? summary.quantiles.median() * moments.scale : moments.pivot;
  if (!measure.classical) {
    const double size = std::max(std::abs(center) + parts.total / n, inherited * moments.scale);
    const PartNoise denoised{parts.total,
                             size * std::sqrt(n * (sums.in_blocks.ww + sums.in_treatments.ww)),
                             {options.epsilon, options.align ? cells : data.values}};
    sums.within = denoised(sums.within);
    if (sums.within == 0) {
      sums.block = denoised(sums.block);
      sums.treatment = denoised(sums.treatment);
    }
  }
  if (options.align || sums.in_treatments.ww == 0) sums.block = 0;
  if (sums.in_blocks.ww == 0) sums.treatment = 0;

  const double blocks = n / treatments;
  const Divisors of_treatments = divisors({n, static_cast<double>(treatments), blocks}, options);
  const Divisors of_blocks = divisors({n, blocks, static_cast<double>(treatments)}, options);
  const Tabulator rows(parts.total, sums.within, of_blocks.within, moments.scale * aligned_scale,
                       measure.degree);
  const auto term = [&](bool of_block) {
    Effect effect;
    const auto rounds = static_cast<std::size_t>(blocks);
    effect.design =
        of_block ? Design::blocks(treatments, rounds) : Design::blocks(rounds, treatments);
    effect.sum = of_block ? sums.block : sums.treatment;
    effect.scores = of_block ? sums.in_treatments : sums.in_blocks;
    effect.two_valued = moments.two_valued();
    effect.quantiles = &summary.quantiles;
    effect.scale = moments.scale;
    effect.rounding = summary.rounding;
    if (median) effect.salt = hash_of_sides(summary);
    effect.pool = [&] {
      return make_pool({.values = data.values,
                        .weights = weights,
                        .by_column = of_block,
                        .scale = moments.scale,
                        .center = center,
                        .epsilon = summary.rounding.stored(),
                        .magnitude = median ? inherited * moments.scale : magnitude,
                        .reach = of_block ? parts.block_reach : parts.treatment_reach},
                       effect.design, effect.kind, runner);
    };
    // Blocks have far more arrangements than treatments. That must not cost the main test.
    Options chosen = options;
    if (of_block && options.method == Method::exact && !exact_is_possible(effect)) {
      chosen.method = Method::automatic;
    }
    if (of_block && !options.test_blocks) chosen.method = Method::none;
    return rows.tested(effect, chosen, runner);
  };
  table.effect = term(false);
  table.block = options.align ? rows.plain(0, of_blocks.effect) : term(true);
  table.within = rows.plain(sums.within, of_blocks.within);
  table.total = rows.plain(parts.total, of_blocks.effect + of_treatments.effect + of_blocks.within);
  if (measure.classical) table.error_df = of_blocks.within;
  return table;
}

}  // namespace anomd
