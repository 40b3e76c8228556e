// The functions of anomd/weights.hpp, which take all the values as one group.

#include <array>
#include <span>
#include <stdexcept>

#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "anomd/weights.hpp"
#include "data/codes.hpp"
#include "data/complete.hpp"
#include "data/limits.hpp"
#include "measures/measure.hpp"
#include "ordering/extent.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"
#include "summary/needs.hpp"
#include "summary/ranks.hpp"
#include "summary/sample.hpp"

namespace anomd {
namespace {

void check_output(std::span<const double> values, std::span<double> out) {
  if (out.size() != values.size()) throw std::invalid_argument("out must be as long as the values");
}

/// Returns use(sample), where the sample has the values as one group and has gathered `needs`.
template <class Use>
auto with_one_group(std::span<const double> values, Needs needs, const Options& options,
                    const Runner& runner, const Use& use) {
  const Codes codes = consecutive_codes(std::array{values.size()});
  Sample sample({values, codes.labels()}, options, Reading::values, runner, {.each_row = true});
  if (sample.summary.dropped > 0 || sample.status == Status::infinite) {
    throw std::invalid_argument("the values must be finite");
  }
  sample.gather(needs, options.center);
  return use(sample);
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
    const bool has_nan = !extent(values).finite();
    if (has_nan) throw std::invalid_argument("a value has no rank");
  }
  // A rank is half its score, plus the mean of the ranks.
  const double mean_rank = (values.size() + 1.0) / 2;
  rank_scores(values, 0.5, mean_rank, out, runner);
}

void weights(std::span<const double> values, std::span<double> out, const Options& options,
             const Execution& execution) {
  const Runner runner(execution);
  check_output(values, out);
  const Dispersion& measure = measure_of(options);
  Needs needs = measure.needs_about(options.center);
  needs.ranks = false;  // The weights need no sums of ranks.
  with_one_group(values, needs, options, runner, [&](const Sample& all) {
    if (values.empty()) return;
    measure.weights(all, options.center, out);
    // A sum of weights times values carries `degree` powers of the scale, so a weight has one
    // fewer.
    for (int power = 1; power < measure.degree; ++power) {
      for (double& weight : out) weight /= all.summary.moments.scale;
    }
  });
}

double dispersion(std::span<const double> values, const Options& options,
                  const Execution& execution) {
  const Runner runner(execution);
  const Dispersion& measure = measure_of(options);
  const Needs needs = measure.needs_about(options.center);
  return with_one_group(values, needs, options, runner, [&](const Sample& all) {
    if (values.empty()) return undefined;
    const double total = measure.sums_about_means(all.summary, options.center).within;
    return measure.unscaled(total / values.size(), all.summary.moments.scale);
  });
}

}  // namespace anomd
