// Piecewise Chebyshev interpolation of a log tail, fitted only where it is asked for.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdlib>

#include "distributions/special.hpp"
#include "distributions/tails.hpp"

namespace anomd::detail {

/// A point's distance from a distribution's cusp, as a sum that is not evaluated.
struct Offset {
  double value;
  double correction = 0;  ///< what the rounding of the value lost
};

/// `Exact` maps an `Offset` to a `Tail`. The distribution is singular at offset 0, so panels start
/// as octaves on either side of it and are halved until they fit. Their ends depend on the
/// distribution alone, so a value never depends on which points came before it.
template <class Exact>
class TailTable {
 public:
  explicit TailTable(Exact exact) : exact_(exact), panels_(1) {}

  Tail operator()(Offset offset) {
    const bool has_octave = std::abs(offset.value) > 1e-18 && std::abs(offset.value) < 1e18;
    if (!has_octave) return exact_(offset);
    std::size_t index = octave_at(offset.value);
    for (int depth = 0; !panels_[index].fits; ++depth) {
      if (depth == most_halvings) return exact_(offset);
      index = half_at(index, offset.value);
    }
    return panels_[index].at(offset);
  }

 private:
  static constexpr int nodes = 16;
  static constexpr int octaves = 128;
  static constexpr int most_halvings = 24;
  /// The index of a panel that has not been made. The first of `panels_` is therefore unused.
  static constexpr std::size_t not_fitted = 0;

  struct Panel {
    double middle = 0;
    double half = 0;     ///< half its width
    bool upper = false;  ///< which tail the series gives
    bool fits = false;   ///< whether the series is accurate enough to use
    std::array<std::size_t, 2> halves{not_fitted, not_fitted};  ///< the lower, then the higher
    std::array<double, nodes> series{};

    /// Adds up the series by Clenshaw's recurrence.
    [[nodiscard]] Tail at(Offset offset) const {
      const double u = (offset.value - middle + offset.correction) / half;
      double next = 0;
      double after = 0;
      for (int j = nodes - 1; j > 0; --j) {
        const double value = 2 * u * next + (series[j] - after);
        after = next;
        next = value;
      }
      return {u * next - after + series[0], upper};
    }
  };

  /// The index of the widest panel that holds this offset.
  std::size_t octave_at(double offset) {
    const int octave = std::ilogb(offset);
    std::size_t& root = roots_[2 * (octave + octaves / 2) + (offset < 0 ? 1 : 0)];
    if (root == not_fitted) {
      const double half = std::ldexp(0.5, octave);
      root = fit(std::copysign(3 * half, offset), half);
    }
    return root;
  }

  /// The index of the half of a panel that holds this offset.
  std::size_t half_at(std::size_t whole, double offset) {
    const double middle = panels_[whole].middle;
    const double quarter = panels_[whole].half / 2;
    const bool above = offset >= middle;
    const std::size_t side = above ? 1 : 0;
    if (panels_[whole].halves[side] == not_fitted) {
      // Fitting may move the panels, so no reference to one is held across it.
      const std::size_t made = fit(above ? middle + quarter : middle - quarter, quarter);
      panels_[whole].halves[side] = made;
    }
    return panels_[whole].halves[side];
  }

  /// Adds a panel, and returns its index.
  std::size_t fit(double middle, double half) {
    static const auto cosines = [] {
      std::array<double, 4 * nodes> table{};
      for (int i = 0; i < 4 * nodes; ++i) table[i] = std::cos(pi * i / (2 * nodes));
      return table;
    }();
    const Tail centre = exact_(Offset{middle});
    Panel panel{.middle = middle, .half = half, .upper = centre.log_upper() < -ln2};
    // Fitting differences from the centre keeps the size of a far log tail out of the rounding.
    const double base = centre.log_of(panel.upper);
    double highest = -infinity;
    for (int i = 0; i < nodes; ++i) {
      const double shift = half * cosines[2 * i + 1];
      const double node = middle + shift;
      const double value = exact_(Offset{node, shift - (node - middle)}).log_of(panel.upper);
      highest = std::max(highest, value);
      for (int j = 0; j < nodes; ++j) {
        panel.series[j] += (value - base) * cosines[j * (2 * i + 1) % (4 * nodes)] * 2 / nodes;
      }
    }
    panel.series[0] = panel.series[0] / 2 + base;

    const bool is_outside_support = base == -infinity;
    if (is_outside_support) {
      panel.series = {-infinity};
      panel.fits = true;
    } else {
      const double error = std::abs(panel.series[nodes - 1]) + std::abs(panel.series[nodes - 2]);
      // A tail near 1 would not give the other tail its digits.
      const bool is_clear_of_one = highest < -0.1;
      panel.fits = is_clear_of_one && error < 3e-13 - 3e-15 * highest;
    }
    panels_.push_back(panel);
    return panels_.size() - 1;
  }

  Exact exact_;
  std::vector<Panel> panels_;
  std::array<std::size_t, 2 * octaves> roots_{};  ///< each octave's panel, for each sign
};

}  // namespace anomd::detail
