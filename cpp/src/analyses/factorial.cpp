// Factorial ANOMD, ANOMAD and ANOVA, and the tests of cell means and relative effects.

#include "analyses/factorial.hpp"
#include "analyses/subjects.hpp"
#include "data/encoding.hpp"
#include "estimates/relative_effects.hpp"
#include "estimates/sandwich.hpp"

namespace anomd {
namespace {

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
  if (model.ranks && !model.covariates.empty())
    throw std::invalid_argument("a model of ranks takes no covariates");
  if (model.subjects && !model.covariates.empty())
    throw std::invalid_argument("a model with subjects takes no covariates");
}

CellEstimates estimate_cells(Sample& sample, bool ranks, Method method) {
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
  found.doubtful =
      !(ranks ? limit_holds(rank_effects_profile(sample)) : limit_holds(*means_statistic(sample)));
  if (method == Method::automatic && hides_its_spread(sample.summary, ranks)) {
    found.pooled_variance = ranks ? sample.summary.ranks.squares / (4 * std::pow(moments.n, 3))
                                  : moments.within / (moments.n - found.sizes.size());
  }
  return found;
}

/// A term's part is taken of r, the sum of its own projection and the whole model's residual.
class TermPartition {
 public:
  TermPartition(ModelRows& rows, const Crossing& crossing, const Request& request)
      : rows_(rows),
        crossing_(crossing),
        request_(request),
        measure_(measure_of(request)),
        moments_(rows.sample().summary.moments),
        whole_(crossing.whole()),
        products_(rows.value_products()),
        fitted_(whole_.fitted(whole_.coordinates(products_))),
        freedom_(static_cast<double>(moments_.n) - crossing.parameters()),
        noise_(rows.noise(fitted_)) {
    noise_.roundings *= whole_.condition();
    const bool plain = rows.covariate_products.empty();
    Sample& residuals = plain ? rows.sample() : rows.less(fitted_);
    const Moments& own = residuals.summary.moments;
    squares_ = plain ? own.within : (own.within + own.between) / own.scale / own.scale;
    for (std::size_t c = 0; plain && c < own.sizes.size(); ++c)
      squares_ += own.sizes[c] * std::pow(own.offsets[c] - fitted_[c], 2);
    squares_ = noise_.cleared_squares(squares_);
    if (!plain && squares_ > 0) {
      Vector<double> left(residuals.rows().values.begin(), residuals.rows().values.end());
      sandwich_.emplace(rows, whole_, std::move(left), squares_ / freedom_);
    }
    if (request.equal_var && squares_ > 0 && (request.check_spreads || measure_.classical))
      spreads_ = judge_spreads(residuals);
    // A cell of one value has no variance of its own, and takes that of all the residuals.
    const double unit = plain ? 1 : own.scale * own.scale;
    for (std::size_t c = 0; c < own.sizes.size(); ++c) {
      variances_.push_back(own.sizes[c] > 1 ? own.squares(c) / (own.sizes[c] - 1) / unit
                                            : squares_ / freedom_);
    }
    for (std::size_t j = 0; j < rows.covariate_products.size(); ++j)
      unequal_slopes_.push_back(squares_ > 0 && slopes_differ(rows.covariate(j), residuals));
    // Taking the fit away breaks ties in the direction of its own noise, which the weights then
    // see.
    const double each = cells_.harmonic_size * cells_.levels() / crossing.parameters();
    // It also spreads an outlier over whole cells. The weights answer to the square of that shift,
    // in units of the bulk's spread, against a noise that falls with the root of a cell's size.
    const auto has_outliers = [&] {
      const double bulk = rows.quartile_range(fitted_) / 1.349;
      return squares_ / freedom_ > measure_.outliers_borne * bulk * bulk * std::sqrt(each);
    };
    if (!request.equal_var) return;
    if (request.means_only) {
      misleads_ = true;
      return;
    }
    misleads_ = measure_.classical
                    ? spreads_.unequal() || hides_its_spread(rows.sample().summary, false)
                    : each < measure_.values_a_parameter || has_outliers() ||
                          rows.tie_share() > threshold::ties_to_leave_weights;
  }

  /// A main effect may have a test `alone`, within the levels of the other factors.
  void split(std::size_t term, const std::function<std::optional<Test>()>& alone, Answer& answer) {
    const Crossing::Projection part = crossing_.on(term);
    const Vector<double> y = part.coordinates(products_);
    const double k = y.size();
    // Residuals that are real are the yardstick. Only an exact fit is judged by its rounding.
    const double squares = squares_ > 0 ? inner(y, y) : noise_.cleared_squares(inner(y, y));
    ProductSum sum{squares,
                   squares_,
                   0,
                   squares + squares_,
                   k,
                   k + freedom_,
                   freedom_ / k,
                   cells_.log_arrangements};
    if (!measure_.classical && sum.yy > 0) weigh(part, y, sum);

    set_term(answer, measure_, sum, moments_.scale, moments_.n);
    answer.spreads = spreads_;
    const std::optional<Sandwich::Term> by_rows = term_by_rows(part);
    const std::size_t first_covariate = crossing_.terms() - unequal_slopes_.size();
    if (term >= first_covariate) {
      estimate_slope(part, squares > 0 ? y[0] : 0, term - first_covariate, by_rows, answer);
    }
    if (sum.yy == 0) answer.status = Status::constant;
    if (sum.yy == 0 || request_.method == Method::none) return;
    if (request_.equal_var) test_by_cells(part, sum, squares, alone, answer);
    if (by_rows) {
      const Test robust = f_test(squares / by_rows->expected, by_rows->df,
                                 std::min(by_rows->error_df, freedom_), request_.alpha);
      if (!request_.equal_var || robust.log_pvalue > answer.effect.test.log_pvalue) {
        answer.effect.test = robust;
        answer.by_means = false;
      }
      answer.own_variances = true;
      answer.effect.test.doubtful = false;
    } else if (!request_.equal_var && first_covariate < crossing_.terms()) {
      answer.status = Status::no_variance;
    }
  }

 private:
  /// With covariates, the term under each row's own variance: if that was asked for, or if the
  /// pooled variance would mislead.
  [[nodiscard]] std::optional<Sandwich::Term> term_by_rows(const Crossing::Projection& part) const {
    if (!sandwich_) return std::nullopt;
    if (!request_.equal_var) return sandwich_->term(part);
    if (request_.method != Method::automatic) return std::nullopt;
    const double ratio = sandwich_->inflation(part);
    if (ratio <= threshold::inflation_by_spreads) return std::nullopt;
    const Sandwich::Term found = sandwich_->term(part);
    // Who asks for ANCOVA gets it, unless the doubt is plain.
    const Inflation inflation{ratio, found.inflation_error};
    const bool misleads =
        measure_.classical ? inflation.is_plain() : inflation.misleads(threshold::great_inflation);
    return misleads ? std::optional(found) : std::nullopt;
  }

  /// The measure's own test, or where the cells would mislead that, a test of the means.
  void test_by_cells(const Crossing::Projection& part, const ProductSum& sum, double squares,
                     const std::function<std::optional<Test>()>& alone, Answer& answer) const {
    const double k = sum.rank;
    const Test anova = f_test(freedom_ / k * squares / squares_, k, freedom_, request_.alpha);
    Test& test = answer.effect.test = anova;
    if (!measure_.classical) {
      test = variance_gamma_test(sum, request_.alpha);
      test.statistic = freedom_ / k * sum.effect / sum.within;
    }
    test.doubtful = misleads_ && !measure_.classical;
    if (request_.method != Method::automatic || squares_ == 0) return;

    const auto [robust, inflation] = anova_type_test(part, squares, k);
    const bool inflated = inflation > threshold::inflation_by_spreads;
    const TermProfile profile{
        .classical = measure_.classical,
        .misleads = misleads_,
        .mostly_tied =
            measure_.classical && inflated && rows_.tie_share() > threshold::ties_to_doubt_f,
        .spreads_look_alike = !request_.means_only && !spreads_.unequal() &&
                              cells_.sizes.back() >= threshold::size_to_judge_cells,
        .balanced = cells_.sizes.front() == cells_.sizes.back(),
        .inflation = inflation};
    const TermRoute chosen = choose(profile, request_);
    if (chosen.route == Route::means) test = anova;
    const bool by_robust = chosen.guarded && robust.log_pvalue > test.log_pvalue;
    if (by_robust) test = robust;
    answer.by_means =
        by_robust || chosen.route == Route::means || (chosen.guarded && measure_.classical);
    // Who asks for ANOVA is told if the verdict rests on equal spreads.
    test.doubtful = !chosen.guarded && inflated && test.pvalue <= request_.alpha &&
                    robust.pvalue > 2 * request_.alpha;
    if (!chosen.within_others) return;
    if (const std::optional<Test> within_others = alone()) {
      test = *within_others;
      answer.by_means = false;
    }
  }

  /// From the values' `coordinate` along what the other terms leave of the covariate.
  void estimate_slope(const Crossing::Projection& part, double coordinate, std::size_t covariate,
                      const std::optional<Sandwich::Term>& by_rows, Answer& answer) const {
    const double unit = part.basis(0)[moments_.sizes.size() + covariate] *
                        rows_.covariate_scales[covariate] / moments_.scale;
    const double variance = by_rows ? by_rows->expected : squares_ / freedom_;
    const double df = by_rows ? std::min(by_rows->error_df, freedom_) : freedom_;
    const double margin = student_isf(request_.alpha / 2, df) * std::sqrt(variance);
    answer.estimate = coordinate * unit;
    answer.interval = {(coordinate - margin) * unit, (coordinate + margin) * unit};
    answer.unequal_slopes = unequal_slopes_[covariate];
  }

  /// The type II sum of `squares` on k degrees of freedom, against its expectation under each
  /// cell's own variance, with Box's degrees of freedom; and how many times ANOVA's that
  /// expectation is.
  [[nodiscard]] std::pair<Test, double> anova_type_test(const Crossing::Projection& part,
                                                        double squares, std::size_t k) const {
    // V = Σ n·σ²·bb' over the cells, where b has the term's basis functions at a cell's mean. What
    // covariates add within the cells gets the pooled variance.
    const std::size_t cells = variances_.size();
    const double pooled = squares_ / freedom_;
    const bool whole = k * k * cells <= threshold::products_for_box;
    Vector<Vector<double>> basis;
    Vector<double> leverages(cells);
    double square_trace = 0;
    for (std::size_t j = 0; j < k; ++j) {
      OnCells b = part.basis(j);
      for (std::size_t c = 0; c < cells; ++c) {
        const double n = moments_.sizes[c];
        for (std::size_t x = cells; n > 0 && x < b.size(); ++x)
          b[c] += b[x] * rows_.covariate_products[x - cells][c] / n;
        leverages[c] += n * b[c] * b[c];
      }
      if (whole) basis.push_back(std::move(b));
      for (std::size_t i = 0; i < basis.size(); ++i) {
        double entry = i == j ? pooled : 0;
        for (std::size_t c = 0; c < cells; ++c)
          entry += moments_.sizes[c] * (variances_[c] - pooled) * basis[i][c] * basis[j][c];
        square_trace += (i == j ? 1 : 2) * entry * entry;
      }
      rows_.sample().runner.checkpoint();
    }
    double borrowed = k * pooled;
    double trace = 0;
    double noise = 0;
    double bound = 0;  // on tr V², for models too large to form V
    for (std::size_t c = 0; c < cells; ++c) {
      if (moments_.sizes[c] < 2) continue;
      const double own = leverages[c] * variances_[c];
      borrowed -= leverages[c] * pooled;
      trace += own;
      noise += own * own / (moments_.sizes[c] - 1);
      bound += own * variances_[c];
    }
    borrowed = std::max(borrowed, 0.0);
    trace += borrowed;
    if (!(trace > 0)) return {Test{.log_pvalue = -HUGE_VAL}, 0};
    const double df = trace * trace / (whole ? square_trace : bound + borrowed * pooled);
    const double error_df = trace * trace / (noise + borrowed * borrowed / freedom_);
    return {
        f_test(squares / trace, std::max(df, 1.0), std::min(error_df, freedom_), request_.alpha),
        trace / (k * pooled)};
  }

  /// Sets the part w'Py, the within part, and the squares of w projected on r's space.
  void weigh(const Crossing::Projection& part, const Vector<double>& y, ProductSum& sum) {
    OnCells others = part.fitted(y);
    std::ranges::transform(fitted_, others, others.begin(), std::minus{});
    Sample& r = rows_.less(others, measure_.needs);
    Partition partition(r, measure_, Center::mean);
    const OnCells products = rows_.covariate_products.empty()
                                 ? measure_.sums_about_means(r.summary, Center::mean).groups
                                 : rows_.products(partition.weights());
    const Vector<double> w = part.coordinates(products);
    const Vector<double> explained = whole_.coordinates(products);
    sum.effect = sum.effect == 0 ? 0 : inner(w, y);
    sum.ww = inner(w, w) + partition.parts[0].scores.ww - inner(explained, explained);
    sum.within = squares_ == 0 ? 0 : partition.total / r.summary.moments.scale - sum.effect;
  }

  ModelRows& rows_;
  const Crossing& crossing_;
  const Request& request_;
  const Dispersion& measure_;
  const Moments& moments_;
  Crossing::Projection whole_;
  OnCells products_;
  OnCells fitted_;
  const Design& cells_ = *rows_.sample().design();
  double freedom_;
  Noise noise_;
  std::optional<Sandwich> sandwich_;  ///< with covariates, unless the fit is exact
  double squares_ = 0;                ///< of the whole model's residuals
  Vector<double> variances_;          ///< of each cell's residuals
  Spreads spreads_;
  Vector<bool> unequal_slopes_;
  bool misleads_ = false;  ///< the measure's own test cannot be trusted on these data
};

/// One factor's test with the other factors as strata, if its limit holds and has all k degrees of
/// freedom. No fit is taken from the values, so neither ties nor outliers mislead its weights.
std::optional<Test> test_within_others(const Sample& sample, std::span<const std::uint32_t> levels,
                                       std::uint32_t mask, Request request) {
  const Grouped& data = sample.rows();
  const auto& sizes = sample.summary.moments.sizes;
  const Margin groups(levels, sizes, mask);
  const Margin strata(levels, sizes, ~mask);
  if (groups.count * strata.count != sample.design()->levels())
    return std::nullopt;  // A cell is empty.
  const Codes own = recode(data.labels, groups.of_cell, groups.count, sample.runner);
  const Codes other = recode(data.labels, strata.of_cell, strata.count, sample.runner);
  request.method = Method::asymptotic;
  request.check_spreads = false;
  const Answer found =
      analyse(Analysis::dispersion,
              {.values = data.values, .labels = own.labels(), .strata = other.labels()}, request,
              sample.runner.alone());
  const Test& test = found.effect.test;
  return found.status == Status::ok && !test.doubtful ? std::optional(test) : std::nullopt;
}

}  // namespace

// Brunner, Dette and Munk (1997): F = θ'Tθ/tr(TV), with Box's degrees of freedom.
void test_cells(const CellEstimates& cells, const Crossing& crossing, std::size_t term,
                double alpha, Answer& answer) {
  const std::size_t count = cells.values.size();
  Vector<double> product(count * count);
  if (cells.covariance.size() == product.size()) product = cells.covariance;
  for (std::size_t c = 0; c < count; ++c) {
    if (cells.covariance.size() == count) product[c * count + c] = cells.covariance[c];
    crossing.contrast(term, std::span(product).subspan(c * count, count));
  }
  double trace = 0;
  double square_trace = 0;
  double diagonal = 0;
  double noise = 0;
  for (std::size_t c = 0; c < count; ++c) {
    trace += product[c * count + c];
    diagonal += product[c * count + c];
    if ((c + 1) % cells.repeated == 0)
      noise += std::pow(std::exchange(diagonal, 0), 2) / (cells.sizes[c] - 1);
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
  Vector<double> contrasts = cells.values;
  crossing.contrast(term, contrasts);
  const double f = inner(contrasts, contrasts) / trace;
  const double df = apart ? k : trace * trace / square_trace;
  answer.error_df = std::isnan(cells.error_df) ? trace * trace / noise : cells.error_df;
  Test& test = answer.effect.test = f_test(f, df, answer.error_df, alpha);
  const double rarest = std::log(2.0) - k * log_choose(n, n / (k + 1));
  if (least > 0) hold_above(test, rarest);
  test.doubtful = cells.doubtful;
  if (std::isnan(cells.pooled_variance)) return;

  // The same test with one variance for all the cells. The larger p-value holds its level.
  CellEstimates pooled{cells.values, {}, cells.sizes, cells.error_df};
  for (const double size : cells.sizes) pooled.covariance.push_back(cells.pooled_variance / size);
  Answer other;
  test_cells(pooled, crossing, term, alpha, other);
  if (other.effect.test.log_pvalue > test.log_pvalue) test = other.effect.test;
  answer.error_df = test.error_df;
}

Margin::Margin(std::span<const std::uint32_t> cell_levels, std::span<const std::size_t> sizes,
               std::uint32_t mask)
    : of_cell(sizes.size()) {
  const std::size_t factors = cell_levels.size() / sizes.size();
  std::map<Vector<std::uint32_t>, std::uint32_t> met;
  for (std::size_t cell = 0; cell < sizes.size(); ++cell) {
    if (sizes[cell] == 0) continue;
    Vector<std::uint32_t> own;
    for (std::size_t f = 0; f < factors; ++f)
      own.push_back((mask >> f & 1U) * cell_levels[cell * factors + f]);
    const auto [entry, fresh] = met.try_emplace(own, count);
    if (fresh) levels.insert(levels.end(), own.begin(), own.end());
    of_cell[cell] = entry->second;
    count = met.size();
  }
}

void set_term(Answer& answer, const Dispersion& measure, const ProductSum& sum, double scale,
              double units) {
  const double freedom = answer.error_df = sum.freedom - sum.rank;
  const double noise = sum.within / freedom;
  answer.effect = measure.row(sum.effect, sum.rank, scale);
  answer.within = measure.row(sum.within, freedom, scale);
  answer.total = measure.row(sum.effect + sum.within, sum.freedom, scale);
  answer.effect.eta = sum.effect / (sum.effect + sum.within);
  answer.effect.omega = (sum.effect - sum.rank * noise) / (sum.effect + (units - sum.rank) * noise);
}

Vector<Answer> analyse_factorial(const Problem& problem, std::span<const std::uint32_t> levels,
                                 const Model& model, Request request, const Runner& runner) {
  if (problem.labels.count == 0 || problem.labels.count > max_cells)
    throw std::invalid_argument("a factorial model takes from 1 to 100,000 cells");
  const std::size_t factors = levels.size() / problem.labels.count;
  check_model(model, factors, request);
  request.equal_var &= !model.ranks;
  if (factors == 1 && model.covariates.empty() && (!problem.strata || request.equal_var)) {
    request.check_spreads |= problem.subjects;
    return {
        analyse(model.ranks ? Analysis::ranks : Analysis::dispersion, problem, request, runner)};
  }
  if (!needs_no_rearranging(request.method)) {
    throw std::invalid_argument(
        "no rearrangement leaves the other terms as they are, so a factorial model needs "
        "method='auto' or 'asymptotic'; oneway with the other factors as strata= can permute");
  }
  if (problem.strata) return analyse_split_plot(problem, levels, model, request, runner);
  ModelRows rows(problem, model, request, runner);
  Sample& sample = rows.sample();
  Answer cells = answer_for(Analysis::describe, sample, {});
  Vector<Answer> answers(model.terms.size() + model.covariates.size(), cells);
  if (cells.status != Status::ok) return answers;

  const Moments& moments = sample.summary.moments;
  const Crossing crossing(levels, moments.sizes, model.terms, runner, rows.covariate_products);
  const std::optional<std::size_t> aliased = crossing.aliased();
  // With covariates, unequal spreads are allowed for row by row, and no cell is needed.
  const bool by_cells = !request.equal_var && model.covariates.empty();
  const bool incomplete = by_cells && !crossing.complete();
  if (aliased || incomplete || moments.n <= crossing.parameters()) {
    for (Answer& answer : answers)
      answer.status = aliased || incomplete ? Status::aliased : Status::no_freedom;
    if (aliased) answers[*aliased].effect.divisor = 0;
    return answers;
  }
  if (by_cells && sample.design()->levels() > max_parameters)
    throw std::invalid_argument(
        "without equal spreads, a factorial model takes at most 1,000 cells");

  std::optional<TermPartition> partition;
  if (!model.ranks) partition.emplace(rows, crossing, request);
  const CellEstimates estimates =
      by_cells ? estimate_cells(sample, model.ranks, request.method) : CellEstimates{};
  for (std::size_t term = 0; term < answers.size(); ++term) {
    const auto alone = [&]() -> std::optional<Test> {
      if (!model.covariates.empty() || !std::has_single_bit(model.terms[term])) return std::nullopt;
      return test_within_others(sample, levels, model.terms[term], request);
    };
    answers[term].effect.divisor = crossing.freedom(term);
    if (answers[term].effect.divisor == 0) {  // The empty cells leave an interaction nothing.
      answers[term].status = Status::aliased;
      continue;
    }
    if (partition) partition->split(term, alone, answers[term]);
    if (by_cells) test_cells(estimates, crossing, term, request.alpha, answers[term]);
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
  Vector<std::uint32_t> cells(values.size());
  Vector<std::uint32_t> levels(count * factors.size());
  for (std::size_t f = 0, stride = count; f < factors.size(); ++f) {
    stride /= factors[f].count;
    check_rows(values, factors[f]);
    for (std::size_t i = 0; i < values.size(); ++i) {
      const std::size_t code = code_at(factors[f], i);
      if (code > factors[f].count) throw std::invalid_argument("a code exceeds their count");
      cells[i] = code < factors[f].count ? std::min(cells[i] + code * stride, count) : count;
    }
    for (std::size_t cell = 0; cell < count; ++cell)
      levels[cell * factors.size() + f] = cell / stride % factors[f].count;
  }
  Problem problem{values, {std::span<const std::uint32_t>(cells), count}};
  if (!factors.empty()) problem.labels.row_counts = factors[0].row_counts;
  const Runner runner(execution);
  Request request{options};
  std::optional<SubjectRows> units;
  if (model.subjects) {
    units.emplace(values, problem.labels, *model.subjects, options, runner);
    problem = units->problem();
    request.means_only = options.method == Method::automatic && units->unequal_rows(runner);
  }
  const Vector<Answer> answers = analyse_factorial(problem, levels, model, request, runner);
  return {answers.begin(), answers.end()};
}

}  // namespace anomd
