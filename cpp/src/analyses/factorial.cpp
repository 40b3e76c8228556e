// Factorial ANOMD, ANOMAD and ANOVA, and the tests of cell means and relative effects.
#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "analyses/analyses.hpp"
#include "estimates/relative_effects.hpp"
#include "estimates/spreads.hpp"
#include "nulls/limits.hpp"
#include "nulls/policy.hpp"
#include "summary/covariates.hpp"

namespace anomd {
namespace {

double inner(const std::vector<double>& a, const std::vector<double>& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

void check_model(const Model& model, std::size_t factors, const Request& request) {
  check_options(request);
  if (factors == 0 || factors > 31 || model.terms.empty())
    throw std::invalid_argument("a model needs a term, and from 1 to 31 factors");
  for (auto term = model.terms.begin(); term != model.terms.end(); ++term) {
    const auto has = [&](std::uint32_t mask) {
      return std::find(model.terms.begin(), term, mask) != term;
    };
    bool valid = *term > 0 && *term >> factors == 0 && !has(*term);
    for (std::uint32_t bit = 1; bit < *term && bit > 0; bit *= 2)
      valid &= (*term & bit) == 0 || has(*term - bit);
    if (!valid)
      throw std::invalid_argument("each term must come once, after those that it contains");
  }
  if (request.center != Center::mean)
    throw std::invalid_argument("a factorial model has no medians");
  if ((model.ranks || !request.equal_var) && !model.covariates.empty())
    throw std::invalid_argument("covariates need equal_var, and cannot be ranked");
}

/// Estimates of the cells that have values, and their covariance, which may be only its diagonal.
struct CellEstimates {
  std::vector<double> values;
  std::vector<double> covariance;
  std::vector<double> sizes;
  double error_df = undefined;  ///< where it is the same for every term
  bool doubtful = false;
};

CellEstimates estimate_cells(Sample& sample, bool ranks) {
  sample.gather(ranks ? Needs{.ranks = true, .sorted = true} : Needs{.skews = true}, Center::mean);
  const Moments& moments = sample.summary.moments;
  RelativeEffects effects;
  if (ranks) effects = relative_effects(sample.sorted, moments.sizes, sample.runner);
  CellEstimates found{.covariance = std::move(effects.covariance)};
  if (ranks) found.error_df = effects.error_df;
  for (std::size_t cell = 0; cell < moments.sizes.size(); ++cell) {
    const double n = moments.sizes[cell];
    if (n == 0) continue;
    found.sizes.push_back(n);
    found.values.push_back(ranks ? effects.effects[cell] : moments.offsets[cell]);
    if (!ranks) found.covariance.push_back(moments.squares(cell) / (n * (n - 1)));
  }
  found.doubtful = !limit_holds(*(ranks ? rank_effects_validity(sample) : means_statistic(sample)));
  return found;
}

// Brunner, Dette and Munk (1997): F = θ'Tθ/tr(TV), with Box's degrees of freedom.
void test_cells(const CellEstimates& cells, const Crossing& crossing, std::size_t term,
                double alpha, Answer& answer) {
  const std::size_t count = cells.values.size();
  std::vector<double> product(count * count);
  if (cells.covariance.size() == product.size()) product = cells.covariance;
  for (std::size_t c = 0; c < count; ++c) {
    if (cells.covariance.size() == count) product[c * count + c] = cells.covariance[c];
    crossing.contrast(term, std::span(product).subspan(c * count, count));
  }
  double trace = 0;
  double square_trace = 0;
  double noise = 0;
  for (std::size_t c = 0; c < count; ++c) {
    trace += product[c * count + c];
    noise += product[c * count + c] * product[c * count + c] / (cells.sizes[c] - 1);
    for (std::size_t d = 0; d < count; ++d)
      square_trace += product[c * count + d] * product[d * count + c];
  }
  // Relative effects have no variance where a term's levels do not overlap. They are then given
  // that of one pair out of order, and at least the chance of such an order.
  const double n = std::reduce(cells.sizes.begin(), cells.sizes.end());
  const double k = crossing.freedom(term);
  double least = 0;
  for (std::size_t c = 0; !std::isnan(cells.error_df) && c < count; ++c)
    least += 2 * k * (count - 1) / std::pow(count * cells.sizes[c] * (n - cells.sizes[c]), 2);
  const bool apart = trace < least;
  if (apart) trace = least;
  if (!(trace > 0) || std::ranges::min(cells.sizes) < 2) {
    answer.status = Status::no_variance;
    return;
  }
  std::vector<double> contrasts = cells.values;
  crossing.contrast(term, contrasts);
  const double f = inner(contrasts, contrasts) / trace;
  const double df = apart ? k : trace * trace / square_trace;
  answer.error_df = std::isnan(cells.error_df) ? trace * trace / noise : cells.error_df;
  Test& test = answer.effect.test = f_test(f, df, answer.error_df, alpha);
  const double rarest = std::log(2.0) - k * log_choose(n, n / (k + 1));
  if (least > 0 && test.log_pvalue < rarest) test.pvalue = std::exp(test.log_pvalue = rarest);
  test.statistic = f;
  test.df = df;
  test.error_df = answer.error_df;
  test.doubtful = cells.doubtful;
}

/// A term's part is taken of r, the sum of its own projection and the whole model's residual.
class Splitter {
 public:
  Splitter(ModelRows& rows, const Crossing& crossing, const Request& request)
      : rows_(rows),
        crossing_(crossing),
        request_(request),
        measure_(measure_of(request)),
        moments_(rows.sample().summary.moments),
        whole_(crossing.whole()),
        products_(rows.value_products()),
        fitted_(whole_.fitted(whole_.coordinates(products_))),
        freedom_(static_cast<double>(moments_.n) - crossing.parameters()) {
    const bool plain = rows.covariate_products.empty();
    Sample& residuals = plain ? rows.sample() : rows.less(fitted_);
    const Moments& own = residuals.summary.moments;
    squares_ = plain ? own.within : (own.within + own.between) / own.scale / own.scale;
    for (std::size_t c = 0; plain && c < own.sizes.size(); ++c)
      squares_ += own.sizes[c] * std::pow(own.offsets[c] - fitted_[c], 2);
    if (squares_ <= 1e-27 * (moments_.between + moments_.within)) squares_ = 0;
    unequal_spreads_ =
        request.check_spreads && request.equal_var && spreads_differ(residuals, false);
    // Taking the fit away breaks ties in the direction of its own noise, which the weights then
    // see.
    const Exchange cells = rows.sample().exchange(0);
    const double each = cells.harmonic_size() * cells.levels() / crossing.parameters();
    // It also spreads an outlier over whole cells. The weights answer to the square of that shift,
    // in units of the bulk's spread, against a noise that falls with the root of a cell's size.
    const auto has_outliers = [&] {
      const double bulk = rows.quartile_range(fitted_) / 1.349;
      return squares_ / freedom_ > measure_.outliers_borne * bulk * bulk * std::sqrt(each);
    };
    misleads_ = request.equal_var && !measure_.classical &&
                (each < measure_.values_a_parameter || has_outliers() ||
                 rows.tie_share() > threshold::ties_to_leave_weights);
    by_means_ = misleads_ && request.method == Method::automatic;
  }

  void split(std::size_t term, Answer& answer) {
    const Crossing::Projection part = crossing_.on(term);
    const std::vector<double> y = part.coordinates(products_);
    const double k = y.size();
    double squares = inner(y, y);
    if (squares <= 1e-27 * (moments_.between + moments_.within)) squares = 0;
    Statistic sum;
    sum.exchange.n = k + freedom_ + 1;
    sum.exchange.uneven = {.rank = k,
                           .log_arrangements = rows_.sample().exchange(0).log_arrangements()};
    sum.observed = squares;
    sum.scores.yy = squares + squares_;
    double within = squares_;
    if (!measure_.classical && sum.scores.yy > 0) within = weigh(part, y, sum);

    const double total = sum.observed + within;
    answer.effect = measure_.row(sum.observed, k, moments_.scale);
    answer.within = measure_.row(within, freedom_, moments_.scale);
    answer.total = measure_.row(total, k + freedom_, moments_.scale);
    answer.effect.eta = sum.observed / total;
    answer.effect.omega = (sum.observed - k * within / freedom_) /
                          (sum.observed + (moments_.n - k) * within / freedom_);
    answer.unequal_spreads = unequal_spreads_;
    answer.by_means = by_means_;
    answer.error_df = freedom_;
    if (sum.scores.yy == 0) answer.status = Status::constant;
    if (sum.scores.yy == 0 || !request_.equal_var || request_.method == Method::none) return;

    const bool classical = measure_.classical || by_means_;
    const double ratio = freedom_ / k * (classical ? squares / squares_ : sum.observed / within);
    Test& test = answer.effect.test =
        classical ? f_test(ratio, k, freedom_, request_.alpha)
                  : variance_gamma_test(sum, within, freedom_ / k, request_.alpha);
    test.statistic = ratio;
    test.doubtful = misleads_ && !by_means_;
    if (classical) test.df = k;
    if (classical) test.error_df = freedom_;
  }

 private:
  /// Sets the part w'Py, and the squares of w projected on r's space. Returns the within part.
  double weigh(const Crossing::Projection& part, const std::vector<double>& y, Statistic& sum) {
    OnCells others = part.fitted(y);
    std::ranges::transform(fitted_, others, others.begin(), std::minus{});
    Sample& r = rows_.less(others);
    Partition partition(r, measure_, Center::mean);
    const OnCells products = rows_.covariate_products.empty()
                                 ? measure_.sums_about_means(r.summary, Center::mean).groups
                                 : rows_.products(partition.weights());
    const std::vector<double> w = part.coordinates(products);
    const std::vector<double> explained = whole_.coordinates(products);
    sum.observed = sum.observed == 0 ? 0 : inner(w, y);
    sum.scores.ww = inner(w, w) + partition.parts[0].scores.ww - inner(explained, explained);
    return squares_ == 0 ? 0 : partition.total / r.summary.moments.scale - sum.observed;
  }

  ModelRows& rows_;
  const Crossing& crossing_;
  const Request& request_;
  const Dispersion& measure_;
  const Moments& moments_;
  Crossing::Projection whole_;
  OnCells products_;
  OnCells fitted_;
  double freedom_;
  double squares_ = 0;  ///< of the whole model's residuals
  bool unequal_spreads_ = false;
  bool misleads_ = false;
  bool by_means_ = false;
};

}  // namespace

std::vector<Answer> analyse_factorial(const Problem& problem, std::span<const std::uint32_t> levels,
                                      const Model& model, Request request,
                                      const Execution& execution) {
  if (problem.labels.count == 0 || problem.labels.count > max_cells)
    throw std::invalid_argument("a factorial model takes from 1 to 100,000 cells");
  const std::size_t factors = levels.size() / problem.labels.count;
  check_model(model, factors, request);
  request.equal_var &= !model.ranks;
  if (factors == 1 && model.covariates.empty())
    return {
        analyse(model.ranks ? Analysis::ranks : Analysis::dispersion, problem, request, execution)};
  if (request.method > Method::asymptotic && request.method != Method::none) {
    throw std::invalid_argument(
        "no rearrangement leaves the other terms as they are, so a factorial model needs "
        "method='auto' or 'asymptotic'; oneway with the other factors as strata= can permute");
  }
  if (problem.single) request.epsilon = single_rounding;
  const Runner runner(execution);
  ModelRows rows(problem, model, request, runner);
  Sample& sample = rows.sample();
  Answer cells = answer_for(Analysis::describe, sample, {});
  std::vector<Answer> answers(model.terms.size() + model.covariates.size(), cells);
  if (cells.status != Status::ok) return answers;

  const Moments& moments = sample.summary.moments;
  const Crossing crossing(levels, moments.sizes, model.terms, rows.covariate_products);
  const std::optional<std::size_t> aliased = crossing.aliased();
  const bool incomplete = !request.equal_var && !crossing.complete();
  if (aliased || incomplete || moments.n <= crossing.parameters()) {
    for (Answer& answer : answers)
      answer.status = aliased || incomplete ? Status::aliased : Status::no_freedom;
    if (aliased) answers[*aliased].effect.divisor = 0;
    return answers;
  }
  if (!request.equal_var &&
      moments.sizes.size() - std::ranges::count(moments.sizes, 0) > max_parameters)
    throw std::invalid_argument(
        "without equal spreads, a factorial model takes at most 1,000 cells");

  std::optional<Splitter> splitter;
  if (!model.ranks) splitter.emplace(rows, crossing, request);
  const CellEstimates estimates =
      request.equal_var ? CellEstimates{} : estimate_cells(sample, model.ranks);
  for (std::size_t term = 0; term < answers.size(); ++term) {
    if (splitter) splitter->split(term, answers[term]);
    answers[term].effect.divisor = crossing.freedom(term);
    if (!request.equal_var) test_cells(estimates, crossing, term, request.alpha, answers[term]);
    runner.report((term + 1.0) / answers.size());
    runner.checkpoint();
  }
  return answers;
}

std::vector<Table> factorial(std::span<const double> values, std::span<const Labels> factors,
                             const Model& model, const Options& options,
                             const Execution& execution) {
  std::size_t count = 1;
  for (const Labels& factor : factors) count *= std::min(factor.count, max_cells / count + 1);
  if (count == 0 || count > max_cells)
    throw std::invalid_argument("a factorial model takes from 1 to 100,000 cells");
  std::vector<std::uint32_t> cells(values.size());
  std::vector<std::uint32_t> levels(count * factors.size());
  for (std::size_t f = 0, stride = count; f < factors.size(); ++f) {
    stride /= factors[f].count;
    const auto add = [&](auto codes) {
      if (codes.size() != values.size()) throw std::invalid_argument("each value needs one label");
      for (std::size_t i = 0; i < codes.size(); ++i) {
        if (codes[i] > factors[f].count) throw std::invalid_argument("a code exceeds their count");
        cells[i] =
            std::min(cells[i] + (codes[i] < factors[f].count ? codes[i] * stride : count), count);
      }
    };
    std::visit(add, factors[f].codes);
    for (std::size_t cell = 0; cell < count; ++cell)
      levels[cell * factors.size() + f] = cell / stride % factors[f].count;
  }
  const std::vector<Answer> answers =
      analyse_factorial({values, {std::span<const std::uint32_t>(cells), count}}, levels, model,
                        {options}, execution);
  return {answers.begin(), answers.end()};
}

}  // namespace anomd
