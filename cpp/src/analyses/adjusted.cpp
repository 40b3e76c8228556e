#include "analyses/adjusted.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <stdexcept>
#include <utility>

#include "analyses/description.hpp"
#include "analyses/request.hpp"
#include "anomd/analysis.hpp"
#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "data/labels.hpp"
#include "data/problem.hpp"
#include "data/rounding.hpp"
#include "designs/crossing.hpp"
#include "designs/design.hpp"
#include "designs/strata.hpp"
#include "distributions/student.hpp"
#include "estimates/adjusted_fit.hpp"
#include "estimates/inflation.hpp"
#include "estimates/leverage.hpp"
#include "estimates/sphericity.hpp"
#include "estimates/spreads.hpp"
#include "nulls/thresholds.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"
#include "summary/masking.hpp"
#include "summary/moments.hpp"
#include "summary/sample.hpp"
#include "summary/slopes.hpp"

namespace anomd {
namespace {

/// Chooses the covariance of the means: the classical one where the spreads allow it, and otherwise
/// one from each row's or subject's own residuals.
class Covariances {
 public:
  Covariances(const AdjustedFit& fit, const Design& design, Adjusted use, const Request& request)
      : fit_(fit), design_(design), use_(use), request_(request) {}

  void choose_within_subjects(AdjustedMeans& answer) const {
    const AdjustedFit::SumVariance sums = fit_.by_subject();
    Vector<double> own = covariance_of(sums);
    remove_bias(own);
    answer.covariance = covariance_of(fit_.pooled(StrataKind::subjects));
    bool misleads = false;
    if (use_ == Adjusted::means) {
      misleads = is_inflated(own, answer.covariance, kurtosis_without_chance);
    } else if (fit_.variance > 0) {
      misleads = misleads_within_subjects(sums.products, fit_.rank);
    }
    answer.own_variances = !request_.equal_var || fit_.set_count > 1 ||
                           (misleads && request_.method == Method::automatic);
    if (answer.own_variances) answer.covariance = std::move(own);
  }

  void choose_for_independent_rows(const Sample& residuals, AdjustedMeans& answer) const {
    answer.covariance = covariance_of(fit_.pooled(StrataKind::fixed));
    if (fit_.variance == 0) return;
    if (!request_.equal_var) {
      answer.own_variances = true;
    } else if (!fit_.covariates.empty() && request_.method == Method::automatic) {
      const Moments& moments = residuals.summary.moments;
      const double kurtosis = moments.n * (moments.fourths / moments.within) / moments.within;
      const Vector<double> by_hc2 = covariance_of(fit_.by_row(Leverage::hc2));
      answer.own_variances = is_inflated(by_hc2, answer.covariance, kurtosis);
    } else {
      answer.spreads = judge_spreads(residuals);
    }
    if (answer.own_variances) answer.covariance = covariance_of(fit_.by_row(Leverage::hc3));
  }

 private:
  /// Squared residuals of this kurtosis are all equal, so no inflation is put down to chance.
  static constexpr double kurtosis_without_chance = 1;

  [[nodiscard]] Vector<double> covariance_of(const AdjustedFit::SumVariance& sums) const {
    // The level that the means share cancels from their differences, unless they are in several
    // sets that nothing links.
    const bool with_levels = use_ == Adjusted::means || fit_.set_count > 1;
    return fit_.covariance(sums, with_levels);
  }

  /// Allows for the degree of freedom that each group's residuals have lost to its mean.
  void remove_bias(std::span<double> covariance) const {
    const auto correction = [&](std::size_t g) {
      const double n = design_.sizes[g];
      return n > 1 ? std::sqrt(n / (n - 1)) : undefined;
    };
    const std::size_t groups = design_.levels();
    for (std::size_t g = 0; g < groups; ++g) {
      for (std::size_t h = 0; h < groups; ++h) {
        covariance[g * groups + h] *= correction(g) * correction(h);
      }
    }
  }

  /// Whether some mean's own variance so exceeds its pooled one that its interval would be too
  /// short. The residuals' `kurtosis` says how much of that could be chance.
  [[nodiscard]] bool is_inflated(std::span<const double> own, std::span<const double> pooled,
                                 double kurtosis) const {
    const std::size_t groups = design_.levels();
    for (std::size_t g = 0; g < groups; ++g) {
      if (design_.sizes[g] < 2) continue;
      const std::size_t diagonal = g * groups + g;
      const double error =
          std::sqrt(std::max(kurtosis - 1, 0.0) * (1.0 / design_.sizes[g] - 1.0 / design_.n));
      const Inflation inflation{.ratio = own[diagonal] / pooled[diagonal],
                                .error = error,
                                .candidates = static_cast<double>(groups)};
      if (inflation.misleads(threshold::great_inflation_of_means)) return true;
    }
    return false;
  }

  const AdjustedFit& fit_;
  const Design& design_;
  Adjusted use_;
  const Request& request_;
};

Status status_of(const AdjustedFit& fit, const Problem& problem) {
  // Subjects stand for others, so those of one set can be compared with those of another.
  const bool sets_are_comparable = problem.of_subjects() && fit.rank > 0;
  return fit.set_count > 1 && !sets_are_comparable ? Status::unconnected : fit.status;
}

bool has_unequal_slopes(const AdjustedFit& fit, const Sample& residuals) {
  const auto differs = [&](const Centred& covariate) {
    return slopes_differ(covariate.values, residuals);
  };
  return fit.variance > 0 && std::ranges::any_of(fit.covariates, differs);
}

/// Gives each mean its interval by Student's distribution, from the answer's covariance. A pooled
/// variance has `pooled_df` degrees of freedom.
void estimate_means(const Design& design, double pooled_df, double alpha, AdjustedMeans& answer) {
  const std::size_t groups = answer.groups.sizes.size();
  const ScaledGroups& scaled = answer.scaled;
  answer.estimates.resize(groups);
  for (std::size_t g = 0; g < groups; ++g) {
    if (design.sizes[g] == 0) continue;
    const double own_df = std::clamp(design.sizes[g] - 1.0, 1.0, std::max(pooled_df, 1.0));
    const double t = student_isf(alpha / 2, answer.own_variances ? own_df : pooled_df);
    const double mean = (scaled.anchors[g] + scaled.offsets[g]) / scaled.scale;
    const double error = std::sqrt(std::max(answer.covariance[g * groups + g], 0.0)) / scaled.scale;
    answer.groups.centers[g] = mean;
    answer.estimates[g] = {
        .value = mean, .error = error, .interval = {mean - t * error, mean + t * error}};
  }
}

}  // namespace

AdjustedMeans analyse_adjusted(const Problem& problem, Adjusted use, const Request& request,
                               const Runner& runner) {
  const std::size_t groups = problem.labels.count;
  if (groups > max_parameters) {
    throw std::invalid_argument("adjusted means take at most 1,000 groups");
  }
  const Buffer<double> masked = masked_by(problem.covariates, problem.values);
  const Strata strata(problem.with_values(masked), runner);
  const Design& design = *strata.design;
  const Buffer<double> y = strata.sorted(masked, runner);
  const Labels labels = strata.codes.labels();
  Sample sample({.values = y, .labels = labels, .dropped = total_of(problem.labels) - design.n},
                request, Reading::values, runner, {.each_row = true});
  AdjustedMeans answer{describe(sample)};
  if (!can_be_described(answer.status)) return answer;

  Vector<Buffer<double>> covariates;
  for (const auto covariate : problem.covariates) {
    covariates.push_back(strata.sorted(covariate, runner));
  }
  const AdjustedFit fit(sample, design, covariates);
  answer.error_df = fit.freedom;
  const Status fit_status = status_of(fit, problem);
  if (fit_status != Status::ok) {
    answer.status = fit_status;
    return answer;
  }

  const Sample residuals({fit.residuals, labels}, request, Reading::values, runner,
                         {.each_row = true});
  answer.unequal_slopes = has_unequal_slopes(fit, residuals);
  const Covariances covariances(fit, design, use, request);
  if (problem.of_subjects()) {
    covariances.choose_within_subjects(answer);
  } else {
    covariances.choose_for_independent_rows(residuals, answer);
  }
  answer.groups.components.assign(fit.sets.begin(), fit.sets.end());
  answer.residual_squares = fit.variance * fit.freedom;
  answer.scaled.anchors = fit.anchors;
  answer.scaled.offsets = fit.offsets;
  // In an exact fit, means that differ only by rounding are made equal.
  snap(answer.scaled.offsets, Vector<double>(groups, fit.resolution), runner);

  const double pooled_df = problem.of_subjects() ? design.strata - 1.0 : fit.freedom;
  estimate_means(design, pooled_df, request.alpha, answer);
  return answer;
}

}  // namespace anomd
