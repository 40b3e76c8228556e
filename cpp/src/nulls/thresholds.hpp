// Every threshold of `Method::automatic`, with its reason. "Study" names the designs in
// benchmarks/calibration.py that sit at a threshold; docs/calibration.md has their results.
#pragma once

#include "runtime/standard.hpp"

namespace anomd {

/// The most work that an exact distribution may take.
struct Budget {
  double arrangements;  ///< enumerated
  double steps;         ///< of the convolution of several rank sums, each a hash-table update
  double additions;     ///< to the dense table of one rank sum, each far cheaper than a step
  double signs;         ///< signed ranks
};

/// How hard splitting works.
struct Effort {
  std::size_t particles;  ///< its error in log p is near √(−log p/particles)
  double full_depth;      ///< beyond this −log p, the particles and their swaps grow fewer
  double swaps;           ///< it stops at a bound after so many
};

namespace threshold {

/// An exact distribution this cheap is preferred to a limit that holds. Beyond 200 signs the two
/// agree.
inline constexpr Budget trivial{0, 1e5, 0, 200};
/// About the time of the 9,999 draws that would stand in for it.
inline constexpr Budget cheap{5e4, 1e5, 2e7, 200};
/// `Method::exact` takes on up to about a minute's work.
inline constexpr Budget most{5e7, 5e8, 3e10, 4e9};
/// An enumeration's budget assumes that an arrangement reads this many values.
inline constexpr double values_an_arrangement = 100;

/// Every resample asked for is made while one permutes at most this many values.
inline constexpr std::size_t cheap_draw = 30'000;
/// Beyond that, as many are made as this many values buy, which bounds the time at any n.
inline constexpr std::size_t values_permuted = 150'000'000;
/// Fewer draws than this cannot resolve p = 0.001, so their moments are fitted instead.
inline constexpr std::size_t draws_to_count = 999;
/// A fit needs this many draws, and levels enough for their sum to be nearly normal. Study: 100
/// groups of 20 and 1,000 groups of 3, fitted to 24 draws.
inline constexpr std::size_t draws_to_fit = 24;
inline constexpr std::size_t levels_to_fit = 50;

// The curve through the permutation moments. Study: benchmarks/real_tails.py.
/// For ranks it ends at this many times their total; a measure has a `curve_end` of its own.
inline constexpr double curve_end_of_ranks = 1.25;
/// A column is smooth if two values tie with at most this chance, none holds over this share of the
/// sum of squares, and every level has so many values. The curve is then better than 9,999 draws.
inline constexpr double smooth_ties = 0.1;
inline constexpr double smooth_share = 0.3;
inline constexpr double smooth_size = 3;
/// A level with under this share of the values needs so many, and as many as the weights' kurtosis.
/// Study: groups of 4, 1,000, 1,000.
inline constexpr double tiny_share = 0.02;
inline constexpr double smooth_tiny_size = 5;
/// Below this p-value the curve is tempered, if the kurtoses of the values and of the weights have
/// a product above this; and at this rate for its logarithm.
inline constexpr double tempered_below = 0.01;
inline constexpr double untempered_kurtoses = 6;
inline constexpr double tempering_rate = 0.1;
/// Ties gather the far tail into steps, which the curve cuts through. So it is also tempered at
/// this rate for their chance beyond `smooth_ties`. Study: the columns that are mostly zero.
inline constexpr double tempering_by_ties = 0.3;
/// No draws are made where the curve puts the p-value below this.
inline constexpr double beyond_draws = 1e-6;
/// Tails are light up to this kurtosis, hardly above the normal's 3. F then holds at any size, and
/// the curve among ties too, outside these p-values. Study: "variance" in the small designs.
inline constexpr double light_kurtosis = 4;
inline constexpr double curve_above = 0.15;
inline constexpr double curve_below = 1e-3;
/// The energy statistic's curve has in effect no end. Its tails are light up to this kurtosis, and
/// it is then smooth from so many values, whatever their ties. Study: benchmarks/energy.py.
inline constexpr double curve_end_of_energy = 100;
inline constexpr double kurtosis_for_energy = 5;
inline constexpr double values_for_energy = 50;
/// The error of its log p is the first of these, plus one of the others times −log p.
inline constexpr double curve_error = 0.03;
inline constexpr double curve_error_by_depth = 0.02;
inline constexpr double curve_error_by_heavy_depth = 0.1;

/// Adaptive sampling stops after so many draws if the p-value is `large`, which is at least four
/// standard errors above 8%; or if no draw has reached the statistic, and the curve puts it below
/// `far`, which in the first stage is never. Any other gets all the resamples.
struct Stage {
  std::size_t draws;
  double large;
  double far;
};
inline constexpr std::array<Stage, 3> stages{
    {{128, 0.35, 0}, {512, 0.18, 1e-20}, {2048, 0.11, 1e-6}}};
/// A count of fewer hits than this errs by about half, and is left to the curve or to splitting.
inline constexpr double enough_hits = 5;
/// A critical value gets enough draws for this many to lie beyond it.
inline constexpr double hits_for_critical = 100;

// Splitting, which the default uses only about the median. Study: benchmarks/far_tails.py and
// real_tails.py.
/// `Method::splitting` takes up to half a second, or a few about the median.
inline constexpr Effort full_effort{96, 1e9, 3e7};
/// Where the p-value may be near a decision, it is wanted to a factor of about three.
inline constexpr Effort near_effort{24, 16, 4e6};
/// Where the ranks put it below `split_far`, only its exponent is wanted, to about a tenth.
inline constexpr Effort far_effort{8, 8, 1e6};
inline constexpr double split_far = 1e-20;
/// If that finds it above this after all, the search is made again with the greater effort.
inline constexpr double split_again = 1e-14;
/// Where a sweep takes more swaps than this, there are fewer particles, down to a quarter.
inline constexpr double sweep_for_all_particles = 300;
/// Copies do not become wholly independent, which multiplies the error by this; by more about the
/// median, which few swaps move.
inline constexpr double split_inflation = 1.2;
inline constexpr double split_inflation_of_medians = 1.5;
/// However deep the search, a copy is given this many swaps, or a whole sweep if that is fewer.
inline constexpr double split_least_swaps = 256;
/// It is not believed if it gives the hits among the draws less than this chance.
inline constexpr double split_astray = 1e-4;
/// It gives up, with a bound, when its floor has not risen while log p fell by this.
inline constexpr double split_patience = 8;

/// A level far smaller than the others shows the tails of the data, which the limit understates
/// between these p-values, unless its size is this many times their kurtosis. Beyond, the verdict
/// is not in doubt. Study: the far tails of groups of 15, 500, 500.
inline constexpr double far_pvalue = 0.02;
inline constexpr double farthest_pvalue = 1e-12;
inline constexpr double far_smaller = 2;
inline constexpr double far_size_by_kurtosis = 10;
/// Weights with this kurtosis may be sparse enough to permute only those that differ.
inline constexpr double kurtosis_of_sparse = 8;

/// A level's sums are normal enough from this size. Study: 2, 3 and 10 groups of 40; 40 × 3 blocks.
inline constexpr double size_for_means = 40;
/// Sparse weights have a kurtosis near one over the share that are rare, so this asks for about
/// five rare values in a level. Study: the sparse distribution in 2, 3 and 10 groups of 200.
inline constexpr double size_by_kurtosis = 5;
/// With two values in few levels the statistic moves in steps, which shrink only with the root of
/// the size. Study: the two-valued distribution in 2 and 3 groups of 650, and 4 and 5 of 40.
inline constexpr double size_by_kurtosis_in_steps = 500;
inline constexpr double levels_in_steps = 3;
/// The customary size from which a sum of random signs is taken as normal.
inline constexpr std::size_t signs_for_normal = 30;

/// A median is normal enough from this size. Study: 2 groups of 100, 3 of 110; 300 × 3 blocks.
inline constexpr double size_for_medians = 100;
/// Each level's term about the median has a bias, which adds up faster than the terms' noise. It
/// is of order 1/√size where quantiles rise in steps, so the size must grow with the levels. Study:
/// 50 groups of 110.
inline constexpr double size_by_levels = 2;
/// For smooth data it is of order 1/size, and the root of the levels will do. Study: 150 of 190.
inline constexpr double size_by_root_of_levels = 15;
/// Quantiles are smooth if none of their rises near the median is this many times another.
inline constexpr double uneven_rise = 4;

/// So many small levels make a sum normal, if its distribution has the variance right. Study: 500
/// of 2.
inline constexpr std::size_t many_levels = 500;
/// That needs sizes so even that kurtosis changes the variance by at most this share,
inline constexpr double variance_from_kurtosis = 0.1;
/// this many pairs of rare weights expected to meet in one level,
inline constexpr double rare_pairs = 100;
/// and a sum of squares that is shared, in effect, among this many values.
inline constexpr double values_sharing_the_spread = 50;

/// A tiny level shows F the data's own shape. Its harmonic mean size must reach 10, or half the
/// mean size. Study: groups of 5, 20, 200.
inline constexpr double size_for_f = 10;
inline constexpr double balance_for_f = 0.5;
/// Below this many values, F moves in steps if over half are ties. Study: five-point, 3 groups
/// of 5.
inline constexpr std::size_t values_for_tied_f = 30;

/// A contrast of means this skewed can reject over 6.5% at 5%, and a bootstrap mends only a point
/// or two of that. Study: the skewed distributions with one group three times as spread.
inline constexpr double skew_in_means = 0.15;
/// Skewness is believed at this many of its standard errors: that of all groups together, and
/// one's.
inline constexpr double shared_skew_errors = 2;
inline constexpr double own_skew_errors = 3;
/// And only if the shares of the values below and above their mean differ by this: an exponential
/// distribution's do by 0.26. Study: t₃, which must seldom be noted.
inline constexpr double lopsided = 0.15;
/// Welch's distribution neglects a term of √(G − 2) times the mean of 1/(n − 1)². Study: 18 groups
/// of 5.
inline constexpr double welch_neglect = 0.11;
/// Relative effects have their F distribution from this size. Study: the groups of 10.
inline constexpr std::size_t size_for_relative_effects = 10;
/// So do this many smaller groups, unless one is under half their size. Study: 18 groups of 5.
inline constexpr std::size_t levels_for_relative_effects = 8;
/// Neither holds where ties leave this skew in a contrast of mean ranks, or less in proportion for
/// a group below this size. Study: the distributions that are mostly zero.
inline constexpr double skew_in_ranks = 0.1;
inline constexpr double size_for_skew = 30;
/// Other small groups are permuted while values times groups is at most this, a fraction of a
/// second.
inline constexpr double cheap_rank_effects = 700;

/// Unequal spreads seldom make a p-value smaller than this share of what it should be. Where they
/// do, the test of the centres shows it.
inline constexpr double beyond_spreads = 1e-3;

// Strata of uneven composition. Study: benchmarks/strata.py.
/// The plain limit is left where unequal spreads move the distribution's mean by so many of its
/// standard deviations, or add this share to its variance. If it must be kept, it is noted from the
/// third.
inline constexpr double shift_by_strata = 0.03;
inline constexpr double widening_by_strata = 0.1;
inline constexpr double misleading_strata = 0.15;
/// A difference's interval is widened where its strata have this many times the pooled variance.
inline constexpr double spread_to_widen = 1.15;

/// A factorial model leaves the weights for the means where two values of a cell tie with this
/// chance, and doubts even ANOVA's F from the second. Study: benchmarks/factorial.py.
inline constexpr double ties_to_leave_weights = 0.06;
inline constexpr double ties_to_doubt_f = 0.5;
/// Its spreads are in doubt where the cells' own variances raise a term's expectation this much.
inline constexpr double inflation_by_spreads = 1.2;
/// With covariates the rows' own variances are noisy, so that rise must also be rare where the
/// spreads are equal. A great one need be less rare: for a term, one at which its interval covers
/// only 91%, and more for the largest among several adjusted means. Study:
/// benchmarks/covariates.py.
inline constexpr double chance_of_inflation = 0.05;
inline constexpr double great_inflation = 1.35;
inline constexpr double great_inflation_of_means = 1.6;
inline constexpr double chance_of_great_inflation = 0.25;
/// The rise for a term that crosses groups of subjects with a factor within them.
inline constexpr double inflation_by_subjects = 1.1;
/// They are also in doubt where no cell has this many values.
inline constexpr double size_to_judge_cells = 4;
/// Box's degrees of freedom are bounded, and not computed, where they would take more products.
inline constexpr double products_for_box = 1e9;

// Subjects. Study: benchmarks/subjects.py.
/// Groups differ in the rows that their subjects have if the logarithms of those have this sum of
/// squares between the groups, and F has at most this p-value. The sum is that of a ratio of 1.25
/// between two groups of ten, and in larger groups less will mislead.
inline constexpr double squares_of_log_rows = 0.25;
inline constexpr double pvalue_of_log_rows = 0.02;
/// A term of ranks within subjects gets Box's degrees of freedom for error only where its limit
/// gives a p-value below this, or below twice alpha.
inline constexpr double pvalue_for_box = 0.1;

// Screens. Study: benchmarks/screens.py.
/// Two sides with at most this many values are tested as their own call would be.
inline constexpr double values_to_test_alone = 200;
/// A limit is left where the logarithm of its p-value may be too low by this; if it must be kept,
/// it is noted from the second. Within the saddlepoint distribution, a normal tail must be as good
/// as the third.
inline constexpr double error_to_leave_limit = 0.2;
inline constexpr double error_to_note = 1;
inline constexpr double error_to_skip_saddlepoint = 0.05;
/// A sum moves in steps unless the smaller side expects so many values outside the largest tie:
/// in the body of the distribution, and in its tails beyond this z.
inline constexpr double rare_values_for_body = 2;
inline constexpr double rare_values_for_tails = 20;
inline constexpr double z_for_steps = 1.3;
/// After the commonest value, so many more in turn have their number counted exactly, while the
/// sample holds at most so many others.
inline constexpr int ties_to_count = 2;
inline constexpr double rare_values_to_count = 8;
/// From this many, their own spread can blur those steps.
inline constexpr double rare_values_to_blur = 4;

/// Within strata a saddlepoint costs a pass over them all, which only a p-value below this is
/// worth.
inline constexpr double pvalue_for_strata = 0.1;
/// Its log p runs high by about this where the sum's steps are blurred, since it allows for them.
inline constexpr double caution_in_strata = 0.3;

}  // namespace threshold
}  // namespace anomd
