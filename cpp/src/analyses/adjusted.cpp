// Each group's mean, adjusted by least squares for covariates and strata: what the model expects of
// it at the covariates' means, averaged over the strata (Searle, Speed and Milliken, 1980).

#include "analyses/factorial.hpp"
#include "designs/strata.hpp"
#include "summary/covariates.hpp"

namespace anomd {
namespace {

/// A number for each sorted row, scaled, less its stratum's mean.
struct Centred {
  Centred(std::span<const double> given, double scale, const Strata& strata)
      : values(given.size()) {
    const Design& design = *strata.design;
    const Labels labels = strata.codes.labels();
    for (std::size_t u = 0; u < design.strata; ++u) {
      const std::size_t begin = design.first_row(u);
      const std::size_t end = design.first_row(u + 1);
      Sum sum;  // From the first row, so that a constant leaves exact zeros.
      for (std::size_t i = begin; i < end; ++i)
        sum += (values[i] = given[i] * scale - given[begin] * scale) * count_at(labels, i);
      for (std::size_t i = begin; i < end; ++i) values[i] -= sum.value() / design.width(u);
      means.push_back(given[begin] * scale + sum.value() / design.width(u));
    }
  }

  Vector<double> values;
  Vector<double> means;
};

/// The sums of products within strata, of the groups' indicators and then of the `variables`.
std::vector<double> products_within(const Strata& strata, std::span<const Centred> variables) {
  const Design& design = *strata.design;
  const Labels labels = strata.codes.labels();
  const std::size_t groups = design.levels();
  const std::size_t width = groups + variables.size();
  std::vector<double> sums(width * width);
  for (std::size_t u = 0; u < design.strata; ++u) {
    for (const auto [g, size] : design.cells(u)) {
      for (const auto [h, other] : design.cells(u))
        sums[g * width + h] +=
            size * ((g == h ? design.width(u) : 0) - 1.0 * other) / design.width(u);
    }
  }
  for (std::size_t j = groups; j < width; ++j) {
    for (std::size_t i = 0; i < size_of(labels); ++i) {
      const double own = variables[j - groups].values[i] * count_at(labels, i);
      sums[j * width + code_at(labels, i)] = sums[code_at(labels, i) * width + j] += own;
      for (std::size_t k = groups; k < width; ++k)
        sums[j * width + k] += own * variables[k - groups].values[i];
    }
  }
  // Only differences between groups are determined, so one group is tied to zero, as are empty
  // ones.
  for (std::size_t g = 0; g < groups; ++g) {
    if (design.sizes[g] == 0 || g == design.cells()[0].level) sums[g * width + g] += design.n;
  }
  return sums;
}

/// The weights that the coefficients have in every group's mean, beside its own coefficient.
Vector<double> shared_weights(const Design& design, std::span<const Centred> covariates) {
  Vector<double> weights(design.levels() + covariates.size());
  for (std::size_t u = 0; u < design.strata; ++u) {
    for (const auto [g, size] : design.cells(u))
      weights[g] -= 1.0 * size / design.width(u) / design.strata;
    const double excess = 1.0 * design.width(u) / design.n - 1.0 / design.strata;
    for (std::size_t j = 0; j < covariates.size(); ++j)
      weights[design.levels() + j] += excess * (covariates[j].means[u] - covariates[j].means[0]);
  }
  return weights;
}

}  // namespace

Answer analyse_adjusted(const Problem& problem, const Request& request, const Runner& runner) {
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
                request, false, runner);
  Answer answer = answer_for(Analysis::describe, sample, {});
  if (answer.status > Status::constant) return answer;

  Vector<Centred> variables;
  for (const auto covariate : problem.covariates) {
    const Buffer<double> x = strata.sorted(covariate, runner);
    variables.emplace_back(x, scale_for(extent(x)), strata);
  }
  const std::size_t slopes = variables.size();
  Vector<double> shared = shared_weights(design, variables);
  const Centred& values = variables.emplace_back(y, answer.scale, strata);
  const std::size_t size = groups + slopes;
  const std::vector<double> products = products_within(strata, variables);
  std::vector<double> gram;
  Vector<double> coefficients;
  for (const double* row = products.data(); coefficients.size() < size; row += size + 1) {
    gram.insert(gram.end(), row, row + size);
    coefficients.push_back(row[size]);
  }
  const Factorised factors(size, gram);
  const double freedom = answer.error_df =
      design.freedom() - (sample.design()->levels() - 1.0) - slopes;
  for (std::size_t i = 0; i < size && answer.status <= Status::constant; ++i) {
    if (!(factors.pivot(i) > 1e-11 * gram[i * size + i]))
      answer.status = i < groups ? Status::unconnected : Status::aliased;
  }
  if (answer.status <= Status::constant && freedom < 1) answer.status = Status::no_freedom;
  if (answer.status > Status::constant) return answer;
  factors.forward(coefficients);
  factors.backward(coefficients);

  // What the groups and the covariates leave is each stratum's own level, and the residuals.
  Vector<double> left = values.values;
  for (std::size_t i = 0; i < left.size(); ++i) {
    left[i] -= coefficients[code_at(labels, i)];
    for (std::size_t j = 0; j < slopes; ++j)
      left[i] -= coefficients[groups + j] * variables[j].values[i];
  }
  Centred rest(left, 1, strata);
  const Sample residuals({rest.values, labels}, request, false, runner, {.each_row = true});
  const double variance =
      residuals.summary.moments.within / std::pow(residuals.summary.moments.scale, 2) / freedom;
  answer.spreads = judge_spreads(residuals);
  for (std::size_t j = 0; j < slopes; ++j)
    answer.unequal_slopes |= variance > 0 && slopes_differ(variables[j].values, residuals);
  double centre = 0;
  double common = 0;  // the variance that the means owe to the strata's levels
  for (std::size_t u = 0; u < design.strata; ++u) {
    centre += values.means[u] / design.strata;
    common += variance / design.width(u) / design.strata / design.strata;
    rest.means[u] += values.means[u];
    for (std::size_t j = 0; j < slopes; ++j)
      rest.means[u] -= coefficients[groups + j] * variables[j].means[u];
  }
  // Subjects stand for others, so the differences between them are error too.
  if (problem.subjects) {
    const Codes one = consecutive_codes(std::array{design.strata});
    const Moments levels = moments_of({rest.means, one.labels()}, extent(rest.means), runner);
    common = levels.within / levels.scale / levels.scale / design.strata / (design.strata - 1.0);
  }

  const double t = student_isf(request.alpha / 2, problem.subjects ? design.strata - 1.0 : freedom);
  answer.covariance.assign(groups * groups, common);
  answer.estimates.resize(groups);
  for (std::size_t g = 0; g < groups; ++g) {
    if (design.sizes[g] == 0) continue;
    Vector<double> weights = shared;
    weights[g] += 1;
    answer.offsets[g] = inner(weights, coefficients);
    factors.forward(weights);
    factors.backward(weights);
    const double both = inner(weights, shared);
    for (std::size_t h = 0; h < groups; ++h)
      answer.covariance[g * groups + h] += variance * (both + weights[h]);
    const double mean = answer.groups.centers[g] = (centre + answer.offsets[g]) / answer.scale;
    const double error = std::sqrt(answer.covariance[g * groups + g]) / answer.scale;
    answer.estimates[g] = {mean, error, {mean - t * error, mean + t * error}};
    runner.checkpoint();
  }
  return answer;
}

}  // namespace anomd
