// The passes that find the moments, with care that a large offset costs no digits.

#include "summary/moments.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <numeric>
#include <span>

#include "data/group_totals.hpp"
#include "data/grouped.hpp"
#include "runtime/runner.hpp"
#include "runtime/sum.hpp"

namespace anomd {
namespace {

/// The mean of the anchors, weighted by size. It is measured from the first, so that equal anchors
/// give exactly their own value.
double pooled_anchor(const Moments& moments) {
  Sum sum;
  double first = 0;
  std::size_t n = 0;
  for (std::size_t g = 0; g < moments.sizes.size(); ++g) {
    if (n == 0) first = moments.anchors[g];
    n += moments.sizes[g];
    sum += moments.sizes[g] * (moments.anchors[g] - first);
  }
  return n > 0 ? first + sum.value() / n : 0;
}

/// Moves each anchor that rounding left far from its mean, as judged by the group's spread. A
/// constant group then has deviations of exactly zero, and not noise that reads as an effect.
/// Returns whether any anchor moved.
bool refine_anchors(Moments& moments) {
  constexpr double negligible_miss = 1e-10;
  bool moved = false;
  for (std::size_t g = 0; g < moments.sizes.size(); ++g) {
    const Deviations& sums = moments.deviations[g];
    if (std::abs(sums.sum) <= negligible_miss * sums.absolute) continue;
    const double better = moments.mean(g);
    moved |= better != moments.anchors[g];
    moments.anchors[g] = better;
  }
  return moved;
}

}  // namespace

Vector<std::uint32_t> Moments::filled() const {
  Vector<std::uint32_t> groups(sizes.size());
  std::iota(groups.begin(), groups.end(), 0U);
  std::erase_if(groups, [&](std::size_t g) { return sizes[g] == 0; });
  return groups;
}

// Only values that all lie at the two ends reach Bhatia and Davis's bound on the variance.
bool Moments::two_valued() const {
  constexpr double tolerance = 1e-9;
  const double bound = n * centred(range.high) * -centred(range.low);
  return std::abs(between + within - bound) <= tolerance * bound;
}

double Moments::mean(std::size_t group) const { return anchors[group] + remainder(group); }

double Moments::remainder(std::size_t group) const { return deviations[group].sum / sizes[group]; }

double Moments::difference(std::size_t group, std::size_t other) const {
  return (anchors[group] - anchors[other]) + (remainder(group) - remainder(other));
}

// A group keeps the anchor of its first piece, so that a large common offset costs no digits and a
// constant group stays exact.
void Moments::pool(const Moments& other, std::span<const std::uint32_t> codes) {
  if (n == 0) range = other.range;
  range = {std::min(range.low, other.range.low), std::max(range.high, other.range.high)};
  n += other.n;
  const double old_scale = scale;
  scale = scale_for(range);
  const auto rescaled = [&](double x, double from) {
    return std::ldexp(x, std::ilogb(scale) - std::ilogb(from));
  };
  anchors.resize(sizes.size());
  deviations.resize(sizes.size());
  if (old_scale != scale) {
    for (std::size_t g = 0; g < sizes.size(); ++g) {
      anchors[g] = rescaled(anchors[g], old_scale);
      deviations[g].sum = rescaled(deviations[g].sum, old_scale);
    }
  }
  for (std::size_t own = 0; own < other.sizes.size(); ++own) {
    const std::size_t g = codes[own];
    const double anchor = rescaled(other.anchors[own], other.scale);
    if (sizes.at(g) == 0) anchors[g] = anchor;
    sizes[g] += other.sizes[own];
    deviations[g].sum +=
        rescaled(other.deviations[own].sum, other.scale) + other.sizes[own] * (anchor - anchors[g]);
  }
}

Moments& Moments::operator+=(const Moments& piece) {
  if (piece.deviations.empty()) return *this;
  add_each(deviations, piece.deviations);
  settle();
  return *this;
}

// Between the passes over distributed data, the anchors or the deviations may not be known yet.
void Moments::settle() {
  n = std::reduce(sizes.begin(), sizes.end());
  if (anchors.size() == sizes.size()) pivot = pooled_anchor(*this);
  if (deviations.size() != sizes.size()) return;
  offsets.assign(sizes.size(), 0);
  Sum missed;
  for (std::size_t g = 0; g < sizes.size(); ++g) {
    if (sizes[g] == 0) continue;
    offsets[g] = (anchors[g] - pivot) + deviations[g].sum / sizes[g];
    missed += sizes[g] * offsets[g];
  }
  residual = n > 0 ? missed.value() / n : 0;
  Sum between_sum;
  Sum within_sum;
  absolute = 0;
  fourths = 0;
  for (std::size_t g = 0; g < sizes.size(); ++g) {
    if (sizes[g] == 0) continue;
    offsets[g] -= residual;
    between_sum += sizes[g] * offsets[g] * offsets[g];
    within_sum += squares(g);
    absolute += deviations[g].absolute;
    fourths += deviations[g].fourths;
  }
  between = between_sum.value();
  within = within_sum.value();
}

double scale_for(Extent range) {
  const double magnitude = range.magnitude();
  const bool moderate = magnitude > 0x1p-100 && magnitude < 0x1p100;
  if (magnitude == 0 || moderate) return 1;
  constexpr int greatest_exponent = 1000;  // The scale and its inverse must both be finite.
  return std::ldexp(1, std::clamp(-std::ilogb(magnitude), -greatest_exponent, greatest_exponent));
}

Vector<Deviations> deviations_of(const Grouped& data, const Moments& moments,
                                 const Runner& runner) {
  const auto terms = [scale = moments.scale, pivot = pooled_anchor(moments)](double value,
                                                                             double anchor) {
    const double d = value * scale - anchor;
    const double pooled = (value * scale - pivot) * (value * scale - pivot);
    return std::array{d, std::abs(d), d * d, pooled * pooled};
  };
  return group_totals<4, Deviations>(data, runner, terms, moments.anchors);
}

Moments moments_of(const Grouped& data, Extent range, const Runner& runner) {
  Moments moments;
  moments.range = range;
  moments.scale = scale_for(range);
  const double scale = moments.scale;
  // Where all values lie within a factor of two, taking one from the others is exact.
  const bool far_from_zero = range.high * scale - range.low * scale < range.magnitude() * scale / 2;
  const double shift = far_from_zero ? range.low * scale : 0;
  const auto terms = [=](double value, double) { return std::array{value * scale - shift, 1.0}; };
  moments.sizes.reserve(data.groups());
  moments.anchors.reserve(data.groups());
  for (const auto& [sum, size] : group_totals<2>(data, runner, terms)) {
    moments.sizes.push_back(static_cast<std::size_t>(size));
    moments.anchors.push_back(size > 0 ? shift + sum / size : 0);
  }
  moments.deviations = deviations_of(data, moments, runner);
  if (refine_anchors(moments)) moments.deviations = deviations_of(data, moments, runner);
  moments.settle();
  return moments;
}

}  // namespace anomd
