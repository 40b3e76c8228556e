#include "anomd/weights.hpp"

#include <array>
#include <stdexcept>

#include "designs/checks.hpp"
#include "designs/table.hpp"
#include "measures.hpp"

namespace anomd {
namespace {

void check_output(std::span<const double> values, std::span<double> out) {
  if (out.size() != values.size()) throw std::invalid_argument("out must be as long as the values");
}

Summary summarise_pooled(std::span<const double> values, Needs needs, const Options& options,
                         const Runner& runner) {
  const Extent range = finite_extent(values, runner);
  const Codes codes = consecutive_codes(std::array{values.size()});
  const Grouped data{values, codes.labels()};
  Summary summary;
  summary.moments = moments_of(data, range, runner);
  summarise(data, needs, values.size(), options, runner, summary);
  return summary;
}

}  // namespace

void rank(std::span<const double> values, std::span<double> out, const Execution& execution) {
  const Runner runner(execution);
  check_output(values, out);
  check_size(values.size());
  std::vector<double> finite;
  if (!extent(values, runner).finite()) {
    finite.assign(values.begin(), values.end());
    replace_infinities(finite);
    finite_extent(values = finite, runner);
  }
  rank_scores(values, 0.5, (values.size() + 1.0) / 2, out, runner);
}

void weights(std::span<const double> values, std::span<double> out, const Options& options,
             const Execution& execution) {
  const Runner runner(execution);
  check_output(values, out);
  auto [needs, degree, classical] = traits(options);
  if (values.empty()) return;
  needs.ranks = false;
  const Summary summary = summarise_pooled(values, needs, options, runner);
  fill_weights(values, summary, options, out, runner);
  for (int power = 1; power < degree; ++power) {
    for (double& weight : out) weight /= summary.moments.scale;
  }
}

double dispersion(std::span<const double> values, const Options& options,
                  const Execution& execution) {
  const Runner runner(execution);
  const MeasureTraits measure = traits(options);
  if (values.empty()) return undefined;
  const Summary summary = summarise_pooled(values, measure.needs, options, runner);
  return unscaled(weight_sums(summary, options).within / values.size(), summary.moments.scale,
                  measure.degree);
}

}  // namespace anomd
