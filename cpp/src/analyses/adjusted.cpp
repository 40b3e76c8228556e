// Each group's mean, adjusted for covariates, strata or subjects, with its interval.

#include "analyses/analyses.hpp"
#include "designs/strata.hpp"
#include "estimates/adjusted_fit.hpp"
#include "estimates/sandwich.hpp"

namespace anomd {
namespace {

/// Chooses the covariance of the means: the classical one where the spreads allow it.
struct Covariances {
  void within_subjects(Adjusted use, const Request& request, Answer& answer) const {
    const AdjustedFit::SumVariance sums = fit.by_subject();
    Vector<double> own = of(sums);
    // A group's residuals have lost one degree of freedom to its mean.
    const auto unbiased = [&](std::size_t g) {
      const double n = design.sizes[g];
      return n > 1 ? std::sqrt(n / (n - 1)) : undefined;
    };
    for (std::size_t g = 0; g < design.levels(); ++g) {
      for (std::size_t h = 0; h < design.levels(); ++h)
        own[g * design.levels() + h] *= unbiased(g) * unbiased(h);
    }
    answer.covariance = of(fit.pooled(true));
    const bool misleads = use == Adjusted::means ? is_inflated(own, answer.covariance, 1)
                                                 : fit.variance > 0 && misleads_within_subjects(
                                                                           sums.products, fit.rank);
    answer.own_variances = !request.equal_var || fit.set_count > 1 ||
                           (misleads && request.method == Method::automatic);
    if (answer.own_variances) answer.covariance = std::move(own);
  }

  void of_independent_rows(const Sample& residuals, const Request& request, Answer& answer) const {
    answer.covariance = of(fit.pooled(false));
    if (fit.variance == 0) return;
    answer.own_variances = !request.equal_var;
    if (request.equal_var) answer.spreads = judge_spreads(residuals);
    if (request.equal_var && !fit.covariates.empty() && request.method == Method::automatic) {
      const Moments& moments = residuals.summary.moments;
      const double kurtosis = moments.n * (moments.fourths / moments.within) / moments.within;
      answer.own_variances = is_inflated(of(fit.by_row(1)), answer.covariance, kurtosis);
      answer.spreads = {};
    }
    if (answer.own_variances) answer.covariance = of(fit.by_row(2));
  }

  [[nodiscard]] Vector<double> of(const AdjustedFit::SumVariance& sums) const {
    return fit.covariance(sums, with_levels);
  }

  /// Whether some mean's own variance so exceeds its pooled one that its interval would be too
  /// short. The residuals' `kurtosis` says how much of that could be chance; one says none.
  [[nodiscard]] bool is_inflated(std::span<const double> own, std::span<const double> pooled,
                                 double kurtosis) const {
    for (std::size_t g = 0; g < design.levels(); ++g) {
      if (design.sizes[g] < 2) continue;
      const std::size_t diagonal = g * design.levels() + g;
      const double error =
          std::sqrt(std::max(kurtosis - 1, 0.0) * (1.0 / design.sizes[g] - 1.0 / design.n));
      const Inflation inflation{own[diagonal] / pooled[diagonal], error, 1.0 * design.levels()};
      if (inflation.misleads(threshold::great_inflation_of_means)) return true;
    }
    return false;
  }

  const AdjustedFit& fit;
  const Design& design;
  bool with_levels;
};

}  // namespace

Answer analyse_adjusted(const Problem& problem, Adjusted use, const Request& request,
                        const Runner& runner) {
  const std::size_t groups = problem.labels.count;
  if (groups > max_parameters)
    throw std::invalid_argument("adjusted means take at most 1,000 groups");
  const Buffer<double> masked = masked_by(problem.covariates, problem.values);
  const Strata strata({.values = masked, .labels = problem.labels, .strata = problem.strata},
                      runner);
  const Design& design = *strata.design;
  const Buffer<double> y = strata.sorted(masked, runner);
  const Labels labels = strata.codes.labels();
  Sample sample({.values = y, .labels = labels, .dropped = total_of(problem.labels) - design.n},
                request, false, runner, {.each_row = true});
  Answer answer = answer_for(Analysis::describe, sample, {});
  if (answer.status > Status::constant) return answer;

  Vector<Buffer<double>> covariates;
  for (const auto covariate : problem.covariates)
    covariates.push_back(strata.sorted(covariate, runner));
  const AdjustedFit fit(sample, design, covariates);
  answer.error_df = fit.freedom;
  // Subjects stand for others, so those of one set can be compared with those of another.
  const bool unconnected = fit.set_count > 1 && (!problem.subjects || fit.rank == 0);
  if (unconnected || fit.status != Status::ok) {
    answer.status = unconnected ? Status::unconnected : fit.status;
    return answer;
  }

  const Sample residuals({fit.residuals, labels}, request, false, runner, {.each_row = true});
  for (const Centred& covariate : fit.covariates)
    answer.unequal_slopes |= fit.variance > 0 && slopes_differ(covariate.values, residuals);
  const Covariances covariances{fit, design, use == Adjusted::means || fit.set_count > 1};
  if (problem.subjects) {
    covariances.within_subjects(use, request, answer);
  } else {
    covariances.of_independent_rows(residuals, request, answer);
  }
  answer.groups.components.assign(fit.sets.begin(), fit.sets.end());
  answer.residual_squares = fit.variance * fit.freedom;
  answer.anchors = fit.anchors;
  answer.offsets = fit.offsets;
  // In an exact fit, means that only rounding parts are equal.
  snap(answer.offsets, Vector<double>(groups, fit.resolution), runner);

  const double pooled_df = problem.subjects ? design.strata - 1.0 : fit.freedom;
  answer.estimates.resize(groups);
  for (std::size_t g = 0; g < groups; ++g) {
    if (design.sizes[g] == 0) continue;
    const double own_df = std::clamp(design.sizes[g] - 1.0, 1.0, std::max(pooled_df, 1.0));
    const double t = student_isf(request.alpha / 2, answer.own_variances ? own_df : pooled_df);
    const double mean = (answer.anchors[g] + answer.offsets[g]) / answer.scale;
    const double error = std::sqrt(std::max(answer.covariance[g * groups + g], 0.0)) / answer.scale;
    answer.groups.centers[g] = mean;
    answer.estimates[g] = {mean, error, {mean - t * error, mean + t * error}};
  }
  return answer;
}

}  // namespace anomd
