#include "estimates/intervals.hpp"

#include <algorithm>
#include <cmath>

#include "anomd/tails.hpp"
#include "estimates/spreads.hpp"
#include "nulls/limits.hpp"
#include "ordering/order.hpp"

namespace anomd {
namespace {

double normal_point(double level) { return normal_log_isf(std::log((1 - level) / 2)); }

/// The greatest x − y for which two groups' sign statistics can have z₁² + z₂² ≤ z².
double greatest_difference(std::span<const double> x, std::span<const double> y, double z) {
  const double m = x.size();
  const double n = y.size();
  double greatest = -HUGE_VAL;
  // At x[i] there are i values below; beyond the last, all of them.
  for (std::size_t i = x.size() / 2; i <= x.size(); ++i) {
    const double spent = 2 * std::max(i - m / 2, 0.0) / std::sqrt(m);
    if (spent > z) break;
    const double through = std::ceil(n / 2 - std::sqrt((z * z - spent * spent) * n) / 2);
    if (i == x.size() || through < 1) return HUGE_VAL;
    greatest = std::max(greatest, x[i] - y[static_cast<std::size_t>(through) - 1]);
  }
  return greatest;
}

}  // namespace

Estimate mean_estimate(const Summary& summary, std::size_t group, double level) {
  const Moments& moments = summary.moments;
  const double n = moments.sizes[group];
  if (n == 0) return {};
  const double mean = moments.mean(group) / moments.scale;
  if (n == 1) return {mean};
  const double error = std::sqrt(moments.squares(group) / (n - 1) / n) / moments.scale;
  const double t = student_isf((1 - level) / 2, n - 1);
  double below = t;
  double above = t;
  const double skew = skewness(summary, group);
  if (std::abs(skew) > 3 * skewness_error(n)) {
    // T + γ·T²/3 + γ²·T³/27 + γ/6 is nearly normal, where γ is the mean's own skewness.
    const double own = skew / std::sqrt(n);
    const auto inverse = [&](double z) {
      return 3 * (std::cbrt(1 + own * (z - own / 6)) - 1) / own;
    };
    below = std::max(t, inverse(t));
    above = std::max(t, -inverse(-t));
  }
  return {mean, error, {mean - below * error, mean + above * error}};
}

std::vector<Estimate> median_estimates(const Sample& sample, double level) {
  const double z = normal_point(level);
  std::vector<Estimate> estimates;
  for (const auto& [median, low, high] :
       median_ranges(sample.rows.data, sample.summary.moments.sizes, z, sample.runner)) {
    estimates.push_back({median, (high / 2 - low / 2) / z, {low, high}});
  }
  return estimates;
}

Estimate share_estimate(double share, double variance, double level) {
  const double error = std::sqrt(variance);
  const double factor = std::exp(normal_point(level) * error / (share * (1 - share)));
  const double against = (1 - share) / share;
  return {share, error, {1 / (1 + against * factor), 1 / (1 + against / factor)}};
}

Interval difference_interval(const Sample& sample, Center center, double level,
                             Alternative alternative) {
  const Moments& moments = sample.summary.moments;
  const Grouped& data = sample.rows.data;
  if (alternative != Alternative::two_sided) level = std::max(2 * level - 1, 1e-9);
  Interval found{undefined, undefined};
  if (center == Center::mean) {
    const double m = moments.sizes[0];
    const double n = moments.sizes[1];
    const double first = moments.squares(0) / (m * (m - 1));
    const double second = moments.squares(1) / (n * (n - 1));
    double variance = first + second;
    double df = variance * variance / (first * first / (m - 1) + second * second / (n - 1));
    if (sample.design.stratified()) {
      df = n - 1;
      variance =
          2 * residual_products(data.values, 2, moments.scale, 1, sample.runner).trace / (n * df);
    }
    if (!(variance > 0)) return found;
    const double margin = student_isf((1 - level) / 2, df) * std::sqrt(variance);
    const double difference = moments.offsets[0] - moments.offsets[1];
    found = {(difference - margin) / moments.scale, (difference + margin) / moments.scale};
  } else if (sample.summary.aligned) {  // The two treatments are then half the differences, ±.
    const Interval half = median_estimates(sample, level)[0].interval;
    found = {2 * half.low, 2 * half.high};
  } else {
    const Split split = split_by_group(data, sample.runner);
    const Buffer<double> x = sorted_copy(split.group(0), sample.runner);
    const Buffer<double> y = sorted_copy(split.group(1), sample.runner);
    found = {-greatest_difference(y, x, normal_point(level)),
             greatest_difference(x, y, normal_point(level))};
  }
  return {alternative == Alternative::less ? -HUGE_VAL : found.low / sample.aligned_scale,
          alternative == Alternative::greater ? HUGE_VAL : found.high / sample.aligned_scale};
}

// A value's influence on eta·total/n is ω·x + 4b − eta·t, where ω is its group's mean weight. The
// bias is Σ (1 − n_g/n)·cov_g(w, y)/total, and w is about 4H − 2.
EtaError gmd_eta_error(const Summary& summary, double eta, double total) {
  using enum Influence::Term;
  double variance = 0;
  double bias = 0;
  for (std::size_t g = 0; g < summary.influences.size(); ++g) {
    const double n = summary.moments.sizes[g];
    if (n < 2) continue;
    const auto& s = summary.influences[g].sums;
    const double weight = 4 * s[h] / n - 2;
    const double sum = 4 * s[b] - eta * s[t];
    const double squares = weight * (weight * s[xx] + 8 * s[xb] - 2 * eta * s[xt]) + 16 * s[bb] -
                           8 * eta * s[bt] + eta * eta * s[tt];
    variance += std::max(squares - sum * sum / n, 0.0) * n / (n - 1);
    bias += (1 - n / summary.moments.n) * 4 * s[hx] / (n - 1);
  }
  return {std::sqrt(variance) / total, bias / total};
}

Interval eta_interval(double eta, EtaError error, double level) {
  const double margin = student_isf((1 - level) / 2, error.df) * error.error;
  const double root = std::sqrt(std::max({eta, error.bias, 0.0}));
  const Interval plain{eta - error.bias - margin, eta - error.bias + margin};
  // Groups of different shapes can make eta negative, where it has no root.
  if (!(root > 0) || (eta < 0 && plain.high < 0)) return plain;
  const double low = std::pow(std::max(root - margin / (2 * root), 0.0), 2) - error.bias;
  const double high = std::pow(root + margin / (2 * root), 2) - error.bias;
  return {eta < 0 ? plain.low : std::max(low, 0.0), std::min(high, std::max(eta, 1.0))};
}

}  // namespace anomd
