// Piecewise Chebyshev interpolation of a log tail, fitted only where it is asked for.
#pragma once

#include "distributions/special.hpp"

namespace anomd::detail {

/// `Exact` maps (offset, correction), an unevaluated sum, to a `Tail`. The distribution is singular
/// at offset 0, so panels start as octaves on either side of it and are halved until they fit.
/// Their ends depend on the distribution alone: a value never depends on which points came before
/// it.
template <class Exact>
class TailTable {
 public:
  explicit TailTable(Exact exact) : exact_(exact), panels_(1) {}

  Tail operator()(double offset, double correction) {
    if (!(std::abs(offset) > 1e-18 && std::abs(offset) < 1e18)) return exact_(offset, correction);
    const int octave = std::ilogb(offset);
    std::size_t& root = roots_[2 * (octave + kOctaves / 2) + (offset < 0 ? 1 : 0)];
    if (root == 0) {
      const double half = std::ldexp(0.5, octave);
      root = fit(std::copysign(3 * half, offset), half);
    }
    std::size_t index = root;
    for (int depth = 0; !panels_[index].fits; ++depth) {
      if (depth == kDepth) return exact_(offset, correction);
      const double middle = panels_[index].middle, half = panels_[index].half / 2;
      const bool above = offset >= middle;
      if (panels_[index].children[above] == 0) {
        const std::size_t child = fit(above ? middle + half : middle - half, half);
        panels_[index].children[above] = child;
      }
      index = panels_[index].children[above];
    }
    const Panel& panel = panels_[index];
    const double u = (offset - panel.middle + correction) / panel.half;
    double next = 0, after = 0;
    for (int j = kNodes - 1; j > 0; --j) {
      const double value = 2 * u * next + (panel.series[j] - after);
      after = next;
      next = value;
    }
    return {u * next - after + panel.series[0], panel.upper};
  }

 private:
  static constexpr int kNodes = 16, kOctaves = 128, kDepth = 24;

  struct Panel {
    double middle = 0, half = 0;
    bool upper = false, fits = false;
    std::array<std::size_t, 2> children{};
    std::array<double, kNodes> series{};
  };

  std::size_t fit(double middle, double half) {
    static const auto cosines = [] {
      std::array<double, 4 * kNodes> table{};
      for (int i = 0; i < 4 * kNodes; ++i) table[i] = std::cos(kPi * i / (2 * kNodes));
      return table;
    }();
    Panel panel{middle, half};
    const Tail centre = exact_(middle, 0);
    panel.upper = centre.log_of(true) < -kLog2;
    // Fitting differences from the centre keeps the size of a far log tail out of the rounding.
    const double base = centre.log_of(panel.upper);
    double highest = -kInf;
    for (int i = 0; i < kNodes; ++i) {
      const double shift = half * cosines[2 * i + 1], node = middle + shift;
      const double value = exact_(node, shift - (node - middle)).log_of(panel.upper);
      highest = std::max(highest, value);
      for (int j = 0; j < kNodes; ++j) {
        panel.series[j] += (value - base) * cosines[j * (2 * i + 1) % (4 * kNodes)] * 2 / kNodes;
      }
    }
    panel.series[0] = panel.series[0] / 2 + base;
    const double error = std::abs(panel.series[kNodes - 1]) + std::abs(panel.series[kNodes - 2]);
    // A tail near 1 would not give the other tail its digits.
    panel.fits = base == -kInf || (highest < -0.1 && error < 3e-13 - 3e-15 * highest);
    if (base == -kInf) panel.series = {-kInf};
    panels_.push_back(panel);
    return panels_.size() - 1;
  }

  Exact exact_;
  std::vector<Panel> panels_;  ///< index 0 stands for "not fitted yet"
  std::array<std::size_t, 2 * kOctaves> roots_{};
};

}  // namespace anomd::detail
