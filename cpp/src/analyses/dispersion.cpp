// ANOMD, ANOMAD and ANOVA, in any design.
#include <cmath>

#include "analyses/analyses.hpp"
#include "nulls/limits.hpp"
#include "nulls/policy.hpp"
#include "statistics/statistics.hpp"

namespace anomd {
namespace {

Shape shape_of(const Sample& sample, std::size_t term) {
  const auto& [factor, strata] = sample.design.terms[term];
  const Moments& moments = sample.summary.moments;
  const double levels = factor.levels - (factor.run > 0 ? 0 : std::ranges::count(moments.sizes, 0));
  return {static_cast<double>(moments.n), levels, strata ? strata->levels : 1.0};
}

Test test_part(Partition& partition, std::size_t term, double ratio, Options options) {
  const AnyStatistic sum = part_statistic(partition, term, ratio);
  Test test;
  if (options.method == Method::published) {
    const Shape shape = shape_of(partition.sample, term);
    test = published_test(sum->reported(sum->observed),
                          partition.measure.published_fit(shape, options.center), options.alpha);
  } else {
    // Blocks have far more arrangements than treatments. That must not cost the main test.
    if (term > 0 && !options.test_blocks) options.method = Method::none;
    test = test_statistic(*sum, options, partition.sample.runner, term == 0);
  }
  return partition.total == 0 ? Test{.method = test.method} : test;
}

Test test_welch(const Sample& sample, const Options& options, Answer& answer) {
  const Studentised welch = welch_statistic(sample);
  answer.error_df = std::isnan(welch.observed) ? answer.error_df : welch.error_df;
  if (!std::isnan(welch.observed)) return test_statistic(welch, options, sample.runner);
  if (answer.status == Status::ok) answer.status = Status::no_variance;
  return {.method = Method::asymptotic};
}

}  // namespace

void analyse_dispersion(Sample& sample, const Options& options, Answer& answer) {
  const Dispersion& measure = measure_of(options);
  const Shape main = shape_of(sample, 0);
  const double within_divisor = measure.divisors(main, options.center).within;
  if (main.n == main.levels || within_divisor <= 0) {
    sample.gather({.medians = options.center == Center::median}, options.center);
    answer.status = Status::no_freedom;
    return;
  }
  Partition partition(sample, measure, options.center);
  const auto row = [&, scale = sample.summary.moments.scale * sample.aligned_scale](
                       double sum, double divisor) {
    return Term{measure.unscaled(sum, scale), divisor, measure.unscaled(sum / divisor, scale)};
  };
  if (measure.classical) {
    answer.error_df = within_divisor;
    answer.residual_squares = partition.within;
  }

  const double within_mean = partition.within / within_divisor;
  double divisors = 0;
  for (std::size_t term = 0; term < partition.parts.size(); ++term) {
    const double sum = partition.parts[term].sum;
    const double divisor = measure.divisors(shape_of(sample, term), options.center).effect;
    divisors += divisor;
    Term& found = (term == 0 ? answer.effect : answer.block) = row(sum, divisor);
    if (term > 0 && sample.summary.aligned) continue;
    found.eta = sum / partition.total;
    found.omega = (sum - divisor * within_mean) / (partition.total + within_mean);
    found.test = options.equal_var || sample.design.stratified()
                     ? test_part(partition, term, within_divisor / divisor, options)
                     : test_welch(sample, options, answer);
  }
  answer.within = row(partition.within, within_divisor);
  answer.total = row(partition.total, divisors + within_divisor);
}

}  // namespace anomd
