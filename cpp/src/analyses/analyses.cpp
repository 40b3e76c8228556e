#include "analyses/analyses.hpp"

#include <stdexcept>
#include <utility>

#include "estimates/shifts.hpp"
#include "measures/measure.hpp"

namespace anomd {
namespace {

void describe_groups(const Sample& sample, Center center, Answer& answer) {
  const Summary& summary = sample.summary;
  const Moments& moments = summary.moments;
  Groups& groups = answer.groups;
  answer.scale = moments.scale;
  answer.offsets = moments.offsets;
  answer.squares.resize(moments.sizes.size());
  for (std::size_t g = 0; g < moments.sizes.size(); ++g) {
    if (moments.sizes[g] == 0) continue;
    const bool median = center == Center::median && !summary.medians.empty();
    groups.centers[g] =
        (median ? summary.medians[g] : moments.mean(g) / moments.scale) / sample.aligned_scale;
    groups.spreads[g] =
        moments.deviations[g].absolute / moments.sizes[g] / moments.scale / sample.aligned_scale;
    answer.squares[g] = moments.squares(g);
    if (!summary.infinities.empty() && summary.infinities[g] != 0) {
      groups.centers[g] = summary.infinities[g];
      groups.spreads[g] = undefined;
    }
  }
}

Answer answer_for(Analysis analysis, Sample& sample, const Request& request) {
  const Moments& moments = sample.summary.moments;
  Answer answer;
  answer.status = sample.status;
  answer.n = moments.n;
  answer.dropped = sample.summary.dropped;
  if (sample.status == Status::missing) answer.n += std::exchange(answer.dropped, 0);
  const std::vector<double> unknown(moments.sizes.size(), undefined);
  answer.groups = {moments.sizes, unknown, unknown};
  if (sample.status != Status::ok) return answer;

  if (moments.range.low == moments.range.high) answer.status = Status::constant;
  if (analysis == Analysis::describe) {
    sample.gather(needs_of(analysis, request), request.center);
  } else if (analysis == Analysis::dispersion) {
    analyse_dispersion(sample, request, answer);
  } else {
    analyse_ranks(sample, analysis == Analysis::rank_sum, request, answer);
  }
  describe_groups(sample, request.center, answer);
  return answer;
}

Answer estimated(Analysis analysis, const Problem& problem, const Request& request,
                 const Runner& runner) {
  const Shifts kind = analysis == Analysis::rank_sum      ? Shifts::differences
                      : analysis == Analysis::signed_rank ? Shifts::averages
                                                          : Shifts::values;
  const auto [estimate, interval] =
      shift_of(kind, problem.values.first(problem.first), problem.values.subspan(problem.first),
               request.level, request.alternative, runner);
  return {.estimate = estimate, .interval = interval};
}

RankTest as_rank_test(Answer answer) {
  const Test test = answer.effect.test;
  return {std::move(static_cast<Outcome&>(answer)), test, answer.effect_size, answer.rank_variance};
}

}  // namespace

Needs needs_of(Analysis analysis, const Request& request, bool blocks) {
  check_options(request);
  const bool published = request.method == Method::published;
  if (analysis == Analysis::describe) return {.medians = request.center == Center::median};
  if (analysis != Analysis::dispersion) {
    if (published) throw std::invalid_argument("the rank tests have no published fit");
    return {.ranks = true};
  }
  const Dispersion& measure = measure_of(request);
  if (published) static_cast<void>(measure.published_fit({4, 2, blocks ? 2.0 : 1}, request.center));
  if (!request.equal_var && !blocks && !measure.classical) {
    throw std::invalid_argument("equal_var=False is Welch's test, which needs measure='variance'");
  }
  if (!request.equal_var && !blocks && request.method > Method::asymptotic) {
    throw std::invalid_argument(
        "groups with unequal variances cannot be exchanged, so equal_var=False needs "
        "method='auto' or 'asymptotic'");
  }
  return measure.needs_about(request.center);
}

Answer analyse(Analysis analysis, const Problem& problem, const Request& given,
               const Execution& execution) {
  Request request = given;
  if (problem.single) request.epsilon = single_rounding;
  needs_of(analysis, request, problem.blocks);
  const Runner runner(execution);
  if (request.estimate) return estimated(analysis, problem, request, runner);
  if (analysis == Analysis::signed_rank || analysis == Analysis::sign_test) {
    return analyse_pairs(analysis, problem.values.first(problem.first),
                         problem.values.subspan(problem.first), request, runner);
  }
  if (analysis == Analysis::rank_sum && problem.labels.count != 2) {
    throw std::invalid_argument("the rank-sum test takes two groups");
  }
  Sample sample(problem, request, analysis >= Analysis::ranks, runner);
  return answer_for(analysis, sample, request);
}

Answer analyse(Analysis analysis, const Summary& summary, const Request& request,
               const Execution& execution) {
  const Runner runner(execution);
  Sample sample(summary, request, runner);
  return answer_for(analysis, sample, request);
}

// The public functions.

Table oneway(std::span<const double> values, const Labels& labels, const Options& options,
             const Execution& execution) {
  return analyse(Analysis::dispersion, Problem{values, labels}, {options}, execution);
}

Table blocked(std::span<const double> cells, std::size_t treatments, const Options& options,
              const Execution& execution) {
  return analyse(Analysis::dispersion, Problem{cells, {{}, treatments}, true}, {options},
                 execution);
}

RankTest kruskal(std::span<const double> values, const Labels& labels, const Options& options,
                 const Execution& execution) {
  return as_rank_test(analyse(Analysis::ranks, Problem{values, labels}, {options}, execution));
}

RankTest friedman(std::span<const double> cells, std::size_t treatments, const Options& options,
                  const Execution& execution) {
  return as_rank_test(
      analyse(Analysis::ranks, Problem{cells, {{}, treatments}, true}, {options}, execution));
}

RankTest rank_sum(std::span<const double> values, const Labels& labels, const Options& options,
                  const Execution& execution) {
  return as_rank_test(analyse(Analysis::rank_sum, Problem{values, labels}, {options}, execution));
}

RankTest signed_rank(std::span<const double> x, std::span<const double> y, double mu,
                     const Options& options, const Execution& execution) {
  return as_rank_test(analyse_pairs(Analysis::signed_rank, x, y, {options, mu}, Runner(execution)));
}

RankTest sign_test(std::span<const double> x, std::span<const double> y, double mu,
                   const Options& options, const Execution& execution) {
  return as_rank_test(analyse_pairs(Analysis::sign_test, x, y, {options, mu}, Runner(execution)));
}

}  // namespace anomd
