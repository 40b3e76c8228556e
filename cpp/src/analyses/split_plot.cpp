// Factors between and within subjects. Each term is tested in its own error stratum: the subjects'
// means, or their contrasts for one term within subjects.
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "analyses/analyses.hpp"
#include "anomd/weights.hpp"
#include "designs/crossing.hpp"
#include "designs/strata.hpp"
#include "nulls/thresholds.hpp"

namespace anomd {
namespace {

double inner_product(std::span<const double> a, std::span<const double> b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

/// The complete subjects, one after another, each with a value for every cell within subjects.
struct Subjects {
  Margin between;
  Margin within;
  Vector<std::size_t> sizes = Vector<std::size_t>(between.count);  ///< of the cells between them
  Vector<std::uint32_t> groups;                                    ///< each one's cell of those
  Vector<double> values;                                           ///< scaled and centred, or ranks
};

/// The subjects' contrasts for one term within subjects, fitted by the terms between them.
class ErrorStratum {
 public:
  ErrorStratum(const Subjects& subjects, std::uint32_t within, const Crossing& between)
      : subjects_(subjects),
        residuals_(subjects.values),
        means_(subjects.sizes.size(), Vector<double>(width_)),
        covariances_(subjects.sizes.size(), Vector<double>(width_ * width_)) {
    const Vector<std::size_t> ones(width_, 1);
    const Crossing crossing(subjects.within.levels, ones, {&within, 1}, none_);
    contrasts_ = crossing.freedom(0);
    freedom_ = contrasts_ * (1.0 * subjects.groups.size() - between.parameters());
    const auto each_subject = [&](const auto& take) {
      for (std::size_t i = 0; i < subjects.groups.size(); ++i)
        take(std::span(residuals_).subspan(i * width_, width_), subjects.groups[i],
             1.0 * subjects.sizes[subjects.groups[i]]);
    };
    each_subject([&](std::span<double> own, std::size_t g, double n) {
      crossing.contrast(0, own);
      for (std::size_t k = 0; k < width_; ++k) means_[g][k] += own[k] / n;
    });
    const Vector<Vector<double>> fitted =
        applied(projection(between.whole(), between.parameters()));
    each_subject([&](std::span<double> own, std::size_t g, double n) {
      for (std::size_t j = 0; j < width_; ++j) {
        const double deviation = (own[j] - means_[g][j]) / (n * (n - 1));
        for (std::size_t k = 0; k < width_; ++k)
          covariances_[g][j * width_ + k] += deviation * (own[k] - means_[g][k]);
      }
      for (std::size_t k = 0; k < width_; ++k) own[k] -= fitted[g][k] / n;
    });
  }

  /// A hypothesis about the cells between subjects: the matrix T of its sum of squares, m'Tm.
  using Hypothesis = Vector<Vector<double>>;

  /// That of a projection on so many dimensions.
  [[nodiscard]] Hypothesis projection(const Crossing::Projection& part, std::size_t rank) const {
    const auto& sizes = subjects_.sizes;
    Hypothesis matrix(sizes.size(), Vector<double>(sizes.size()));
    for (std::size_t j = 0; j < rank; ++j) {
      Vector<double> unit(rank);
      unit[j] = 1;
      const OnCells basis = part.fitted(unit);
      for (std::size_t g = 0; g < sizes.size(); ++g) {
        for (std::size_t h = 0; h < sizes.size(); ++h)
          matrix[g][h] += sizes[g] * basis[g] * sizes[h] * basis[h];
      }
    }
    return matrix;
  }

  /// Brunner, Domhof and Langer's (2002) statistic, in which each cell has its own covariance; and
  /// the expectation of its numerator.
  [[nodiscard]] std::pair<Test, double> anova_type_test(const Hypothesis& matrix, bool ranks,
                                                        double alpha) const {
    double trace = 0;
    double square_trace = 0;
    double noise = 0;
    for (std::size_t g = 0; g < matrix.size(); ++g) {
      double own = 0;
      for (std::size_t k = 0; k < width_; ++k)
        own += matrix[g][g] * covariances_[g][k * (width_ + 1)];
      trace += own;
      noise += own * own / (subjects_.sizes[g] - 1.0);
      for (std::size_t h = 0; h < matrix.size(); ++h)
        square_trace +=
            matrix[g][h] * matrix[g][h] * inner_product(covariances_[g], covariances_[h]);
    }
    if (!(trace > 0)) return {};
    const double df = trace * trace / square_trace;
    Test test =
        f_test(squares(matrix) / trace, df, ranks ? 1e14 : df * trace * trace / noise, alpha);
    if (ranks) test.error_df = HUGE_VAL;
    return {test, trace};
  }

  /// The measure's sums, and F with Greenhouse and Geisser's (1959) degrees of freedom.
  void split(const Hypothesis& matrix, double rank, const Request& request, const Runner& runner,
             Answer& answer) const {
    const Vector<Vector<double>> sums = applied(matrix);
    Vector<double> r = residuals_;
    for (std::size_t i = 0; i < r.size(); ++i) {
      const std::size_t g = subjects_.groups[i / width_];
      r[i] += sums[g][i % width_] / subjects_.sizes[g];
    }
    Vector<double> w(r.size());
    weights(r, w, request, {.workers = 1});
    const double k = rank * contrasts_;
    const double within = inner_product(w, residuals_);
    set_term(answer, measure_of(request),
             {.effect = inner_product(w, r) - within,
              .within = within,
              .rank = k,
              .freedom = k + freedom_},
             answer.scale);

    const ResidualProducts s = residual_products(residuals_, width_, 1, 1, runner);
    if (!(s.trace > 1e-27 * inner_product(subjects_.values, subjects_.values))) {
      answer.status = Status::no_variance;
      return;
    }
    const double epsilon = s.trace * s.trace / s.square_trace / contrasts_;
    const double expected = k * s.trace / freedom_;
    Test& test = answer.effect.test =
        f_test(squares(matrix) / expected, epsilon * k, epsilon * freedom_, request.alpha);
    // F fails where the small cells are the more spread. The larger p-value holds its level.
    const auto [robust, trace] = anova_type_test(matrix, false, request.alpha);
    if (!(trace > threshold::inflation_by_spreads * expected &&
          robust.log_pvalue > test.log_pvalue))
      return;
    answer.by_means = request.method == Method::automatic;
    if (answer.by_means) test = robust;
  }

  [[nodiscard]] double contrasts() const { return contrasts_; }

 private:
  [[nodiscard]] Vector<Vector<double>> applied(const Hypothesis& matrix) const {
    Vector<Vector<double>> product(matrix.size(), Vector<double>(width_));
    for (std::size_t g = 0; g < matrix.size(); ++g) {
      for (std::size_t h = 0; h < matrix.size(); ++h) {
        for (std::size_t k = 0; k < width_; ++k) product[g][k] += matrix[g][h] * means_[h][k];
      }
    }
    return product;
  }

  [[nodiscard]] double squares(const Hypothesis& matrix) const {
    const Vector<Vector<double>> product = applied(matrix);
    return std::max(std::inner_product(product.begin(), product.end(), means_.begin(), 0.0,
                                       std::plus{}, inner_product),
                    0.0);
  }

  const Subjects& subjects_;
  Vector<OnCells> none_;
  std::size_t width_ = subjects_.within.count;
  double contrasts_;
  double freedom_;
  Vector<double> residuals_;
  Vector<Vector<double>> means_;        ///< of each cell between subjects
  Vector<Vector<double>> covariances_;  ///< of those means
};

/// A bit for each factor that varies within some subject.
std::uint32_t factors_within(const Design& design, std::span<const std::uint32_t> levels) {
  const std::size_t factors = levels.size() / design.levels();
  std::uint32_t mask = 0;
  for (std::size_t u = 0; u < design.strata; ++u) {
    const std::uint32_t* const first = &levels[design.cells(u)[0].level * factors];
    for (const Design::Cell& cell : design.cells(u)) {
      for (std::size_t f = 0; f < factors; ++f)
        mask |= std::uint32_t{levels[cell.level * factors + f] != first[f]} << f;
    }
  }
  return mask;
}

/// The terms between subjects are those of a model of their means.
Vector<Answer> analyse_means(const Subjects& subjects, const Model& model, const Request& request,
                             double scale, const Runner& runner) {
  const std::size_t width = subjects.within.count;
  Vector<double> means(subjects.groups.size());
  for (std::size_t i = 0; i < subjects.values.size(); ++i) means[i / width] += subjects.values[i];
  for (double& mean : means) mean /= width;
  Vector<Answer> answers =
      analyse_factorial({means, {std::span(subjects.groups), subjects.between.count}},
                        subjects.between.levels, {model.terms}, request, runner);
  for (Answer& answer : answers) {
    for (Term* const term : {&answer.effect, &answer.within, &answer.total}) {
      term->sum = model.ranks ? undefined : measure_of(request).unscaled(term->sum * width, scale);
      term->mean = term->sum / term->divisor;
      if (model.ranks) term->eta = term->omega = undefined;
    }
  }
  return answers;
}

}  // namespace

Vector<Answer> analyse_split_plot(const Problem& problem, std::span<const std::uint32_t> levels,
                                  const Model& model, const Request& request,
                                  const Runner& runner) {
  const Strata strata(problem, runner);
  const Design& design = *strata.design;
  const std::uint32_t within = factors_within(design, levels);
  if (within == 0)
    return analyse_factorial({problem.values, problem.labels}, levels, model, request, runner);
  const Margin inner(levels, design.sizes, within);
  const std::size_t width = inner.count;
  const Buffer<double> values = strata.sorted(problem.values, runner);
  const Labels labels = strata.codes.labels();
  Rows rows;
  for (std::size_t u = 0; u < design.strata; ++u) {
    if (design.width(u) < width) continue;
    const std::size_t first = rows.values.size();
    rows.values.resize(first + width);
    rows.groups.resize(first + width);
    for (std::size_t i = design.start(u); i < design.start(u + 1); ++i) {
      rows.values[first + inner.of_cell[code_at(labels, i)]] = values[i];
      rows.groups[first + inner.of_cell[code_at(labels, i)]] = code_at(labels, i);
    }
  }
  Problem complete = rows.problem(labels.count);
  complete.dropped = problem.values.size() - rows.values.size();
  Sample sample(complete, request, model.ranks, runner, {.each_row = true});
  Answer cells = answer_for(Analysis::describe, sample, {});
  cells.strata = design.strata;
  cells.lone_strata = design.strata - rows.values.size() / width;
  Vector<Answer> answers(model.terms.size(), cells);
  if (cells.status != Status::ok) return answers;

  const Moments& moments = sample.summary.moments;
  Subjects subjects{{levels, moments.sizes, ~within}, inner};
  if (subjects.between.count * width > 5 * max_parameters)
    throw std::invalid_argument("a model with factors within subjects takes at most 5,000 cells");
  for (std::size_t i = 0; i < moments.n; ++i) {
    if (i % width == 0)
      ++subjects.sizes[subjects.groups.emplace_back(subjects.between.of_cell[rows.groups[i]])];
    subjects.values.push_back(model.ranks ? sample.rank_scores()[i]
                                          : moments.centred(rows.values[i]));
  }

  const Vector<OnCells> none;
  const Vector<std::size_t> ones(width, 1);
  const bool crossed = Crossing(inner.levels, ones, {}, none).complete();
  for (std::size_t first = 0; first < answers.size(); ++first) {
    // The terms of one error stratum are taken together, at the first of them.
    const std::uint32_t own = model.terms[first] & within;
    Model outer{.ranks = model.ranks};
    Vector<std::size_t> places;
    for (std::size_t t = 0; t < answers.size(); ++t) {
      if ((model.terms[t] & within) != own) continue;
      places.push_back(t);
      if (model.terms[t] != own) outer.terms.push_back(model.terms[t] - own);
    }
    if (places[0] != first) continue;
    const Crossing between(subjects.between.levels, subjects.sizes, outer.terms, none);
    const bool aliased =
        !crossed || between.aliased() || !(request.equal_var || between.complete());
    if (aliased || subjects.groups.size() <= between.parameters()) {
      cells.status = aliased ? Status::aliased : Status::no_freedom;
      return Vector<Answer>(answers.size(), cells);
    }
    if (own == 0) {
      const Vector<Answer> found = analyse_means(subjects, outer, request, cells.scale, runner);
      for (std::size_t j = 0; j < places.size(); ++j) {
        Answer& answer = answers[places[j]] = found[j];
        static_cast<Outcome&>(answer) = cells;
        answer.status = found[j].status;
      }
      continue;
    }
    const ErrorStratum stratum(subjects, own, between);
    // The first of its terms is within subjects alone: it is the constant of the model between
    // them.
    const Crossing constant(subjects.between.levels, subjects.sizes, {}, none);
    for (std::size_t j = 0; j < places.size(); ++j) {
      Answer& answer = answers[places[j]];
      const std::size_t rank = j == 0 ? 1 : between.freedom(j - 1);
      answer.effect.divisor = rank * stratum.contrasts();
      if (!model.ranks)
        stratum.split(stratum.projection(j == 0 ? constant.whole() : between.on(j - 1), rank), rank,
                      request, runner, answer);
      if (request.equal_var) continue;
      // Without equal spreads, every cell between subjects counts equally.
      const std::uint32_t mask = model.terms[places[j]] - own;
      const Crossing term(subjects.between.levels, subjects.sizes, {&mask, 1}, none);
      ErrorStratum::Hypothesis matrix(subjects.sizes.size(), Vector<double>(subjects.sizes.size()));
      for (std::size_t g = 0; g < matrix.size(); ++g) {
        matrix[g][g] = 1;
        term.contrast(0, matrix[g]);
      }
      answer.effect.test = stratum.anova_type_test(matrix, model.ranks, request.alpha).first;
      answer.by_means = false;
      if (std::isnan(answer.effect.test.pvalue)) answer.status = Status::no_variance;
    }
  }
  return answers;
}

}  // namespace anomd
