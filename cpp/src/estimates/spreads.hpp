// Whether the data break the assumption that groups are equally spread, or in blocks spherical.
#pragma once

#include "summary/sample.hpp"

namespace anomd {

/// Of S = Σ r·r', where r is a block's residuals from the additive fit.
struct ResidualProducts {
  double blocks = 0;
  double trace = 0;
  double square_trace = 0;  ///< of S²
  double fourths = 0;       ///< of the residuals themselves
  double row_fourths = 0;   ///< Σ|r|⁴
};

/// Reads every `stride`-th block of the `cells` times `scale`.
ResidualProducts residual_products(std::span<const double> cells, std::size_t treatments,
                                   double scale, std::size_t stride, const Runner& runner);

/// How unequal the spreads are. Both figures are undefined unless a departure counts.
struct Spreads {
  double ratio = undefined;    ///< of the groups' least mean absolute deviation to their greatest
  double epsilon = undefined;  ///< in blocks, Greenhouse and Geisser's measure of sphericity

  [[nodiscard]] bool unequal() const { return !std::isnan(ratio) || !std::isnan(epsilon); }
};

/// A departure counts if it is both large enough to distort a test and beyond chance at 1%,
/// whatever the distribution of the data.
Spreads judge_spreads(const Sample& sample);

/// Whether the treatments within subjects are too far from exchangeable for a test that assumes it.
bool misleads_within_subjects(const Sample& sample);
bool misleads_within_subjects(const ResidualProducts& products, double contrasts);

/// Whether some group is so nearly all one value that its own variance, which rests on a few rare
/// values or on none, may be far too small. For ranks, the summary needs its rank sums.
bool hides_its_spread(const Summary& summary, bool ranks);
inline bool hides_its_spread(const Summary& summary, Reading reading) {
  return hides_its_spread(summary, reading == Reading::ranks);
}

}  // namespace anomd
