#include "analyses/analyses.hpp"
#include "analyses/subjects.hpp"

namespace anomd {
namespace {

void describe_groups(const Sample& sample, Center center, Answer& answer) {
  const Summary& summary = sample.summary;
  const Moments& moments = summary.moments;
  Groups& groups = answer.groups;
  answer.scale = moments.scale;
  answer.anchors = moments.anchors;
  answer.offsets.resize(moments.sizes.size());
  answer.squares.resize(moments.sizes.size());
  for (std::size_t g = 0; g < moments.sizes.size(); ++g) {
    if (moments.sizes[g] == 0) continue;
    const bool median = center == Center::median && !summary.medians.empty();
    groups.centers[g] =
        (median ? summary.medians[g] : moments.mean(g) / moments.scale) / sample.aligned_scale;
    groups.spreads[g] =
        moments.deviations[g].absolute / moments.sizes[g] / moments.scale / sample.aligned_scale;
    answer.offsets[g] = moments.remainder(g);
    answer.squares[g] = moments.squares(g);
    if (!summary.infinities.empty() && summary.infinities[g] != 0) {
      groups.centers[g] = summary.infinities[g];
      groups.spreads[g] = undefined;
    }
  }
}

/// Whether the groups differ so plainly that no inequality of their spreads could explain it. A
/// lack of sphericity has no such bound.
bool is_beyond_spreads(const Sample& sample, const Answer& answer, const Request& request) {
  return !sample.stratified() &&
         answer.effect.test.pvalue < threshold::beyond_spreads * request.alpha;
}

Answer estimated(Analysis analysis, const Problem& problem, const Request& request,
                 const Runner& runner) {
  const Shifts kind = analysis == Analysis::rank_sum      ? Shifts::differences
                      : analysis == Analysis::signed_rank ? Shifts::averages
                                                          : Shifts::values;
  std::array samples{problem.values.first(problem.first), problem.values.subspan(problem.first)};
  std::array<Vector<double>, 2> own;
  if (problem.first == 0 && kind == Shifts::differences) {  // The samples are told by labels.
    for_each_repeated(problem.labels, max_values, [&](std::size_t row) {
      if (const std::size_t g = code_at(problem.labels, row); g < 2)
        own[g].push_back(problem.values[row]);
    });
    samples = {own[0], own[1]};
  }
  const auto [estimate, interval] =
      shift_of(kind, samples[0], samples[1], request.level, request, runner);
  return {.estimate = estimate, .interval = interval};
}

}  // namespace

Answer answer_for(Analysis analysis, Sample& sample, const Request& request) {
  const Moments& moments = sample.summary.moments;
  // One group has a centre, though nothing to compare it with.
  if (analysis == Analysis::effects && sample.status == Status::too_few_groups && sample.has_rows())
    sample.status = Status::ok;
  Answer answer;
  answer.status = sample.status;
  answer.n = moments.n;
  answer.dropped = sample.summary.dropped;
  if (sample.status == Status::missing) answer.n += std::exchange(answer.dropped, 0);
  answer.groups.sizes.assign(moments.sizes.begin(), moments.sizes.end());
  answer.groups.centers = answer.groups.spreads = std::vector(moments.sizes.size(), undefined);
  if (sample.status != Status::ok) return answer;

  if (moments.range.low == moments.range.high) answer.status = Status::constant;
  sample.gather(needs_of(analysis, request, sample.stratified()), request.center);
  if (analysis == Analysis::dispersion) {
    analyse_dispersion(sample, request, answer);
  } else if (analysis == Analysis::energy) {
    analyse_energy(sample, request, answer);
  } else if (analysis == Analysis::effects) {
    analyse_effects(sample, request, answer);
  } else if (analysis == Analysis::relative_effects) {
    analyse_relative_effects(sample, request, answer);
  } else if (analysis != Analysis::describe) {
    analyse_ranks(sample, analysis == Analysis::rank_sum, request, answer);
  }
  if (request.equal_var && answer.status == Status::ok) {
    const bool of_means = analysis == Analysis::dispersion && request.center == Center::mean;
    const bool chooses = request.method == Method::automatic || request.method == Method::none;
    if (sample.of_subjects() && chooses && (of_means || analysis == Analysis::ranks)) {
      allow_for_subjects(analysis, sample, request, answer);
    } else if (request.check_spreads && !is_beyond_spreads(sample, answer, request)) {
      answer.spreads = judge_spreads(sample);
    }
  }
  describe_groups(sample, request.center, answer);
  return answer;
}

RankTest as_rank_test(Answer answer) {
  const Test test = answer.effect.test;
  return {std::move(static_cast<Outcome&>(answer)), test, answer.effect_size, answer.rank_variance};
}

void set_shares(Term& term, double sum, double within_mean, double total) {
  term.eta = sum / total;
  term.omega = (sum - term.divisor * within_mean) / (total + within_mean);
}

Needs needs_of(Analysis analysis, const Request& request, bool blocks) {
  check_options(request);
  const bool published = request.method == Method::published;
  if (analysis == Analysis::describe) return {.medians = request.center == Center::median};
  if (analysis == Analysis::energy) {
    if (published || request.method == Method::splitting)
      throw std::invalid_argument("the energy test has no published fit, and no splitting");
    return {.energy = true};
  }
  const bool median = request.center == Center::median;
  const bool by_sums = request.method == Method::moments || request.method == Method::splitting;
  if (is_by_ranks(analysis)) {
    if (by_sums && !request.equal_var) {
      throw std::invalid_argument(
          "equal_var=False has no moments and no splitting: use method='auto' or 'permutation'");
    }
    if (published) throw std::invalid_argument("the rank tests have no published fit");
    return {.ranks = true, .sorted = !request.equal_var && !blocks};
  }
  const Dispersion& measure = measure_of(request);
  Needs needs = measure.needs_about(request.center);
  needs.ranks &= !blocks;  // They read each row's weight instead.
  if (analysis == Analysis::effects) {
    needs.skews = !median;
    needs.influences = !median && request.measure == Measure::gmd;
    return needs;
  }
  if (published) static_cast<void>(measure.published_fit({4, 2, blocks ? 2.0 : 1}, request.center));
  if (!request.equal_var && !needs_no_rearranging(request.method)) {
    throw std::invalid_argument(
        "groups with unequal variances cannot be exchanged, so equal_var=False needs "
        "method='auto' or 'asymptotic'");
  }
  if (request.method == Method::moments && median) {
    throw std::invalid_argument(
        "moments do not tell the tail of a sum about the median: use method='auto' or 'splitting'");
  }
  if (!request.equal_var && blocks && median) {
    throw std::invalid_argument("in blocks, equal_var=False tests the means: use center='mean'");
  }
  needs.sign_squares = median && !blocks && request.method != Method::none;
  return needs;
}

Test test_studentised(Studentised& statistic, const Options& options, const Runner& runner,
                      Answer& answer) {
  if (std::isnan(statistic.observed)) {
    if (answer.status == Status::ok) answer.status = Status::no_variance;
    return {.method = options.method == Method::none ? Method::none : Method::asymptotic};
  }
  Test test = test_statistic(statistic, options, runner);
  test.df = statistic.df;
  test.error_df = answer.error_df = statistic.error_df;
  return test;
}

Answer analyse(Analysis analysis, const Problem& problem, const Request& request,
               const Runner& runner) {
  if (analysis == Analysis::rows_differ) {
    Answer answer;
    answer.by_means = rows_differ(problem, runner);
    return answer;
  }
  if (analysis == Analysis::dispersion && request.means_only && request.equal_var) {
    Request of_means = request;
    of_means.equal_var = false;
    Answer answer = analyse(analysis, problem, of_means, runner);
    answer.by_means = true;
    return answer;
  }
  const Needs needs = needs_of(analysis, request, problem.blocks);
  if (analysis == Analysis::rank_sum && !request.estimate && problem.labels.count != 2) {
    throw std::invalid_argument("the rank-sum test takes two groups");
  }
  if (analysis == Analysis::effects && (problem.strata || !problem.covariates.empty()))
    return analyse_adjusted(problem, Adjusted::means, request, runner);
  // The shift of a large table is found as it is within strata, from the rows as they are counted.
  const bool large_table = !problem.labels.row_counts.empty() && !problem.sparse &&
                           request.estimate && total_of(problem.labels) > most_repeated_for_shift;
  if (problem.strata || large_table) return analyse_strata(analysis, problem, request, runner);
  if (request.estimate) return estimated(analysis, problem, request, runner);
  if (is_paired(analysis)) {
    return analyse_paired(analysis, problem.values.first(problem.first),
                          problem.values.subspan(problem.first), request, runner);
  }
  if (problem.sparse && gives_effects(analysis)) {
    throw std::invalid_argument("effects does not take sparse data: make the chunks dense");
  }
  Sample sample(problem, request, is_by_ranks(analysis), runner, needs);
  return answer_for(analysis, sample, request);
}

Answer analyse(Analysis analysis, const Summary& summary, const Request& request,
               const Runner& runner) {
  Sample sample(summary, request, runner);
  return answer_for(analysis, sample, request);
}

Vector<Answer> analyse_each(std::span<const Plan> plans, const Problem& problem,
                            const Runner& runner) {
  if (plans.empty()) return {};
  Needs all;
  for (const auto& [analysis, request] : plans) {
    if (request.align && request.center != plans[0].second.center)
      throw std::invalid_argument("analyses that share aligned blocks must share their centre");
    all |= needs_of(analysis, request, problem.blocks);
  }
  Sample sample(problem, plans[0].second, is_by_ranks(plans[0].first), runner, all);
  all.sides = false;  // They are about a centre, which each analysis names.
  if (sample.status == Status::ok) sample.gather(all, Center::mean);
  // An analysis that orders nothing must have the very bits of its own call.
  std::optional<Sample> unordered;
  if (sample.summed_in_order) unordered.emplace(problem, plans[0].second, false, runner);
  Vector<Answer> answers;
  answers.reserve(plans.size());
  for (const auto& [analysis, request] : plans) {
    const bool apart = unordered && !needs_of(analysis, request).order();
    answers.push_back(answer_for(analysis, apart ? *unordered : sample, request));
    runner.report(static_cast<double>(answers.size()) / plans.size());
    runner.checkpoint();
  }
  return answers;
}

}  // namespace anomd
