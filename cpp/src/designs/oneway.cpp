#include "designs/oneway.hpp"

#include <cmath>
#include <stdexcept>

#include "anomd/analysis.hpp"
#include "designs/checks.hpp"
#include "nulls/laws.hpp"
#include "summary/rounding.hpp"

namespace anomd {
namespace {

/// Welch (1951): each mean is weighted by its own precision.
void test_welch(const Moments& moments, double alpha, Table& table) {
  std::vector<double> precisions(moments.sizes.size());
  double total = 0;
  double centre = 0;
  double groups = 0;
  for (std::size_t g = 0; g < precisions.size(); ++g) {
    const double size = moments.sizes[g];
    if (size == 0) continue;
    precisions[g] = size * (size - 1) / moments.squares(g);
    total += precisions[g];
    centre += precisions[g] * moments.offsets[g];
    ++groups;
  }
  if (!std::isfinite(total)) {
    if (table.status == Status::ok) table.status = Status::no_variance;
    table.effect.test = {.method = Method::asymptotic, .law = {}};
    return;
  }
  double between = 0;
  double uncertainty = 0;
  for (std::size_t g = 0; g < precisions.size(); ++g) {
    if (moments.sizes[g] == 0) continue;
    between += precisions[g] * std::pow(moments.offsets[g] - centre / total, 2);
    uncertainty += std::pow(1 - precisions[g] / total, 2) / (moments.sizes[g] - 1.0);
  }
  uncertainty /= groups * groups - 1;
  table.error_df = 1 / (3 * uncertainty);
  const double statistic = between / (groups - 1) / (1 + 2 * (groups - 2) * uncertainty);
  table.effect.test = f_test(statistic, groups - 1, table.error_df, alpha);
}

}  // namespace

void check_oneway(const Options& options) {
  check_options(options);
  const bool classical = traits(options).classical;
  if (options.method == Method::published) published_fit({4, 2, 1}, options);
  if (options.equal_var) return;
  if (!classical) {
    throw std::invalid_argument("equal_var=False is Welch's test, which needs measure='variance'");
  }
  if (options.method != Method::automatic && options.method != Method::asymptotic) {
    throw std::invalid_argument(
        "groups with unequal variances cannot be exchanged, so equal_var=False needs "
        "method='auto' or 'asymptotic'");
  }
}

void tabulate_oneway(const Summary& summary, const Grouped& data, const Options& options,
                     const Runner& runner, Table& table) {
  const Moments& moments = summary.moments;
  const double scale = moments.scale;
  describe_groups(summary, table);
  Effect effect;
  effect.design = Design::oneway(moments.sizes);
  const double n = moments.n;
  const double levels = effect.design.levels();
  const Divisors divisor = divisors({n, levels, 1}, options);
  if (n == levels || divisor.within <= 0) {
    table.status = Status::no_freedom;
    return;
  }
  if (moments.range.low == moments.range.high) table.status = Status::constant;

  const WeightSums weights = weight_sums(summary, options);
  const bool median = options.center == Center::median;
  const double center = median ? summary.quantiles.median() * scale : moments.pivot;
  Sum between;
  Sum about_means;
  Sum within;
  within += weights.within;
  double reach = 0;
  for (std::size_t g = 0; g < moments.sizes.size(); ++g) {
    if (moments.sizes[g] == 0) continue;
    about_means += weights.groups[g] * moments.offsets[g];
    if (!median) continue;
    const double own = summary.medians[g] * scale;
    between += weights.groups[g] * (own - center);
    within += weights.groups[g] *
              ((moments.anchors[g] - own) + moments.deviations[g].drift / moments.sizes[g]);
    reach = std::max(reach, std::abs(own - center));
  }
  const MeasureTraits measure = traits(options);
  const double total = weights.within + about_means.value();
  const PartNoise denoised{total, (std::abs(center) + total / n) * std::sqrt(n * weights.squares),
                           summary.rounding};
  // Sums of squares have no such noise: a constant group's deviations are exactly zero.
  const double rest = measure.classical ? within.value() : denoised(within.value());
  effect.sum = (median ? between : about_means).value();
  effect.two_valued = moments.two_valued();
  effect.scores = {weights.squares, total, moments.between + moments.within, weights.fourths,
                   moments.fourths};
  if (median) {
    const double upper = upper_half(summary).size;
    effect.scores.wy = weights.upper;
    effect.scores.yy = upper * (n - upper) / n;
    effect.quantiles = &summary.quantiles;
    effect.scale = scale;
    effect.rounding = summary.rounding;
    effect.salt = hash_of_sides(summary);
  }
  if (const auto values = data.values; !values.empty()) {
    effect.pool = [&, values] {
      const Buffer<double> each(values.size());
      fill_weights(values, summary, options, each.first(each.size()), runner);
      return make_pool({.values = values,
                        .weights = each.first(each.size()),
                        .labels = data.labels,
                        .scale = scale,
                        .center = center,
                        .epsilon = summary.rounding.stored(),
                        .reach = reach},
                       effect.design, effect.kind, runner);
    };
  }

  const Tabulator rows(total, rest, divisor.within, scale, measure.degree);
  table.within = rows.plain(rest, divisor.within);
  table.total = rows.plain(total, divisor.effect + divisor.within);
  if (measure.classical) table.error_df = divisor.within;
  Options first = options;
  if (!options.equal_var) first.method = Method::none;
  table.effect = rows.tested(effect, first, runner);
  if (!options.equal_var) test_welch(moments, options.alpha, table);
}

Table oneway(std::span<const double> values, const Labels& labels, const Options& options,
             const Execution& execution) {
  check_oneway(options);
  const Runner runner(execution);
  const Complete complete = complete_rows(values, labels, {options.omit_missing}, runner);
  Table table;
  Summary summary;
  if (!begin_analysis(complete, runner, table, summary)) return table;
  const Grouped& data = complete.data;
  summarise(data, traits(options).needs, Quantiles::stride_for(data.size()), options, runner,
            summary);
  tabulate_oneway(summary, data, options, runner, table);
  return table;
}

}  // namespace anomd
