#include "analyses/resampled_eta.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>

#include "anomd/options.hpp"
#include "data/by_group.hpp"
#include "data/codes.hpp"
#include "data/grouped.hpp"
#include "data/labels.hpp"
#include "data/problem.hpp"
#include "data/repetition.hpp"
#include "data/rows.hpp"
#include "estimates/eta_interval.hpp"
#include "measures/measure.hpp"
#include "measures/partition.hpp"
#include "runtime/buffer.hpp"
#include "runtime/random.hpp"
#include "runtime/runner.hpp"
#include "summary/moments.hpp"
#include "summary/sample.hpp"

namespace anomd {
namespace {

/// The number of values that all the resamples together may hold.
constexpr std::size_t resampled_values = 2'500'000;
constexpr std::size_t fewest_resamples = 32;
constexpr std::size_t most_resamples = 199;
/// A resample that is smaller than the data still has so many values for each group.
constexpr std::size_t values_a_group = 30;

/// Fills the `values` by drawing each group afresh from its own, and returns their codes.
Codes resample_within_groups(const ByGroup& groups, std::span<const std::size_t> sizes,
                             Random& random, std::span<double> values) {
  Codes codes = consecutive_codes(sizes);
  codes.visit([&]<class Code>(std::span<Code> drawn) {
    for (std::size_t i = 0; i < values.size(); ++i) {
      const std::span<const double> own = groups.group(drawn[i]);
      values[i] = own[random.below(own.size())];
    }
  });
  return codes;
}

/// Fills the `values` by drawing from all the rows, and returns their codes.
Codes resample_any_rows(const Grouped& data, Random& random, std::span<double> values) {
  Codes codes(values.size(), data.groups());
  codes.visit([&]<class Code>(std::span<Code> drawn) {
    for (std::size_t i = 0; i < values.size(); ++i) {
      const std::size_t row = random.below(data.size());
      values[i] = data.values[row];
      drawn[i] = code_at(data.labels, row);
    }
  });
  return codes;
}

double eta_of(const Problem& rows, const Options& options, const Runner& runner) {
  Sample sample(rows, options, Reading::values, runner);
  const Partition partition(sample, measure_of(options), options.center);
  return partition.total > 0 ? partition.parts[0].sum / partition.total : 0;
}

/// The error of `eta`, from the `etas` of resamples that each hold this `share` of the data. Their
/// variance has a term in 1/size, and one in 1/size² that goes with the bias (Bickel, Götze and van
/// Zwet, 1997). Each term is scaled to the size of the data.
EtaError error_from_resamples(std::span<const double> etas, double eta, double share,
                              std::size_t groups) {
  const std::size_t count = etas.size();
  double mean = 0;
  for (const double value : etas) mean += value / count;
  double variance = 0;
  for (const double value : etas) variance += (value - mean) * (value - mean) / (count - 1);
  const double bias = std::max(mean - eta, 0.0);
  const double by_bias = std::min(2 * bias * bias / (groups - 1), variance);
  return {.error = std::sqrt(share * (variance - by_bias + share * by_bias)),
          .bias = share * bias,
          .df = count - 1.0};
}

}  // namespace

// Small data are resampled within their groups. Large data give smaller resamples, of any rows.
EtaError resampled_eta_error(const Sample& sample, const Options& options, double eta) {
  const Moments& moments = sample.summary.moments;
  const Grouped& rows = sample.rows();
  const Rows written_out = rows.counted() ? repeated(rows, resampled_values) : Rows{};
  const Grouped data = rows.counted() ? written_out.grouped(rows.groups()) : rows;
  const std::size_t largest_size =
      std::max(resampled_values / fewest_resamples, values_a_group * data.groups());
  const std::size_t size = std::min(data.size(), largest_size);
  const std::size_t count = std::clamp(resampled_values / size, fewest_resamples, most_resamples);

  const bool within_groups = size == moments.n;
  const ByGroup groups = within_groups ? split_by_group(data) : ByGroup{};
  if (within_groups) {
    // In ascending order, the draws do not depend on the order in which the rows were given.
    for (std::size_t g = 0; g < data.groups(); ++g) std::ranges::sort(groups.group(g));
  }

  Vector<double> etas(count);
  const Runner& runner = sample.runner;
  runner.run(count, runner.workers_for(count * size), [&](std::size_t draw, unsigned) {
    Random random(options.seed, draw);
    const Buffer<double> buffer(size);
    const std::span<double> values = buffer.first(size);
    const Codes codes = within_groups
                            ? resample_within_groups(groups, moments.sizes, random, values)
                            : resample_any_rows(data, random, values);
    etas[draw] = eta_of({values, codes.labels()}, options, runner.alone());
  });
  return error_from_resamples(etas, eta, static_cast<double>(size) / moments.n, data.groups());
}

}  // namespace anomd
