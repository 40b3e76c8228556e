#include "analyses/error_strata.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <stdexcept>
#include <vector>

#include "analyses/cell_tests.hpp"
#include "analyses/factorial.hpp"
#include "analyses/margin.hpp"
#include "analyses/request.hpp"
#include "anomd/result.hpp"
#include "anomd/weights.hpp"
#include "data/grouped.hpp"
#include "data/labels.hpp"
#include "data/problem.hpp"
#include "data/rounding.hpp"
#include "designs/crossing.hpp"
#include "designs/factorised.hpp"
#include "estimates/residual_products.hpp"
#include "measures/measure.hpp"
#include "nulls/fitted/limits.hpp"
#include "nulls/route.hpp"
#include "nulls/thresholds.hpp"
#include "summary/sample.hpp"

namespace anomd {
namespace {

/// The model between subjects that an error stratum's terms make.
std::vector<std::uint32_t> terms_between(const ErrorStratum& stratum) {
  std::vector<std::uint32_t> masks;
  for (const ErrorStratum::Term& term : stratum.terms) {
    if (term.between != 0) masks.push_back(term.between);
  }
  return masks;
}

/// Makes equal those `values` that only the rounding of the sample's rows could have parted.
void restore_ties(std::span<double> values, const Sample& sample) {
  const Noise noise = sample.noise();
  snap(values, Vector<double>(values.size(), noise.error(noise.rounding.stored())), sample.runner);
}

}  // namespace

SplitPlot::SplitPlot(Sample& sample, const Margin& within, const Margin& between, bool ranks,
                     const Request& request)
    : sample_(sample),
      request_(request),
      ranks_(ranks),
      within_(within),
      between_(between),
      width_(within.count),
      sizes_(between.count) {
  if (between.count * width_ > 2 * max_parameters) {
    throw std::invalid_argument("a model with factors within subjects takes at most 2,000 cells");
  }
  const Grouped& rows = sample.rows();
  assert(rows.size() % width_ == 0);
  for (std::size_t first = 0; first < rows.size(); first += width_) {
    const std::uint32_t group = between.of_cell[code_at(rows.labels, first)];
    groups_.push_back(group);
    ++sizes_[group];
  }
  for (std::size_t i = 0; i < rows.size(); ++i) {
    values_.push_back(ranks ? sample.rank_scores()[i]
                            : sample.summary.moments.centred(rows.values[i]));
  }
  // Each margin has the level 0 for the other's factors, so their sum has every factor's level.
  const std::size_t factors = within.levels.size() / width_;
  for (std::size_t group = 0; group < between.count; ++group) {
    for (std::size_t column = 0; column < width_; ++column) {
      for (std::size_t f = 0; f < factors; ++f) {
        levels_.push_back(between.levels[group * factors + f] +
                          within.levels[column * factors + f]);
      }
    }
  }
}

Status SplitPlot::analyse(const ErrorStratum& stratum) {
  const std::vector<std::uint32_t> masks = terms_between(stratum);
  const Crossing outer(between_.levels, sizes_, masks, sample_.runner);
  const Vector<std::size_t> ones(width_, 1);
  const Crossing repeated(within_.levels, ones, {&stratum.within, 1}, sample_.runner);
  const bool lacks_a_group = !request_.equal_var && !outer.complete();
  if (!repeated.complete() || outer.aliased() || lacks_a_group) return Status::aliased;
  if (subjects() <= outer.parameters()) return Status::no_freedom;

  // Ranks have no dispersion to split.
  bool inflated = false;
  if (!ranks_ && stratum.is_within_subjects()) {
    const Contrasts contrasts = contrasts_of(repeated, outer);
    inflated = spreads_inflate(contrasts);
    // The term within subjects alone is the contrasts' mean, and each later term crosses it with
    // one between subjects.
    assert(stratum.terms.size() == masks.size() + 1 && stratum.terms[0].between == 0);
    const Crossing constant(between_.levels, sizes_, {}, sample_.runner);
    split_contrasts(contrasts, constant.whole(), *stratum.terms[0].answer);
    for (std::size_t j = 0; j < masks.size(); ++j) {
      split_contrasts(contrasts, outer.on(j), *stratum.terms[j + 1].answer);
    }
  } else if (!ranks_) {
    split_means(stratum, masks);
  }

  for (const auto& [between, answer] : stratum.terms) {
    // Where the fit is exact, the cells' variances would be only rounding too.
    if (answer->status != Status::ok) continue;
    const MixedTermProfile profile{.crosses_subjects = stratum.is_within_subjects() && between != 0,
                                   .spreads_inflate = inflated,
                                   .complete = outer.complete()};
    switch (choose(profile, request_)) {
      case OwnVariances::alone:
        test_unweighted(stratum, between, *answer);
        break;
      case OwnVariances::guard:
        guard_by_unweighted(stratum, between, *answer);
        break;
      case OwnVariances::unused:
        break;
    }
  }
  return Status::ok;
}

Vector<OnCells> SplitPlot::sums_by_group(std::span<const double> table) const {
  Vector<OnCells> sums(width_, OnCells(sizes_.size()));
  for (std::size_t i = 0; i < table.size(); ++i) sums[i % width_][groups_[i / width_]] += table[i];
  return sums;
}

Vector<double> SplitPlot::fitted_table(const Crossing::Projection& part,
                                       const Vector<OnCells>& sums) const {
  Vector<double> table(values_.size());
  for (std::size_t column = 0; column < width_; ++column) {
    const OnCells of_group = part.fitted(part.coordinates(sums[column]));
    for (std::size_t subject = 0; subject < subjects(); ++subject) {
      table[subject * width_ + column] = of_group[groups_[subject]];
    }
  }
  return table;
}

// The terms between subjects are those of a factorial model of the subjects' means.
void SplitPlot::split_means(const ErrorStratum& stratum,
                            const std::vector<std::uint32_t>& terms) const {
  Vector<double> means(subjects());
  for (std::size_t i = 0; i < values_.size(); ++i) means[i / width_] += values_[i];
  for (double& mean : means) mean /= width_;
  // Percentages of each subject's total have one mean, but for the rounding of the rows.
  restore_ties(means, sample_);
  const Problem of_means{means, {std::span(groups_), sizes_.size()}};
  const Vector<TermAnswer> found =
      analyse_factorial(of_means, between_.levels, {.terms = terms}, request_, sample_.runner);
  for (std::size_t j = 0; j < terms.size(); ++j) {
    const TermAnswer& own = found[j];
    TermAnswer& answer = *stratum.terms[j].answer;
    // Each mean stands for a whole row of the table.
    const ProductSum sum{.effect = own.effect.sum * width_,
                         .within = own.within.sum * width_,
                         .rank = own.effect.divisor,
                         .freedom = own.total.divisor};
    answer.set_table(measure_of(request_), sum, sample_.summary.moments.scale, subjects());
    answer.effect.test = own.effect.test;
    answer.status = own.status;
    answer.aliased = own.aliased;
    answer.spreads = own.spreads;
    answer.by_means = own.by_means;
  }
}

SplitPlot::Contrasts SplitPlot::contrasts_of(const Crossing& repeated,
                                             const Crossing& outer) const {
  Contrasts found{.count = static_cast<double>(repeated.freedom(0)), .residuals = values_};
  Vector<double>& table = found.residuals;
  for (std::size_t first = 0; first < table.size(); first += width_) {
    repeated.contrast(0, {&table[first], width_});
  }
  found.sums = sums_by_group(table);
  const Vector<double> fitted = fitted_table(outer.whole(), found.sums);
  std::ranges::transform(table, fitted, table.begin(), std::minus{});
  found.exact = sample_.noise().cleared_squares(inner(table, table)) == 0;
  if (found.exact) std::ranges::fill(table, 0);

  const ResidualProducts products = residual_products(table, width_, 1, 1, sample_.runner);
  found.squares = products.trace;
  found.freedom = found.count * (subjects() - outer.parameters());
  found.sphericity = products.trace * products.trace / products.square_trace / found.count;
  return found;
}

// The sums are the measure's, and the test is F with Greenhouse and Geisser's degrees of freedom.
void SplitPlot::split_contrasts(const Contrasts& contrasts, const Crossing::Projection& projection,
                                TermAnswer& answer) const {
  if (projection.rank() == 0) {
    answer.mark_aliased();
    return;
  }
  Vector<double> part = fitted_table(projection, contrasts.sums);
  const bool is_only_rounding =
      contrasts.exact && sample_.noise().cleared_squares(inner(part, part)) == 0;
  if (is_only_rounding) std::ranges::fill(part, 0);

  // As in any factorial model, the weights w are those of r, the term's part plus the residuals.
  Vector<double> r(part.size());
  std::ranges::transform(contrasts.residuals, part, r.begin(), std::plus{});
  // Taking contrasts breaks the ties of decimals, which the weights would then see.
  restore_ties(r, sample_);
  Vector<double> w(part.size());
  weights(r, w, request_, {.workers = 1});

  const double k = contrasts.count * projection.rank();
  const ProductSum sum{.effect = inner(w, part),
                       .within = inner(w, contrasts.residuals),
                       .rank = k,
                       .freedom = k + contrasts.freedom};
  answer.set_table(measure_of(request_), sum, sample_.summary.moments.scale,
                   contrasts.count * subjects());
  if (contrasts.exact) {
    answer.status = Status::no_variance;
    return;
  }
  const double f = inner(part, part) / k / (contrasts.squares / contrasts.freedom);
  answer.effect.test =
      f_test(f, contrasts.sphericity * k, contrasts.sphericity * contrasts.freedom, request_.alpha);
}

// Whether the small groups are the more spread, so that the residuals' variance is markedly larger
// with every group counting equally than it is when pooled.
bool SplitPlot::spreads_inflate(const Contrasts& contrasts) const {
  double unweighted = 0;
  for (std::size_t i = 0; i < contrasts.residuals.size(); ++i) {
    const double residual = contrasts.residuals[i];
    const double group_freedom = std::max(sizes_[groups_[i / width_]] - 1.0, 1.0);
    unweighted += residual * residual / group_freedom / sizes_.size();
  }
  return unweighted >
         threshold::inflation_by_subjects * contrasts.count * contrasts.squares / contrasts.freedom;
}

CellEstimates SplitPlot::cell_means_of(std::span<const double> table) const {
  CellEstimates cells{.repeated = width_};
  const Vector<OnCells> sums = sums_by_group(table);
  for (std::size_t group = 0; group < sizes_.size(); ++group) {
    for (std::size_t column = 0; column < width_; ++column) {
      cells.sizes.push_back(sizes_[group]);
      cells.values.push_back(sums[column][group] / sizes_[group]);
    }
  }
  // Only the cells of one group share subjects, so the covariance has a block for each group.
  constexpr std::size_t subjects_a_checkpoint = 64;
  const std::size_t count = cells.values.size();
  cells.covariance.resize(count * count);
  for (std::size_t subject = 0; subject < subjects(); ++subject) {
    if (subject % subjects_a_checkpoint == 0) sample_.runner.checkpoint();
    const std::size_t first = groups_[subject] * width_;
    const double n = cells.sizes[first];
    const auto deviation = [&](std::size_t column) {
      return table[subject * width_ + column] - cells.values[first + column];
    };
    for (std::size_t j = 0; j < width_; ++j) {
      const double own = deviation(j) / (n * (n - 1));
      for (std::size_t k = 0; k < width_; ++k) {
        cells.covariance[(first + j) * count + first + k] += own * deviation(k);
      }
    }
  }
  return cells;
}

const CellEstimates& SplitPlot::estimates_for(const ErrorStratum& stratum) {
  if (!stratum.is_within_subjects()) {
    if (!estimates_between_) estimates_between_ = cell_means_of(values_);
    return *estimates_between_;
  }
  if (!estimates_within_) {
    // Each subject's own level is taken out first. The terms within subjects do not read it, and it
    // could dwarf them.
    Vector<double> changes = values_;
    for (std::size_t i = 0; i < changes.size(); ++i) changes[i] -= values_[i - i % width_];
    estimates_within_ = cell_means_of(changes);
  }
  return *estimates_within_;
}

// The test of Brunner, Domhof and Langer (2002).
void SplitPlot::test_unweighted(const ErrorStratum& stratum, std::uint32_t between, Table& answer) {
  const std::uint32_t term = stratum.within | between;
  const CellEstimates& cells = estimates_for(stratum);
  const Vector<std::size_t> ones(cells.values.size(), 1);
  const Crossing crossing(levels_, ones, {&term, 1}, sample_.runner);
  answer.effect.divisor = crossing.freedom(0);
  record_cell_test(test_cells(cells, crossing, 0, request_.alpha), answer);
  if (!stratum.is_within_subjects() || answer.status != Status::ok) return;

  // Within subjects, `choose` says which degrees of freedom the error has.
  constexpr double as_good_as_infinite = 1e14;
  Test& test = answer.effect.test;
  const Test limit = f_test(test.statistic, test.df, as_good_as_infinite, request_.alpha);
  const WithinSubjectsProfile profile{.ranks = ranks_, .limit_pvalue = limit.pvalue};
  if (choose(profile, request_) == ErrorFreedom::infinite) {
    test = limit;
    test.error_df = HUGE_VAL;
    return;
  }
  // In effect, each subject has as many contrasts as the term has for each one between subjects.
  const Crossing outer(between_.levels, sizes_, {&between, 1}, sample_.runner);
  const double contrasts = std::max(test.df / outer.freedom(0), 1.0);
  test = f_test(test.statistic, test.df, test.error_df * contrasts, request_.alpha);
}

// F fails where the small groups are the more spread. The larger p-value holds its level.
void SplitPlot::guard_by_unweighted(const ErrorStratum& stratum, std::uint32_t between,
                                    Table& answer) {
  Table unweighted;
  test_unweighted(stratum, between, unweighted);
  answer.by_means = unweighted.effect.test.pvalue > answer.effect.test.pvalue;
  if (answer.by_means) answer.effect.test = unweighted.effect.test;
}

}  // namespace anomd
