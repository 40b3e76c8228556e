#include "analyses/effects.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>

#include "analyses/description.hpp"
#include "analyses/needs.hpp"
#include "analyses/request.hpp"
#include "analyses/resampled_eta.hpp"
#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "designs/design.hpp"
#include "estimates/eta_interval.hpp"
#include "estimates/intervals.hpp"
#include "estimates/relative_effects.hpp"
#include "measures/measure.hpp"
#include "measures/partition.hpp"
#include "runtime/buffer.hpp"
#include "summary/sample.hpp"

namespace anomd {
namespace {

/// A relative effect's own variance is trusted if the smaller side has more values than this, in
/// effect, on the wrong side of the other. Study: benchmarks/intervals.py.
constexpr double few_out_of_order = 15;

Vector<Estimate> centre_estimates(const Sample& sample, const Request& request) {
  const double level = request.confidence_level();
  if (request.center == Center::median) return median_estimates(sample, level);
  Vector<Estimate> estimates;
  for (std::size_t g = 0; g < sample.summary.moments.sizes.size(); ++g) {
    estimates.push_back(mean_estimate(sample.summary, g, level));
  }
  return estimates;
}

void estimate_eta(Sample& sample, const Request& request, EffectsAnswer& answer) {
  const Partition partition(sample, measure_of(request), request.center);
  answer.eta = partition.parts[0].sum / partition.total;
  if (answer.status != Status::ok) return;
  const bool by_influences = needs_of(Analysis::effects, request).influences;
  if (!by_influences && !sample.has_rows()) return;  // Data that are elsewhere cannot be resampled.
  const EtaError error = by_influences ? gmd_eta_error(sample.summary, answer.eta, partition.total)
                                       : resampled_eta_error(sample, request, answer.eta);
  answer.eta_interval =
      eta_interval(answer.eta, error, *sample.design(), request.confidence_level());
}

/// A relative effect's variance is too small where few pairs are out of order. The interval is then
/// lengthened to cover a score interval too. Ties leave the share `untied` of the ranks' variance.
void cover_score_interval(Estimate& effect, std::size_t size, const Design& groups, double untied,
                          double level) {
  const double k = groups.levels() - 1.0;  // the number of other groups
  // The chance that one of the group's values exceeds one of the others', and how many those are in
  // effect, since every group counts equally.
  const double chance = std::clamp(((k + 1) * effect.value - 0.5) / k, 0.0, 1.0);
  const double others = k * k / ((k + 1) / groups.harmonic_size - 1.0 / size);
  const double out_of_order = std::min(chance, 1 - chance) * std::min<double>(size, others);
  if (out_of_order > few_out_of_order) return;
  const auto [low, high] = score_interval(chance, size, others, untied, level);
  const auto as_effect = [k](double end) { return (k * end + 0.5) / (k + 1); };
  effect.interval = {std::fmin(effect.interval.low, as_effect(low)),
                     std::fmax(effect.interval.high, as_effect(high))};
}

Vector<Estimate> relative_effect_estimates(const Sample& sample, double level) {
  const auto& sizes = sample.summary.moments.sizes;
  const RelativeEffects found = relative_effects(sample.sorted, sizes, sample.runner);
  const Design& groups = *sample.design();
  const double untied = 3 * sample.summary.ranks.squares / std::pow(groups.n, 3);
  Vector<Estimate> estimates;
  for (std::size_t g = 0; g < sizes.size(); ++g) {
    const bool has_variance = sizes[g] > 1 && found.variances[g] > 0;
    Estimate effect =
        share_estimate(found.effects[g], has_variance ? found.variances[g] : undefined, level);
    if (sizes[g] > 1 && untied != 0) cover_score_interval(effect, sizes[g], groups, untied, level);
    estimates.push_back(effect);
  }
  return estimates;
}

}  // namespace

EffectsAnswer analyse_effects(Sample& sample, const Request& request) {
  // One group has a centre, though nothing to compare it with.
  if (sample.status == Status::too_few_groups && sample.has_rows()) sample.status = Status::ok;
  EffectsAnswer answer;
  if (!begin_answer(Analysis::effects, sample, request, answer)) return answer;
  answer.estimates = centre_estimates(sample, request);
  if (sample.design()->levels() > 1) estimate_eta(sample, request, answer);
  answer.spreads = check_spreads(sample, request, answer.status);
  answer.scaled = describe_groups(sample, request.center, answer.groups);
  return answer;
}

EffectsAnswer analyse_relative_effects(Sample& sample, const Request& request) {
  EffectsAnswer answer;
  if (!begin_answer(Analysis::relative_effects, sample, request, answer)) return answer;
  answer.estimates = relative_effect_estimates(sample, request.confidence_level());
  answer.spreads = check_spreads(sample, request, answer.status);
  answer.scaled = describe_groups(sample, request.center, answer.groups);
  return answer;
}

}  // namespace anomd
