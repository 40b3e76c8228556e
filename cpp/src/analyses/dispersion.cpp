// ANOMD, ANOMAD and ANOVA, in any design.

#include "analyses/analyses.hpp"
#include "estimates/adjusted_fit.hpp"

namespace anomd {
namespace {

/// The first group's centre less the second's, or a number with that sign.
double difference(const Partition& partition) {
  if (partition.strata) return partition.strata->groups[0].w;
  const Summary& summary = partition.sample.summary;
  const auto& centres =
      partition.center == Center::mean ? summary.moments.offsets : summary.medians;
  return centres[0] - centres[1];
}

bool is_directed(const Request& request) {
  return !std::isnan(request.level) && request.alternative != Alternative::two_sided;
}

Test test_part(Partition& partition, std::size_t term, double ratio, Request request) {
  AnyStatistic sum = part_statistic(partition, term, ratio, request);
  Test test;
  if (request.method == Method::published) {
    const auto [sigma, nu] = partition.measure.published_fit(partition.shape(term), request.center);
    test = published_test(sum->reported(sum->observed), sigma, nu, request.alpha);
  } else {
    if (term == 0 && is_directed(request)) {
      sum = directed_sum(std::move(sum), partition.sample.swapped(), difference(partition),
                         request.alternative);
    }
    // Blocks have far more arrangements than treatments. That must not cost the main test.
    if (term > 0 && !request.test_blocks) request.method = Method::none;
    test = test_statistic(*sum, request, partition.sample.runner, term == 0);
    if (partition.measure.classical) {
      test.df = sum->rank;
      test.error_df = sum->design->freedom() - test.df;
    }
  }
  return partition.total == 0 && !partition.strata ? Test{.method = test.method} : test;
}

/// Whether a group's mean could be skewed enough to matter, going by how far its values can lie.
bool may_be_skewed(const Moments& moments) {
  for (std::size_t g = 0; g < moments.sizes.size(); ++g) {
    const double reach = (moments.range.high * moments.scale) - (moments.range.low * moments.scale);
    if (reach * std::sqrt(moments.sizes.size()) >
        threshold::skew_in_means * std::sqrt(moments.squares(g)))
      return true;
  }
  return false;
}

Test test_centres(const Partition& partition, const Request& request, Answer& answer) {
  Sample& sample = partition.sample;
  const Moments& moments = sample.summary.moments;
  const bool blocks = sample.stratified();
  const bool median = request.center == Center::median;
  if (!request.equal_var && !median && !blocks && may_be_skewed(moments)) {
    sample.gather({.skews = true}, request.center);
  }
  const bool welch = partition.measure.classical && !request.equal_var;
  const auto statistic = blocks   ? stratified_means_statistic(sample)
                         : median ? medians_statistic(sample)
                         : welch  ? welch_statistic(sample)
                                  : means_statistic(sample);
  if (answer.status == Status::constant) statistic->observed = undefined;
  if (is_directed(request)) {
    statistic->alternative = request.alternative;
    const double lead = partition.strata ? partition.strata->groups[0].y : difference(partition);
    statistic->observed = std::copysign(std::sqrt(statistic->observed), lead);
  }
  const auto limit = [&] {
    return std::isnan(statistic->observed) ? Test{} : statistic->limit_test(request.alpha, false);
  };
  if (request.equal_var) answer.centers_pvalue = limit().pvalue;
  // Beside the measure's own test, the guard matters only where this one alone would reject.
  const bool guarded = request.equal_var ? answer.centers_pvalue <= request.alpha &&
                                               answer.effect.test.pvalue > 2 * request.alpha
                                         : request.method == Method::automatic;
  if (guarded && !welch && !blocks && !median && hides_its_spread(sample.summary, false)) {
    // ANOVA's F test, which pools the groups' variances.
    const double k = statistic->rank;
    const double df = moments.n - k - 1;
    statistic->hold_above(
        f_test(moments.between / k / (moments.within / df), k, df, request.alpha));
  } else if (request.equal_var) {
    return {.pvalue = answer.centers_pvalue};
  }
  return request.equal_var ? limit() : test_studentised(*statistic, request, sample.runner, answer);
}

}  // namespace

void analyse_dispersion(Sample& sample, const Request& request, Answer& answer) {
  const Dispersion& measure = measure_of(request);
  Partition partition(sample, measure, request.center);
  if (partition.strata && !describe_links(*sample.design(), *partition.strata, answer)) return;
  if (partition.strata && !std::isnan(request.level)) {
    std::tie(answer.estimate, answer.interval) =
        request.equal_var
            ? stratified_difference(sample, *partition.strata, request.level, request.alternative)
            : adjusted_difference(sample, request.level, request.alternative);
  }
  const Shape main = partition.shape(0);
  const double within_divisor = measure.divisors(main, request.center).within;
  if (main.n - main.strata < main.levels || within_divisor <= 0) {
    answer.status = Status::no_freedom;
    return;
  }
  const auto row = [&, scale = sample.summary.moments.scale * sample.aligned_scale](
                       double sum, double divisor) { return measure.row(sum, divisor, scale); };
  if (measure.classical) {
    answer.error_df = within_divisor;
    answer.residual_squares = partition.within;
  }

  const double within_mean = partition.within / within_divisor;
  double divisors = 0;
  for (std::size_t term = 0; term < partition.parts.size(); ++term) {
    const double sum = partition.parts[term].sum;
    const double divisor = measure.divisors(partition.shape(term), request.center).effect;
    divisors += divisor;
    Term& found = (term == 0 ? answer.effect : answer.block) = row(sum, divisor);
    if (term > 0 && sample.summary.aligned) continue;
    set_shares(found, sum, within_mean, partition.total);
    if (partition.strata && answer.status != Status::ok) continue;
    found.test = request.equal_var || term > 0
                     ? test_part(partition, term, within_divisor / divisor, request)
                     : test_centres(partition, request, answer);
  }
  if (!sample.stratified() && request.method != Method::none) {
    const double own = answer.effect.test.pvalue;
    const double alone = request.equal_var ? test_centres(partition, request, answer).pvalue : own;
    if (!request.equal_var) answer.centers_pvalue = own;
    answer.conflict = in_conflict(own, answer.centers_pvalue, alone, request.alpha);
  }
  if (!partition.strata && !std::isnan(request.level)) {
    answer.interval =
        difference_interval(sample, request.center, request.level, request.alternative);
  }
  answer.scaled_effect = partition.parts[0].sum;
  answer.scaled_within = partition.within;
  answer.within = row(partition.within, within_divisor);
  answer.total = row(partition.total, divisors + within_divisor);
}

}  // namespace anomd
