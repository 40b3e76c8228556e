// What a caller chooses. Structs here may gain members at their end; name the ones you set.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>

namespace anomd {

enum class Measure : std::uint8_t { gmd, mad, variance };
enum class Center : std::uint8_t { mean, median };
/// `none` builds the table and tests nothing. `moments` fits a curve to the permutation moments,
/// and `splitting` follows a sampled p-value into the far tail, to its full depth.
enum class Method : std::uint8_t {
  automatic,
  asymptotic,
  exact,
  permutation,
  published,
  none,
  moments,
  splitting
};
enum class Alternative : std::uint8_t { two_sided, less, greater };
enum class ZeroMethod : std::uint8_t { wilcox, pratt, zsplit };

/// The most values in one analysis: positions are 32-bit, and rank sums then fit in 64.
inline constexpr std::size_t max_values = 4'000'000'000;
/// The most that counted rows may stand for: a double holds every whole number up to there.
inline constexpr std::uint64_t max_total = 1'000'000'000'000'000;
/// The most resamples: each is kept, in 8 bytes, for the critical value.
inline constexpr std::size_t max_resamples = 100'000'000;

/// How work runs. It never changes an answer.
struct Execution {
  /// The most threads to use; 0 means `default_workers()`.
  unsigned workers = 0;
  /// Called on the calling thread about every 50 ms with the share done. It may throw to cancel.
  std::function<void(double)> poll;
};

/// The cores this process may run on, bounded by its container's CPU quota and OMP_NUM_THREADS.
unsigned default_workers();

struct Options {
  Measure measure = Measure::gmd;
  Center center = Center::mean;
  Method method = Method::automatic;
  double alpha = 0.05;
  std::size_t resamples = 9999;
  std::uint64_t seed = 0;
  bool omit_missing = true;  ///< false: a NaN ends the analysis with Status::missing
  bool equal_var = true;     ///< false: test the centres alone, whatever the spreads and shapes
  bool align = false;        ///< `blocked`: first subtract each block's centre
  Alternative alternative = Alternative::two_sided;
  bool continuity = true;  ///< correct the normal tail of a one- or two-sample test by one half
  ZeroMethod zero_method = ZeroMethod::wilcox;
  /// The relative rounding of the data as they were stored: 0x1p-24 if they were floats.
  double epsilon = 0x1p-52;
  bool test_blocks = true;  ///< `blocked`: false saves the time of the blocks' own test
  /// `Method::automatic` makes only the draws that the answer needs: none for smooth data, which
  /// take the curve through the moments, and fewer than `resamples` if the p-value is plainly large
  /// or small. This is Python's default.
  bool adaptive = false;
  /// False saves the time of a sampled or exact distribution's critical value, which is then NaN.
  bool critical_values = true;
};

}  // namespace anomd
