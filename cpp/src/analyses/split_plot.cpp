// Factors between and within subjects. Each term is tested in its own error stratum: the subjects'
// means, or their contrasts for one term within subjects.

#include "analyses/factorial.hpp"
#include "anomd/weights.hpp"
#include "designs/strata.hpp"

namespace anomd {
namespace {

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

/// The subjects that have all the cells `within` them, each with its rows in their order.
Rows complete_subjects(const Strata& strata, std::span<const double> values, const Margin& within) {
  const Design& design = *strata.design;
  const Labels cells = strata.codes.labels();
  Rows rows;
  for (std::size_t u = 0; u < design.strata; ++u) {
    if (design.width(u) < within.count) continue;
    const std::size_t first = rows.values.size();
    rows.values.resize(first + within.count);
    rows.groups.resize(first + within.count);
    for (std::size_t i = design.start(u); i < design.start(u + 1); ++i) {
      const std::size_t place = first + within.of_cell[code_at(cells, i)];
      rows.values[place] = values[i];
      rows.groups[place] = code_at(cells, i);
    }
  }
  return rows;
}

class SplitPlot {
 public:
  /// The sample has the complete subjects, and `mask` the factors within them.
  SplitPlot(Sample& sample, const Margin& within, std::span<const std::uint32_t> levels,
            std::uint32_t mask, bool ranks, const Request& request)
      : sample_(sample),
        request_(request),
        ranks_(ranks),
        within_(within),
        between_(levels, sample.summary.moments.sizes, ~mask) {
    if (between_.count * width_ > 2 * max_parameters)
      throw std::invalid_argument("a model with factors within subjects takes at most 2,000 cells");
    const Grouped& rows = sample.rows();
    for (std::size_t i = 0; i < rows.size(); ++i) {
      if (i % width_ == 0)
        ++sizes_[groups_.emplace_back(between_.of_cell[code_at(rows.labels, i)])];
      values_.push_back(ranks ? sample.rank_scores()[i]
                              : sample.summary.moments.centred(rows.values[i]));
    }
    const std::size_t factors = within_.levels.size() / width_;
    for (std::size_t c = 0; c < sizes_.size() * width_; ++c) {
      for (std::size_t f = 0; f < factors; ++f)
        levels_.push_back(between_.levels[c / width_ * factors + f] +
                          within_.levels[c % width_ * factors + f]);
    }
  }

  /// Tests the terms of one error stratum, which cross the term `own` within subjects with these
  /// `terms` between them. Unless `own` is none, the first answer is for it alone.
  Status test(std::uint32_t own, const std::vector<std::uint32_t>& terms,
              std::span<Answer*> answers) {
    const Crossing outer(between_.levels, sizes_, terms, sample_.runner);
    const Crossing repeated(within_.levels, ones_, {&own, 1}, sample_.runner);
    if (!repeated.complete() || outer.aliased() || !(request_.equal_var || outer.complete()))
      return Status::aliased;
    if (groups_.size() <= outer.parameters()) return Status::no_freedom;
    if (!ranks_) own == 0 ? split_means(terms, answers) : split_contrasts(repeated, outer, answers);
    for (std::size_t j = 0; j < answers.size(); ++j) {
      const std::uint32_t between = own == 0 ? terms[j] : j > 0 ? terms[j - 1] : 0;
      // The cells' variances would be rounding too.
      if (answers[j]->status != Status::ok) continue;
      if (!request_.equal_var) {
        test_unweighted(own, between, *answers[j]);
      } else if (own > 0 && between > 0 && spreads_inflate_ && outer.complete()) {
        // F fails where small groups are the more spread. The larger p-value holds its level.
        Answer robust;
        test_unweighted(own, between, robust);
        answers[j]->by_means = robust.effect.test.pvalue > answers[j]->effect.test.pvalue;
        if (answers[j]->by_means) answers[j]->effect.test = robust.effect.test;
      }
    }
    return Status::ok;
  }

 private:
  /// For each cell between subjects, the sums of the `values` in each cell within them.
  [[nodiscard]] Vector<OnCells> sums_of(std::span<const double> values) const {
    Vector<OnCells> sums(width_, OnCells(sizes_.size()));
    for (std::size_t i = 0; i < values.size(); ++i)
      sums[i % width_][groups_[i / width_]] += values[i];
    return sums;
  }

  /// For the terms `within` subjects, each subject's own level is taken out first. They do not read
  /// it, and it could dwarf them.
  const CellEstimates& estimates(bool within) {
    std::optional<CellEstimates>& kept = estimates_[within ? 1 : 0];
    if (kept) return *kept;
    Vector<double> values = values_;
    if (within) {
      for (std::size_t i = 0; i < values.size(); ++i) values[i] -= values_[i - i % width_];
    }
    CellEstimates& cells = kept.emplace(CellEstimates{.repeated = width_});
    const Vector<OnCells> sums = sums_of(values);
    const std::size_t count = sizes_.size() * width_;
    for (std::size_t c = 0; c < count; ++c) {
      cells.sizes.push_back(sizes_[c / width_]);
      cells.values.push_back(sums[c % width_][c / width_] / sizes_[c / width_]);
    }
    cells.covariance.resize(count * count);
    for (std::size_t u = 0; u < groups_.size(); ++u) {
      if (u % 64 == 0) sample_.runner.checkpoint();
      const std::size_t first = groups_[u] * width_;
      const double n = cells.sizes[first];
      const auto gap = [&](std::size_t k) {
        return values[u * width_ + k] - cells.values[first + k];
      };
      for (std::size_t j = 0; j < width_; ++j) {
        const double own = gap(j) / (n * (n - 1));
        for (std::size_t k = 0; k < width_; ++k)
          cells.covariance[(first + j) * count + first + k] += own * gap(k);
      }
    }
    return cells;
  }

  /// The terms between subjects are those of a model of their means.
  void split_means(const std::vector<std::uint32_t>& terms, std::span<Answer*> answers) const {
    Vector<double> means(groups_.size());
    for (std::size_t i = 0; i < values_.size(); ++i) means[i / width_] += values_[i];
    for (double& mean : means) mean /= width_;
    // Percentages of each subject's total have one mean, but for the rounding of the rows.
    const Noise noise = sample_.noise();
    snap(means, Vector<double>(means.size(), noise.error(noise.rounding.stored())), sample_.runner);
    const Vector<Answer> found =
        analyse_factorial({means, {std::span(groups_), sizes_.size()}}, between_.levels, {terms},
                          request_, sample_.runner);
    for (std::size_t j = 0; j < terms.size(); ++j) {
      const Answer& own = found[j];
      const ProductSum sum{.effect = own.effect.sum * width_,
                           .within = own.within.sum * width_,
                           .rank = own.effect.divisor,
                           .freedom = own.total.divisor};
      set_term(*answers[j], measure_of(request_), sum, sample_.summary.moments.scale, means.size());
      answers[j]->effect.test = own.effect.test;
      answers[j]->status = own.status;
      answers[j]->spreads = own.spreads;
      answers[j]->by_means = own.by_means;
    }
  }

  /// The measure's sums, and F with Greenhouse and Geisser's (1959) degrees of freedom.
  void split_contrasts(const Crossing& repeated, const Crossing& outer,
                       std::span<Answer*> answers) {
    Vector<double> residuals = values_;
    for (std::size_t at = 0; at < residuals.size(); at += width_)
      repeated.contrast(0, {&residuals[at], width_});
    const Vector<OnCells> sums = sums_of(residuals);
    const auto fitted = [&](const Crossing::Projection& part) {
      Vector<double> fit(values_.size());
      for (std::size_t k = 0; k < width_; ++k) {
        const OnCells cells = part.fitted(part.coordinates(sums[k]));
        for (std::size_t i = 0; i < groups_.size(); ++i) fit[i * width_ + k] = cells[groups_[i]];
      }
      return fit;
    };
    std::ranges::transform(residuals, fitted(outer.whole()), residuals.begin(), std::minus{});
    const Noise noise = sample_.noise();
    const bool exact = noise.cleared_squares(inner(residuals, residuals)) == 0;
    if (exact) std::ranges::fill(residuals, 0);
    const ResidualProducts s = residual_products(residuals, width_, 1, 1, sample_.runner);
    const double contrasts = repeated.freedom(0);
    const double freedom = contrasts * (groups_.size() - outer.parameters());
    const double epsilon = s.trace * s.trace / s.square_trace / contrasts;
    double unweighted = 0;  // the residuals' variance, with every group counting equally
    for (std::size_t i = 0; i < residuals.size(); ++i)
      unweighted += residuals[i] * residuals[i] / std::max(sizes_[groups_[i / width_]] - 1.0, 1.0) /
                    sizes_.size();
    spreads_inflate_ =
        request_.method == Method::automatic &&
        unweighted > threshold::inflation_by_subjects * contrasts * s.trace / freedom;

    const Crossing constant(between_.levels, sizes_, {}, sample_.runner);
    for (std::size_t j = 0; j < answers.size(); ++j) {
      const Crossing::Projection projection = j == 0 ? constant.whole() : outer.on(j - 1);
      if (projection.rank() == 0) {
        answers[j]->status = Status::aliased;
        answers[j]->effect.divisor = 0;
        continue;
      }
      Vector<double> part = fitted(projection);
      if (exact && noise.cleared_squares(inner(part, part)) == 0) std::ranges::fill(part, 0);
      Vector<double> r(part.size());
      Vector<double> w(part.size());
      std::ranges::transform(residuals, part, r.begin(), std::plus{});
      // Taking contrasts breaks the ties of decimals, which the weights would then see.
      snap(r, Vector<double>(r.size(), noise.error(noise.rounding.stored())), sample_.runner);
      weights(r, w, request_, {.workers = 1});
      const double k = contrasts * projection.rank();
      const ProductSum sum{.effect = inner(w, part),
                           .within = inner(w, residuals),
                           .rank = k,
                           .freedom = k + freedom};
      set_term(*answers[j], measure_of(request_), sum, sample_.summary.moments.scale,
               contrasts * groups_.size());
      if (!exact) {
        answers[j]->effect.test = f_test(inner(part, part) / k / (s.trace / freedom), epsilon * k,
                                         epsilon * freedom, request_.alpha);
      } else {
        answers[j]->status = Status::no_variance;
      }
    }
  }

  /// Brunner, Domhof and Langer (2002). Within subjects they give ranks infinite error degrees of
  /// freedom, which rejects too often in small groups. So near a decision `automatic` keeps Box's.
  void test_unweighted(std::uint32_t own, std::uint32_t between, Answer& answer) {
    const std::uint32_t term = own | between;
    const CellEstimates& cells = estimates(own != 0);
    const Vector<std::size_t> ones(cells.values.size(), 1);
    const Crossing crossing(levels_, ones, {&term, 1}, sample_.runner);
    answer.effect.divisor = crossing.freedom(0);
    test_cells(cells, crossing, 0, request_.alpha, answer);
    Test& test = answer.effect.test;
    if (own == 0 || answer.status != Status::ok) return;
    const Crossing outer(between_.levels, sizes_, {&between, 1}, sample_.runner);
    const Test limit = f_test(test.statistic, test.df, 1e14, request_.alpha);
    const bool near = limit.pvalue > threshold::farthest_pvalue &&
                      limit.pvalue < std::max(0.1, 2 * request_.alpha);
    if (ranks_ && !(near && request_.method == Method::automatic)) {
      (test = limit).error_df = HUGE_VAL;
    } else {
      // Each subject has as many contrasts, in effect, as the term has for each between them.
      test = f_test(test.statistic, test.df,
                    test.error_df * std::max(test.df / outer.freedom(0), 1.0), request_.alpha);
    }
  }

  Sample& sample_;
  const Request& request_;
  bool ranks_;
  const Margin& within_;
  Margin between_;
  std::size_t width_ = within_.count;
  Vector<std::size_t> ones_ = Vector<std::size_t>(width_, 1);
  Vector<std::size_t> sizes_ = Vector<std::size_t>(between_.count);
  Vector<std::uint32_t> groups_;  ///< each subject's cell between subjects
  Vector<double> values_;         ///< scaled and centred, or ranks
  std::array<std::optional<CellEstimates>, 2> estimates_;
  Vector<std::uint32_t> levels_;  ///< of their cells
  bool spreads_inflate_ = false;  ///< in the latest error stratum
};

}  // namespace

Vector<Answer> analyse_split_plot(const Problem& problem, std::span<const std::uint32_t> levels,
                                  const Model& model, const Request& request,
                                  const Runner& runner) {
  const Strata strata(problem, runner);
  const std::uint32_t mask = factors_within(*strata.design, levels);
  if (mask == 0)
    return analyse_factorial({problem.values, problem.labels}, levels, model, request, runner);
  const Margin within(levels, strata.design->sizes, mask);
  const Rows rows = complete_subjects(strata, strata.sorted(problem.values, runner), within);
  Problem complete = rows.problem(problem.labels.count);
  complete.dropped = problem.values.size() - rows.values.size();
  Sample sample(complete, request, model.ranks, runner, {.each_row = true});
  Answer cells = answer_for(Analysis::describe, sample, {});
  cells.strata = strata.design->strata;
  cells.lone_strata = cells.strata - rows.values.size() / within.count;
  Vector<Answer> answers(model.terms.size(), cells);
  if (cells.status != Status::ok) return answers;

  std::map<std::uint32_t, std::pair<std::vector<std::uint32_t>, Vector<Answer*>>> error_strata;
  for (std::size_t t = 0; t < answers.size(); ++t) {
    auto& [between, own] = error_strata[model.terms[t] & mask];
    if ((model.terms[t] & ~mask) != 0) between.push_back(model.terms[t] & ~mask);
    own.push_back(&answers[t]);
  }
  SplitPlot plot(sample, within, levels, mask, model.ranks, request);
  for (auto& [own, terms] : error_strata) {
    cells.status = plot.test(own, terms.first, terms.second);
    if (cells.status != Status::ok) return Vector<Answer>(answers.size(), cells);
  }
  return answers;
}

}  // namespace anomd
