// Whether a variance that assumes equal spreads is too small to be trusted.
#pragma once

namespace anomd {

/// A variance under the rows' own spreads, over that under their pooled one.
struct Inflation {
  double ratio;
  double error;           ///< The ratio's standard error, were the spreads equal.
  double candidates = 1;  ///< How many such ratios were looked at.

  /// Whether the ratio is large enough to mislead, and plainly beyond chance.
  [[nodiscard]] bool is_plain() const;
  /// Whether it is plain, or else is so `great` that on weaker evidence the pooled variance should
  /// not be risked.
  [[nodiscard]] bool misleads(double great) const;
};

}  // namespace anomd
