#include "anomd/weights.hpp"
#include "measures/measure.hpp"

namespace anomd {
namespace {

void check_output(std::span<const double> values, std::span<double> out) {
  if (out.size() != values.size()) throw std::invalid_argument("out must be as long as the values");
}

/// Calls use(measure, sample) for the values as one group, ranked if `ranks`.
template <class Use>
auto with_pooled(std::span<const double> values, bool ranks, const Options& options,
                 const Runner& runner, const Use& use) {
  const Dispersion& measure = measure_of(options);
  const Codes codes = consecutive_codes(std::array{values.size()});
  Sample sample({values, codes.labels()}, options, false, runner, {.each_row = true});
  if (sample.summary.dropped > 0 || sample.status == Status::infinite) {
    throw std::invalid_argument("the values must be finite");
  }
  Needs needs = measure.needs_about(options.center);
  needs.ranks &= ranks;
  sample.gather(needs, options.center);
  return use(measure, sample);
}

}  // namespace

void rank(std::span<const double> values, std::span<double> out, const Execution& execution) {
  const Runner runner(execution);
  check_output(values, out);
  check_size(values.size());
  Vector<double> finite;
  if (!extent(values, runner).finite()) {
    finite.assign(values.begin(), values.end());
    replace_infinities(finite);
    values = finite;
    if (!extent(values).finite()) throw std::invalid_argument("a value has no rank");
  }
  rank_scores(values, 0.5, (values.size() + 1.0) / 2, out, runner);
}

void weights(std::span<const double> values, std::span<double> out, const Options& options,
             const Execution& execution) {
  const Runner runner(execution);
  check_output(values, out);
  with_pooled(values, false, options, runner, [&](const Dispersion& measure, const Sample& all) {
    if (values.empty()) return;
    measure.weights(all, options.center, out);
    for (int power = 1; power < measure.degree; ++power) {
      for (double& weight : out) weight /= all.summary.moments.scale;
    }
  });
}

double dispersion(std::span<const double> values, const Options& options,
                  const Execution& execution) {
  const auto mean = [&](const Dispersion& measure, const Sample& all) {
    if (values.empty()) return undefined;
    const double total = measure.sums_about_means(all.summary, options.center).within;
    return measure.unscaled(total / values.size(), all.summary.moments.scale);
  };
  return with_pooled(values, true, options, Runner(execution), mean);
}

}  // namespace anomd
