// Each group's mean, median or relative effect, and eta, with their intervals.

#include "analyses/analyses.hpp"
#include "estimates/relative_effects.hpp"

namespace anomd {
namespace {

// The values that all the resamples of eta may hold, and their least number and size.
constexpr std::size_t resampled_values = 2'500'000;
constexpr std::size_t fewest_resamples = 32;
constexpr std::size_t most_resamples = 199;
constexpr std::size_t values_a_group = 30;
/// A relative effect's own variance is trusted if the smaller side has more values than this, in
/// effect, on the wrong side of the other. Study: benchmarks/intervals.py.
constexpr double few_out_of_order = 15;

/// Resamples within groups. Large data give smaller resamples of any rows, whose variance is a
/// term in 1/size, and one in 1/size² that goes with the bias (Bickel, Götze and van Zwet, 1997).
EtaError resampled_eta_error(const Sample& sample, const Options& options, double eta) {
  const std::size_t n = sample.summary.moments.n;
  const Rows written = sample.rows().counted() ? repeated(sample.rows(), resampled_values) : Rows{};
  const Grouped data =
      sample.rows().counted() ? written.grouped(sample.rows().groups()) : sample.rows();
  const std::size_t size = std::min(
      data.size(), std::max(resampled_values / fewest_resamples, values_a_group * data.groups()));
  const std::size_t count = std::clamp(resampled_values / size, fewest_resamples, most_resamples);
  const ByGroup split = size == n ? split_by_group(data) : ByGroup{};
  for (std::size_t g = 0; size == n && g < data.groups(); ++g) std::ranges::sort(split.group(g));

  Vector<double> etas(count);
  const Runner& runner = sample.runner;
  runner.run(count, runner.workers_for(count * size), [&](std::size_t draw, unsigned) {
    Random random(options.seed, draw);
    const Buffer<double> values(size);
    const Codes codes =
        size == n ? consecutive_codes(sample.summary.moments.sizes) : Codes(size, data.groups());
    codes.visit([&]<class Code>(std::span<Code> drawn) {
      for (std::size_t i = 0; i < size; ++i) {
        const std::span<const double> from = size < n ? data.values : split.group(drawn[i]);
        const std::size_t row = random.below(from.size());
        values[i] = from[row];
        if (size < n) drawn[i] = code_at(data.labels, row);
      }
    });
    const Runner alone = runner.alone();
    Sample resample({values.first(size), codes.labels()}, options, false, alone);
    const Partition partition(resample, measure_of(options), options.center);
    etas[draw] = partition.total > 0 ? partition.parts[0].sum / partition.total : 0;
  });

  double mean = 0;
  double variance = 0;
  for (const double value : etas) mean += value / count;
  for (const double value : etas) variance += (value - mean) * (value - mean) / (count - 1);
  const double share = static_cast<double>(size) / n;
  const double bias = std::max(mean - eta, 0.0);
  const double by_bias = std::min(2 * bias * bias / (data.groups() - 1), variance);
  return {std::sqrt(share * (variance - by_bias + share * by_bias)), share * bias, count - 1.0};
}

}  // namespace

void analyse_effects(Sample& sample, const Request& request, Answer& answer) {
  const Summary& summary = sample.summary;
  const auto& sizes = summary.moments.sizes;
  const double level = 1 - request.alpha;
  for (std::size_t g = 0; request.center == Center::mean && g < sizes.size(); ++g) {
    answer.estimates.push_back(mean_estimate(summary, g, level));
  }
  if (request.center == Center::median) answer.estimates = median_estimates(sample, level);
  if (sample.design()->levels() < 2) return;
  const Partition partition(sample, measure_of(request), request.center);
  const double eta = answer.estimate = partition.parts[0].sum / partition.total;
  if (answer.status != Status::ok) return;
  const bool by_influences = needs_of(Analysis::effects, request).influences;
  if (!by_influences && !sample.has_rows()) return;
  const EtaError error = by_influences ? gmd_eta_error(summary, eta, partition.total)
                                       : resampled_eta_error(sample, request, eta);
  answer.interval = eta_interval(eta, error, *sample.design(), level);
}

void analyse_relative_effects(Sample& sample, const Request& request, Answer& answer) {
  const auto& sizes = sample.summary.moments.sizes;
  const RelativeEffects found = relative_effects(sample.sorted, sizes, sample.runner);
  const Design& groups = *sample.design();
  const double k = (groups.levels() - 1.0);
  const double untied = 3 * sample.summary.ranks.squares / std::pow(groups.n, 3);
  for (std::size_t g = 0; g < sizes.size(); ++g) {
    const bool known = sizes[g] > 1 && found.variances[g] > 0;
    Estimate& own = answer.estimates.emplace_back(share_estimate(
        found.effects[g], known ? found.variances[g] : undefined, 1 - request.alpha));
    if (sizes[g] < 2 || untied == 0) continue;
    // The variance is too small where few pairs are out of order, so a score interval is covered
    // too.
    const double chance = std::clamp(((k + 1) * own.value - 0.5) / k, 0.0, 1.0);
    const double others = k * k / ((k + 1) / groups.harmonic_size - 1.0 / sizes[g]);
    if (std::min(chance, 1 - chance) * std::min<double>(sizes[g], others) > few_out_of_order)
      continue;
    const auto [low, high] = score_interval(chance, sizes[g], others, untied, 1 - request.alpha);
    own.interval = {std::fmin(own.interval.low, (k * low + 0.5) / (k + 1)),
                    std::fmax(own.interval.high, (k * high + 0.5) / (k + 1))};
  }
}

}  // namespace anomd
