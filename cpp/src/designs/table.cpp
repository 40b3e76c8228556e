#include "designs/table.hpp"

#include <algorithm>
#include <utility>

#include "nulls/choice.hpp"
#include "nulls/laws.hpp"

namespace anomd {

double unscaled(double sum, double scale, int degree) {
  for (int power = 0; power < degree; ++power) sum /= scale;
  return sum;
}

bool begin_analysis(const Complete& complete, const Runner& runner, Outcome& outcome,
                    Summary& summary) {
  outcome.status = complete.status;
  outcome.n = complete.data.size();
  outcome.dropped = complete.dropped;
  if (complete.status == Status::missing) outcome.n += std::exchange(outcome.dropped, 0);
  if (complete.range.finite()) {
    summary.moments = moments_of(complete.data, complete.range, runner);
  } else {
    summary.moments.sizes.resize(complete.data.groups());
  }
  const auto filled =
      std::ranges::count_if(summary.moments.sizes, [](auto size) { return size > 0; });
  if (outcome.status == Status::ok && filled < 2) outcome.status = Status::too_few_groups;
  if (outcome.status == Status::ok) return true;
  outcome.groups.sizes = summary.moments.sizes;
  outcome.groups.centers.assign(complete.data.groups(), undefined);
  outcome.groups.spreads = outcome.groups.centers;
  return false;
}

void describe_groups(const Summary& summary, Outcome& outcome) {
  const Moments& moments = summary.moments;
  Groups& groups = outcome.groups;
  groups.sizes = moments.sizes;
  groups.centers.assign(moments.sizes.size(), undefined);
  groups.spreads = groups.centers;
  for (std::size_t g = 0; g < moments.sizes.size(); ++g) {
    if (moments.sizes[g] == 0) continue;
    groups.centers[g] =
        summary.medians.empty() ? moments.mean(g) / moments.scale : summary.medians[g];
    groups.spreads[g] = moments.deviations[g].absolute / moments.sizes[g] / moments.scale;
  }
}

Term Tabulator::plain(double sum, double divisor) const {
  Term term;
  term.sum = unscaled(sum, scale_, degree_);
  term.divisor = divisor;
  term.mean = unscaled(sum / divisor, scale_, degree_);
  return term;
}

Term Tabulator::tested(Effect& effect, const Options& options, const Runner& runner) const {
  const Design& design = effect.design;
  const Shape shape{static_cast<double>(design.n), static_cast<double>(design.levels()),
                    static_cast<double>(design.units)};
  const double divisor = divisors(shape, options).effect;
  effect.kind = options.center == Center::mean ? Statistic::mean : Statistic::median;
  effect.family = traits(options).classical ? Family::classical : Family::product;
  effect.within = within_;
  effect.ratio = within_divisor_ / divisor;

  Term term = plain(effect.sum, divisor);
  const double within_mean = within_ / within_divisor_;
  term.eta = effect.sum / total_;
  term.omega = (effect.sum - divisor * within_mean) / (total_ + within_mean);
  if (options.method == Method::published) {
    term.test = published_test(effect.statistic_at(effect.sum), published_fit(shape, options),
                               options.alpha);
  } else if (options.method == Method::none) {
    term.test.statistic = effect.statistic_at(effect.sum);
  } else {
    term.test = test_effect(effect, options, runner);
  }
  if (total_ == 0) term.test = {.method = term.test.method, .law = {}};
  return term;
}

}  // namespace anomd
