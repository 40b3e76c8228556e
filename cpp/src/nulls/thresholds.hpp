// Every threshold of `Method::automatic`, with its reason. "Study" names the designs in
// benchmarks/calibration.py that sit at a threshold; docs/calibration.md has their results.
#pragma once

#include <array>
#include <cstddef>
#include <optional>

#include "nulls/budget.hpp"

namespace anomd::threshold {

// ---- Exact distributions ----

/// An exact distribution this cheap is preferred even to a limit that holds. Beyond 200 signs the
/// two agree.
inline constexpr Budget trivial{.arrangements = 0, .steps = 1e5, .additions = 0, .signs = 200};
/// This takes about as long as the 9,999 draws that would stand in for the exact distribution.
inline constexpr Budget cheap{.arrangements = 5e4, .steps = 1e5, .additions = 2e7, .signs = 200};
/// `Method::exact` takes on up to about a minute's work.
inline constexpr Budget most{.arrangements = 5e7, .steps = 5e8, .additions = 3e10, .signs = 4e9};
/// An enumeration's budget assumes that an arrangement reads this many values.
inline constexpr double values_an_arrangement = 100;

// ---- How many draws are made ----

/// Every resample that was asked for is made, provided that one permutes at most this many values.
inline constexpr std::size_t cheap_draw = 30'000;
/// Dearer draws are made until this many values have been permuted, which bounds the time at any n.
inline constexpr std::size_t values_permuted = 150'000'000;
/// Fewer draws than this cannot resolve p = 0.001, so their moments are fitted instead.
inline constexpr std::size_t draws_to_count = 999;
/// A fit needs this many draws, and enough levels for their sum to be nearly normal. Study: 100
/// groups of 20 and 1,000 groups of 3, fitted to 24 draws.
inline constexpr std::size_t draws_to_fit = 24;
inline constexpr std::size_t levels_to_fit = 50;
/// Weights with a kurtosis above this may be sparse enough to permute only those that differ.
inline constexpr double kurtosis_of_sparse = 8;

/// A point at which adaptive sampling may stop. A p-value that stops at none gets every resample.
struct Stage {
  std::size_t draws;
  /// Sampling stops if the p-value is above this, which is at least four standard errors above 8%.
  double large;
  /// It also stops if no draw has reached the statistic, and the curve puts the p-value below this.
  std::optional<double> far_out;
};
inline constexpr std::array<Stage, 3> stages{
    {{128, 0.35, std::nullopt}, {512, 0.18, 1e-20}, {2048, 0.11, 1e-6}}};
/// A count of fewer hits than this errs by about half, and is left to the curve or to splitting.
inline constexpr double enough_hits = 5;
/// The curve is not believed if the draws had over this many times the hits that it promises.
inline constexpr double excess_of_hits = 3;
/// A critical value gets enough draws for this many to lie beyond it.
inline constexpr double hits_for_critical = 100;

// ---- The curve through the permutation moments. Study: benchmarks/real_tails.py. ----

/// The curve of ranks ends at this many times their total. A measure has a `curve_end` of its own.
inline constexpr double curve_end_of_ranks = 1.25;

/// A column is smooth, and its curve is better than 9,999 draws, if it meets three conditions.
/// Two of its values tie with at most this chance.
inline constexpr double smooth_ties = 0.1;
/// No value holds over this share of the sum of squares.
inline constexpr double smooth_share = 0.3;
/// Every level has at least this many values.
inline constexpr double smooth_size = 3;
/// A level is tiny if it has under `tiny_share` of the values. It then needs `smooth_tiny_size`
/// values, and as many as the weights' kurtosis. Study: groups of 4, 1,000 and 1,000.
inline constexpr double tiny_share = 0.02;
inline constexpr double smooth_tiny_size = 5;

/// The curve is tempered below this p-value.
inline constexpr double tempered_below = 0.01;
/// Heavy tails are tempered if the kurtoses of the values and of the weights have a product above
/// `untempered_kurtoses`. The tempering grows at `tempering_rate` with that product's logarithm.
inline constexpr double untempered_kurtoses = 6;
inline constexpr double tempering_rate = 0.1;
/// Ties gather the far tail into steps, which the curve cuts through. So the tempering also grows
/// at this rate with the chance of a tie beyond `smooth_ties`. Study: the columns that are mostly
/// zero.
inline constexpr double tempering_by_ties = 0.3;

/// No draws are made where the curve puts the p-value below this.
inline constexpr double beyond_draws = 1e-6;
/// Tails are light up to this kurtosis, which is hardly above the normal's 3. F then holds at any
/// size. Study: "variance" in the small designs.
inline constexpr double light_kurtosis = 4;
/// With light tails the curve serves even among ties, if its p-value is below `curve_below`, or is
/// above both `curve_above` and `curve_above_by_alpha` times alpha.
inline constexpr double curve_below = 1e-3;
inline constexpr double curve_above = 0.15;
inline constexpr double curve_above_by_alpha = 3;

/// The energy statistic's curve has in effect no end.
inline constexpr double curve_end_of_energy = 100;
/// Its tails are light up to `kurtosis_for_energy`. It is then smooth from `values_for_energy`
/// values, whatever their ties. Study: benchmarks/energy.py.
inline constexpr double kurtosis_for_energy = 5;
inline constexpr double values_for_energy = 50;

/// The error of the curve's log p is `curve_error`, plus −log p times a rate. The first rate is for
/// light tails, and the second for heavy ones.
inline constexpr double curve_error = 0.03;
inline constexpr double curve_error_by_depth = 0.02;
inline constexpr double curve_error_by_heavy_depth = 0.1;

// ---- Splitting. Study: benchmarks/far_tails.py and real_tails.py. ----
// The default uses splitting only about the median.

/// `Method::splitting` takes up to half a second, or a few seconds about the median.
inline constexpr Effort full_effort{.particles = 96, .full_depth = 1e9, .swaps = 3e7};
/// Where the p-value may be near a decision, it is wanted to within a factor of about three.
inline constexpr Effort near_effort{.particles = 24, .full_depth = 16, .swaps = 4e6};
/// Where the ranks put the p-value below `split_far`, only its exponent is wanted, to about a
/// tenth.
inline constexpr Effort far_effort{.particles = 8, .full_depth = 8, .swaps = 1e6};
inline constexpr double split_far = 1e-20;
/// If the far effort finds a p-value above this after all, the search is repeated with the near
/// effort.
inline constexpr double split_again = 1e-14;
/// Where a sweep takes more swaps than `sweep_for_all_particles`, the particles are fewer in
/// proportion, down to the least share.
inline constexpr double sweep_for_all_particles = 300;
inline constexpr double least_share_of_particles = 0.25;
/// Copies of a particle do not become wholly independent, which multiplies the error by this
/// factor. The factor is greater about the median, which few swaps move.
inline constexpr double split_inflation = 1.2;
inline constexpr double split_inflation_of_medians = 1.5;
/// However deep the search, a copy is given this many swaps, or a whole sweep if that is fewer.
inline constexpr double split_least_swaps = 256;
/// A search is not believed if it gives the hits among the draws less than this chance.
inline constexpr double split_astray = 1e-4;
/// A search gives up, with a bound, when its floor has not risen while log p fell by this much.
inline constexpr double split_patience = 8;

// ---- The limit about the mean, and of ranks ----

/// A level's sums are normal enough from this size. Study: 2, 3 and 10 groups of 40; 40 × 3 blocks.
inline constexpr double size_for_means = 40;
/// The size must also be this many times the weights' kurtosis. Sparse weights have a kurtosis near
/// one over the share that are rare, so this asks for about five rare values in a level. Study: the
/// sparse distribution in 2, 3 and 10 groups of 200.
inline constexpr double size_by_kurtosis = 5;
/// With two values in at most `levels_in_steps` levels the statistic moves in steps, which shrink
/// only with the root of the size, so the multiple is far greater. Study: the two-valued
/// distribution in 2 and 3 groups of 650, and in 4 and 5 groups of 40.
inline constexpr double size_by_kurtosis_in_steps = 500;
inline constexpr double levels_in_steps = 3;
/// The customary size from which a sum of random signs is taken as normal.
inline constexpr std::size_t signs_for_normal = 30;

/// A level far smaller than the others shows the tails of the data, which the limit understates
/// between these two p-values. Below the second, the verdict is not in doubt. Study: the far tails
/// of groups of 15, 500 and 500.
inline constexpr double far_pvalue = 0.02;
inline constexpr double farthest_pvalue = 1e-12;
/// A level is far smaller if the mean size is at least this many times its own.
inline constexpr double far_smaller = 2;
/// Such a level does no harm if its size is this many times the kurtosis of the values.
inline constexpr double far_size_by_kurtosis = 10;

/// This many small levels make a sum normal, provided that its distribution has the variance right,
/// which takes the three conditions below. Study: 500 groups of 2.
inline constexpr std::size_t many_levels = 500;
/// The sizes are so even that kurtosis changes the variance by at most this share.
inline constexpr double variance_from_kurtosis = 0.1;
/// This many pairs of rare weights are expected to meet in one level.
inline constexpr double rare_pairs = 100;
/// The sum of squares is shared, in effect, among this many values.
inline constexpr double values_sharing_the_spread = 50;

// ---- ANOVA's F in small samples ----

/// A tiny level shows F the data's own shape. So the harmonic mean of the sizes must reach either
/// `size_for_f`, or `balance_for_f` times their mean. Study: groups of 5, 20 and 200.
inline constexpr double size_for_f = 10;
inline constexpr double balance_for_f = 0.5;
/// With fewer values than `values_for_tied_f`, F moves in steps unless `distinct_share_for_f` of
/// them are distinct. Study: the five-point distribution in 3 groups of 5.
inline constexpr std::size_t values_for_tied_f = 30;
inline constexpr double distinct_share_for_f = 0.5;

// ---- The limit about the median ----

/// A median is normal enough from this size. Study: 2 groups of 100, 3 of 110; 300 × 3 blocks.
inline constexpr double size_for_medians = 100;
/// Each level's term about the median has a bias, which adds up faster than the terms' noise. Where
/// the quantiles rise in steps the bias is of order 1/√size, so the size must be this many times
/// the number of levels. Study: 50 groups of 110.
inline constexpr double size_by_levels = 2;
/// For smooth data the bias is of order 1/size, so this many times the root of the number of levels
/// will do. Study: 150 groups of 190.
inline constexpr double size_by_root_of_levels = 15;
/// Quantiles are smooth if none of their rises near the median is this many times another.
inline constexpr double uneven_rise = 4;

// ---- Tests of the centres alone ----

/// A contrast of means this skewed can reject over 6.5% at 5%, and a bootstrap mends only a point
/// or two of that. Study: the skewed distributions with one group three times as spread.
inline constexpr double skew_in_means = 0.15;
/// A skewness is believed once it exceeds this many of its standard errors. The first figure is for
/// all the groups together, and the second for one group.
inline constexpr double shared_skew_errors = 2;
inline constexpr double own_skew_errors = 3;
/// To be believed, it also needs the shares of the values below and above their mean to differ by
/// this much. An exponential distribution's differ by 0.26. Study: t₃, which must seldom be noted.
inline constexpr double lopsided = 0.15;
/// Welch's distribution neglects a term of √(G − 2) times the mean of 1/(n − 1)², which may be at
/// most this. Study: 18 groups of 5.
inline constexpr double welch_neglect = 0.11;

/// Relative effects have their F distribution from this size. Study: the groups of 10.
inline constexpr std::size_t size_for_relative_effects = 10;
/// Smaller groups have it too if there are this many, unless one is under half the size of the
/// others. Study: 18 groups of 5.
inline constexpr std::size_t levels_for_relative_effects = 8;
/// In neither case does F hold where ties leave over `skew_in_ranks` in a contrast of mean ranks. A
/// group smaller than `size_for_skew` lowers that bound in proportion. Study: the distributions
/// that are mostly zero.
inline constexpr double skew_in_ranks = 0.1;
inline constexpr double size_for_skew = 30;
/// Other small groups are permuted, provided that the number of values times the number of groups
/// is at most this. That takes a fraction of a second.
inline constexpr double cheap_rank_effects = 700;

/// Unequal spreads seldom make a p-value smaller than this share of what it should be. Where they
/// do, the test of the centres shows it.
inline constexpr double beyond_spreads = 1e-3;

// ---- Strata of uneven composition. Study: benchmarks/strata.py. ----

/// The plain limit is abandoned where unequal spreads move the distribution's mean by
/// `shift_by_strata` of its standard deviations, or add the share `widening_by_strata` to its
/// variance.
inline constexpr double shift_by_strata = 0.03;
inline constexpr double widening_by_strata = 0.1;
/// If the plain limit must be kept, it gets a note where the shift, plus a third of the widening,
/// exceeds this.
inline constexpr double misleading_strata = 0.15;
/// A difference's interval is widened where its strata have this many times the pooled variance.
inline constexpr double spread_to_widen = 1.15;

// ---- Factorial models. Study: benchmarks/factorial.py. ----

/// A model tests the means in place of the weights where two values of a cell tie with this chance.
inline constexpr double ties_to_leave_weights = 0.06;
/// From this chance of a tie, even ANOVA's F is in doubt.
inline constexpr double ties_to_doubt_f = 0.5;
/// The spreads are in doubt where the cells' own variances raise a term's expectation by this
/// factor.
inline constexpr double inflation_by_spreads = 1.2;
/// For a term that crosses groups of subjects with a factor within them, the factor is this.
inline constexpr double inflation_by_subjects = 1.1;
/// The spreads are also in doubt where no cell has this many values.
inline constexpr double size_to_judge_cells = 4;
/// With covariates the rows' own variances are noisy, so the rise must also have at most this
/// chance where the spreads are equal. Study: benchmarks/covariates.py.
inline constexpr double chance_of_inflation = 0.05;
/// A great rise may have the greater chance below. For a term, a rise is great if its interval then
/// covers only 91%. For the largest among several adjusted means, it takes more.
inline constexpr double great_inflation = 1.35;
inline constexpr double great_inflation_of_means = 1.6;
inline constexpr double chance_of_great_inflation = 0.25;
/// Box's degrees of freedom are bounded, and not computed, where they would take more products than
/// this.
inline constexpr double products_for_box = 1e9;

// ---- Subjects. Study: benchmarks/subjects.py. ----

/// Groups differ in how many rows their subjects have if the logarithms of those numbers have at
/// least this sum of squares between the groups, and their F has at most this p-value. The sum is
/// that of a ratio of 1.25 between two groups of ten; in larger groups a smaller ratio misleads.
inline constexpr double squares_of_log_rows = 0.25;
inline constexpr double pvalue_of_log_rows = 0.02;
/// A term of ranks within subjects gets Box's degrees of freedom for error only where its limit
/// gives a p-value below this, or below twice alpha.
inline constexpr double pvalue_for_box = 0.1;

// ---- Screens. Study: benchmarks/screens.py. ----

/// Two sides with at most this many values are tested as their own call would test them.
inline constexpr double values_to_test_alone = 200;
/// The limit is abandoned where the logarithm of its p-value may be too low by this much.
inline constexpr double error_to_leave_limit = 0.2;
/// If the limit must be kept, it gets a note from this error.
inline constexpr double error_to_note = 1;
/// Within the saddlepoint distribution, a normal tail stands in if its error is at most this.
inline constexpr double error_to_skip_saddlepoint = 0.05;

/// A sum moves in steps unless the smaller side expects enough values outside the largest tie. The
/// first figure is for the body of the distribution, and the second for its tails, which begin at
/// `z_for_steps`.
inline constexpr double rare_values_for_body = 2;
inline constexpr double rare_values_for_tails = 20;
inline constexpr double z_for_steps = 1.3;
/// After the commonest value, up to `ties_to_count` more values in turn have their number counted
/// exactly, as long as the sample holds at most `rare_values_to_count` others.
inline constexpr int ties_to_count = 2;
inline constexpr double rare_values_to_count = 8;
/// From this many rare values, their own spread can blur the steps.
inline constexpr double rare_values_to_blur = 4;

/// Within strata a saddlepoint costs a pass over them all, which only a p-value below this is
/// worth.
inline constexpr double pvalue_for_strata = 0.1;
/// That saddlepoint allows for the sum's steps, so where they are blurred its log p runs high by
/// about this much.
inline constexpr double caution_in_strata = 0.3;

}  // namespace anomd::threshold
