// Eta's error by the delta method, and the intervals whose union is reported.

#include "estimates/eta_interval.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdlib>

#include "anomd/shift.hpp"
#include "anomd/tails.hpp"
#include "designs/design.hpp"
#include "distributions/student.hpp"
#include "estimates/noncentrality.hpp"
#include "summary/influences.hpp"
#include "summary/summary.hpp"

namespace anomd {
namespace {

/// A value that lay among the other groups would take about this many times its share from eta.
constexpr double loss_by_overlap = 2.25;
/// Beyond this noncentrality, the search for F's interval would be long, and would add nothing.
constexpr double greatest_noncentrality = 1e5;
/// Nor is it needed beyond this one, which is a plain effect, if every group is so large.
constexpr double plain_noncentrality = 200;
constexpr std::size_t large_group = 100;

/// The interval that eta's error gives. It is made for the root of eta, which is nearer normal, and
/// is then squared and corrected for bias.
Interval interval_by_error(double eta, EtaError error, double level) {
  const double margin = student_isf((1 - level) / 2, error.df) * error.error;
  const double root = std::sqrt(std::max({eta, error.bias, 0.0}));
  const Interval plain{eta - error.bias - margin, eta - error.bias + margin};
  // Groups of different shapes can make eta negative, where it has no root.
  const bool wholly_negative = eta < 0 && plain.high < 0;
  if (!(root > 0) || wholly_negative) return plain;
  const double low = std::pow(std::max(root - margin / (2 * root), 0.0), 2) - error.bias;
  const double high = std::pow(root + margin / (2 * root), 2) - error.bias;
  return {eta < 0 ? plain.low : std::max(low, 0.0), std::min(high, std::max(eta, 1.0))};
}

/// Widens an interval to cover eta. Groups that do not overlap show no error, yet a few values in
/// `n` could have lain among the others unseen, so it covers what those would have taken too.
Interval allowing_for_overlap(Interval interval, double eta, double n, double level) {
  const double unseen = -std::log((1 - level) / 2) / n;
  const double reduced = eta > 0 ? eta * std::max(1 - loss_by_overlap * unseen, 0.0) : eta;
  return {std::min({interval.low, eta, reduced}), std::max(interval.high, eta)};
}

bool needs_interval_of_f(double eta, const Design& groups) {
  const double noncentrality = groups.n * eta / (1 - eta);
  const bool near_one = eta >= 1 || noncentrality > greatest_noncentrality;
  // A design's first level is its smallest.
  const bool plain_in_large_groups =
      std::abs(noncentrality) > plain_noncentrality && groups.sizes[0] >= large_group;
  const bool has_freedom = groups.n > groups.levels();
  return has_freedom && !near_one && !plain_in_large_groups;
}

/// The interval that eta would have, were it ANOVA's eta of normal data.
Interval interval_of_f(double eta, const Design& groups, double level) {
  const double n = groups.n;
  const double a = (groups.levels() - 1.0) / 2;
  const double b = (n - groups.levels()) / 2;
  const auto end = [&](double share, double chance) {
    const double noncentrality = beta_noncentrality(share, a, b, chance);
    return noncentrality / (noncentrality + n);
  };
  // Eta can be negative, so it is very small more often than F is, and a very small one proves
  // less. For the upper end it is therefore raised to a low quantile of its null distribution.
  const double low_quantile = beta_log_isf(std::log(1 - std::min(3 * (1 - level), 0.5)), a, b).x;
  return {end(eta, (1 + level) / 2), end(std::max(eta, low_quantile), (1 - level) / 2)};
}

}  // namespace

// In the letters of `Influence`, a value's influence on eta·total/n is ω·x + 4b − eta·t, where ω is
// its group's mean weight. The bias is Σ (1 − n_g/n)·cov_g(w, y)/total, and w is about 4H − 2.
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

Interval eta_interval(double eta, EtaError error, const Design& groups, double level) {
  const double n = groups.n;
  error.df = std::clamp(n - groups.levels(), 1.0, error.df);
  const Interval by_error = interval_by_error(eta, error, level);
  if (std::isnan(by_error.low)) return by_error;
  const Interval found = allowing_for_overlap(by_error, eta, n, level);
  if (!needs_interval_of_f(eta, groups)) return found;
  const Interval of_f = interval_of_f(eta, groups, level);
  return {std::min(found.low, of_f.low), std::max(found.high, of_f.high)};
}

}  // namespace anomd
