// The one way into every analysis, for the public functions and the bindings alike.
#pragma once

#include "anomd/factorial.hpp"
#include "batch/batch.hpp"
#include "estimates/intervals.hpp"
#include "estimates/shifts.hpp"
#include "estimates/spreads.hpp"
#include "nulls/fitted/limits.hpp"
#include "nulls/policy.hpp"
#include "statistics/statistics.hpp"

namespace anomd {

/// What a design means is the problem's to say: in blocks, `dispersion` is `blocked` and `ranks`
/// is Friedman's test. `describe` gives the groups alone. `rows_differ` reads how many rows each
/// average has, and sets `by_means` if the groups differ in that.
enum class Analysis : std::uint8_t {
  describe,
  dispersion,
  effects,
  ranks,
  relative_effects,
  rank_sum,
  signed_rank,
  sign_test,
  energy,
  rows_differ
};

inline bool is_paired(Analysis analysis) {
  return analysis == Analysis::signed_rank || analysis == Analysis::sign_test;
}

/// Whether it reads only the order of the values, which may then be infinite.
inline bool is_by_ranks(Analysis analysis) {
  return analysis != Analysis::describe && analysis != Analysis::dispersion &&
         analysis != Analysis::effects && analysis != Analysis::energy;
}

inline bool gives_effects(Analysis analysis) {
  return analysis == Analysis::effects || analysis == Analysis::relative_effects;
}

/// A table of counts that stands for at most so many values is written out to estimate a shift.
inline constexpr std::size_t most_repeated_for_shift = 100'000;

enum class Goal : std::uint8_t { test, difference, shift };

struct Request : Options {
  double mu = 0;
  /// In place of a shift test, give its estimate; and its interval, if there is a `level`.
  /// With a `level`, `dispersion` compares two groups: it heeds `alternative`, and gives the
  /// interval for the difference of their centres.
  bool estimate = false;
  double level = undefined;
  bool check_spreads = false;
  /// The rows are subjects' averages that cannot be exchanged, so the test is of their means.
  bool means_only = false;
};

/// All that any analysis returns. A rank test fills `effect.test` and leaves the other terms.
struct Answer : Table {
  double effect_size = undefined;
  double rank_variance = undefined;
  double superiority = undefined;
  Spreads spreads;
  bool unequal_slopes = false;  ///< of a covariate, between the cells
  Vector<Estimate> estimates;   ///< of each group
  double estimate = undefined;  ///< a shift, a slope, or eta
  Interval interval{undefined, undefined};

  // The summary that comparisons of means read. All are of the values times `scale`.
  double scale = undefined;
  double scaled_effect = undefined;
  double scaled_within = undefined;
  double residual_squares = undefined;
  Vector<double> anchors;  ///< a group's mean is its anchor plus its offset
  Vector<double> offsets;
  Vector<double> squares;
  Vector<double> covariance;   ///< of adjusted means
  bool own_variances = false;  ///< that rests on each row's or subject's own residuals
};

Answer analyse(Analysis analysis, const Problem& problem, const Request& request,
               const Runner& runner);

using Plan = std::pair<Analysis, Request>;

/// Several analyses of one sample, which share its passes. The first says how it is read and
/// aligned. None is a paired test, and the problem has no strata.
Vector<Answer> analyse_each(std::span<const Plan> plans, const Problem& problem,
                            const Runner& runner);

/// As `analyse`, from the summary of one-way data that are elsewhere.
Answer analyse(Analysis analysis, const Summary& summary, const Request& request,
               const Runner& runner);

/// An answer for each term. The problem's groups are cells, and `levels` has a row for each, with
/// its level of each factor.
Vector<Answer> analyse_factorial(const Problem& problem, std::span<const std::uint32_t> levels,
                                 const Model& model, Request request, const Runner& runner);

/// Checks the request, and returns what the summary must hold for it.
Needs needs_of(Analysis analysis, const Request& request, bool blocks = false);

/// Also sets the answer's status, if the statistic is NaN.
Test test_studentised(Studentised& statistic, const Options& options, const Runner& runner,
                      Answer& answer);

/// Runs a sample's recipe, and describes its groups.
Answer answer_for(Analysis analysis, Sample& sample, const Request& request);

/// Whether a test and that of the centres alone part ways: one p-value is at most alpha, and the
/// other above twice that. The second counts as rejecting only if its `guarded` form does, which
/// allows for a group that hides its spread.
inline bool in_conflict(double own, double centres, double guarded, double alpha) {
  return (own <= alpha && centres > 2 * alpha) || (guarded <= alpha && own > 2 * alpha);
}

RankTest as_rank_test(Answer answer);

inline Table analyse_dispersion(const Problem& problem, const Request& request,
                                const Runner& runner) {
  return analyse(Analysis::dispersion, problem, request, runner);
}

inline Table analyse_dispersion(Sample& sample, const Request& request) {
  return answer_for(Analysis::dispersion, sample, request);
}

inline RankTest analyse_ranks(Analysis analysis, Sample& sample, const Request& request) {
  return as_rank_test(answer_for(analysis, sample, request));
}

/// Sets eta and omega of a term that has its divisor. The others may be in any one unit.
void set_shares(Term& term, double sum, double within_mean, double total);

/// Describes how uneven strata link the groups, and returns whether there is anything to test.
bool describe_links(const Design& design, const StrataSums& sums, Answer& answer);

// The recipes. The sample's status is `ok`, and its summary has what `needs_of` names.
void analyse_dispersion(Sample& sample, const Request& request, Answer& answer);
/// Within subjects that are not spherical, replaces the test with that of the means or mean ranks.
void allow_for_subjects(Analysis analysis, Sample& sample, const Request& request, Answer& answer);
void analyse_energy(Sample& sample, const Request& request, Answer& answer);
void analyse_ranks(Sample& sample, bool two_samples, const Options& options, Answer& answer);
void analyse_effects(Sample& sample, const Request& request, Answer& answer);
void analyse_relative_effects(Sample& sample, const Request& request, Answer& answer);
Answer analyse_strata(Analysis analysis, const Problem& problem, Request request,
                      const Runner& runner);
/// What the covariance of adjusted means is for. Their differences owe nothing to the level that
/// they share, and may hold under another model than the means do.
enum class Adjusted : std::uint8_t { means, differences };
Answer analyse_adjusted(const Problem& problem, Adjusted use, const Request& request,
                        const Runner& runner);
Answer analyse_paired(Analysis analysis, std::span<const double> x, std::span<const double> y,
                      const Request& request, const Runner& runner);

}  // namespace anomd
