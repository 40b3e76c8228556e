// What a caller chooses. Structs here may gain members at their end; name the ones you set.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>

namespace anomd {

/// The dispersion that an analysis splits between and within the groups.
enum class Measure : std::uint8_t {
  gmd,       ///< Gini's mean difference, which gives ANOMD
  mad,       ///< the mean absolute deviation, which gives ANOMAD
  variance,  ///< gives ANOVA, and splits only about the mean
};

/// The centre by which groups are compared.
enum class Center : std::uint8_t { mean, median };

/// How a p-value is found.
enum class Method : std::uint8_t {
  automatic,    ///< the library chooses a method that holds its level on these data
  asymptotic,   ///< the large-sample distribution
  exact,        ///< counts every arrangement, and throws if there are too many
  permutation,  ///< draws arrangements at random
  published,    ///< the papers' fit, for `Measure::gmd` in one factor or `Measure::mad` in blocks
  none,         ///< builds the table and tests nothing
  moments,      ///< fits a curve to the permutation moments
  splitting     ///< follows a sampled p-value into the far tail, to its full depth
};

/// Whether the first sample is thought to lie below or above the second, or a difference below or
/// above `mu`.
enum class Alternative : std::uint8_t { two_sided, less, greater };

/// What the signed-rank test does with differences of zero.
enum class ZeroMethod : std::uint8_t {
  wilcox,  ///< leaves them out before ranking
  pratt,   ///< ranks them, and then leaves their ranks out
  zsplit,  ///< ranks them, and gives half of their ranks to each sign
};

/// The most values in one analysis: positions are 32-bit, and rank sums then fit in 64.
inline constexpr std::size_t max_values = 4'000'000'000;
/// The most values that counted rows may stand for: a double holds every whole number up to there.
inline constexpr std::uint64_t max_total = 1'000'000'000'000'000;
/// The most resamples. Each takes 8 bytes, since all are kept for the critical value.
inline constexpr std::size_t max_resamples = 100'000'000;

/// How the work runs, which never changes an answer.
struct Execution {
  /// The most threads to use; 0 means `default_workers()`.
  unsigned workers = 0;
  /// Called on the calling thread about every 50 ms with the share of the work that is done. It may
  /// throw to cancel.
  std::function<void(double)> poll;
};

/// The cores this process may run on, bounded by its container's CPU quota and OMP_NUM_THREADS.
unsigned default_workers();

/// Gives back the working memory that is kept from one call to the next: up to 256 MB of large
/// blocks, and 16 MB of the calling thread's small ones. Any thread may call it at any time. The
/// next analysis then takes up to a tenth longer.
void release_memory();

/// No function reads all of these. Each function's comment says which it reads, and it ignores the
/// others without complaint.
struct Options {
  Measure measure = Measure::gmd;
  Center center = Center::mean;
  Method method = Method::automatic;
  double alpha = 0.05;           ///< the level of significance
  std::size_t resamples = 9999;  ///< how many arrangements a sampled p-value draws
  std::uint64_t seed = 0;        ///< the same seed gives the same draws
  /// If false, a NaN or a missing label ends the analysis with `Status::missing`.
  bool omit_missing = true;
  /// If false, the centres alone are tested, whatever the groups' spreads and shapes.
  bool equal_var = true;
  bool align = false;  ///< first subtract each block's centre from its values
  Alternative alternative = Alternative::two_sided;
  bool continuity = true;  ///< correct the normal tail of a one- or two-sample test by one half
  ZeroMethod zero_method = ZeroMethod::wilcox;
  /// The relative rounding of the data as they were stored: 0x1p-24 if they were floats.
  double epsilon = 0x1p-52;
  /// If false, the blocks get no test of their own, which saves its time.
  bool test_blocks = true;
  /// If true, `Method::automatic` makes only the draws that the answer needs: none for smooth data,
  /// which take the curve through the moments, and fewer than `resamples` if the p-value is plainly
  /// large or small. `Method::splitting` may then stop its first draws early too. This is Python's
  /// default.
  bool adaptive = false;
  /// If false, a sampled or exact distribution's critical value is NaN, which saves its time.
  bool critical_values = true;
};

}  // namespace anomd
