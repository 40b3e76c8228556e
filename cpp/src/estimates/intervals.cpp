#include "estimates/intervals.hpp"

#include <boost/math/distributions/non_central_beta.hpp>

#include "distributions/special.hpp"
#include "estimates/spreads.hpp"
#include "nulls/fitted/limits.hpp"

namespace anomd {
namespace {

double normal_point(double level) { return normal_log_isf(std::log((1 - level) / 2)); }

/// The greatest x − y for which two groups' sign statistics can have z₁² + z₂² ≤ z².
/// Each of a group's distinct values comes with the count of those at or below it.
double greatest_difference(std::span<const Tie> x, std::span<const Tie> y, double z) {
  const double m = x.back().count;
  const double n = y.back().count;
  double greatest = -HUGE_VAL;
  for (auto at = std::ranges::upper_bound(x, std::floor(m / 2), {}, &Tie::count);; ++at) {
    const double below = at == x.begin() ? 0 : at[-1].count;
    const double spent = 2 * std::max(below - m / 2, 0.0) / std::sqrt(m);
    if (spent > z) return greatest;
    const double through = std::ceil(n / 2 - std::sqrt((z * z - spent * spent) * n) / 2);
    if (at == x.end() || through < 1) return HUGE_VAL;
    const double other = std::ranges::lower_bound(y, through, {}, &Tie::count)->value;
    greatest = std::max(greatest, at->value - other);
  }
}

/// The noncentrality under which Beta(a, b) falls below `share` with this chance; zero if it does
/// so less often even with none. The time grows with the root of the answer.
double beta_noncentrality(double share, double a, double b, double chance) {
  const auto excess = [=](double lambda) {
    return cdf(boost::math::non_central_beta_distribution<double, detail::Quiet>(a, b, lambda),
               share) -
           chance;
  };
  if (!(share > 0 && excess(0) > 0)) return 0;
  std::uintmax_t rounds = 100;
  const auto [low, high] = boost::math::tools::bracket_and_solve_root(
      excess, 1 + 2 * b * share / (1 - share), 2.0, false,
      boost::math::tools::eps_tolerance<double>(26), rounds, detail::Quiet());
  return (low + high) / 2;
}

/// Made for the root of eta, which is nearer normal, then squared and corrected for bias.
Interval interval_by_error(double eta, EtaError error, double level) {
  const double margin = student_isf((1 - level) / 2, error.df) * error.error;
  const double root = std::sqrt(std::max({eta, error.bias, 0.0}));
  const Interval plain{eta - error.bias - margin, eta - error.bias + margin};
  // Groups of different shapes can make eta negative, where it has no root.
  if (!(root > 0) || (eta < 0 && plain.high < 0)) return plain;
  const double low = std::pow(std::max(root - margin / (2 * root), 0.0), 2) - error.bias;
  const double high = std::pow(root + margin / (2 * root), 2) - error.bias;
  return {eta < 0 ? plain.low : std::max(low, 0.0), std::min(high, std::max(eta, 1.0))};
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
  if (n > 2 && std::abs(skew) > 3 * skewness_error(n)) {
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

Vector<Estimate> median_estimates(const Sample& sample, double level) {
  const double z = normal_point(level);
  Vector<Estimate> estimates;
  for (const MedianRange& range :
       median_ranges(sample.sorted, sample.summary.moments.sizes, (1 - level) / 2)) {
    const auto [low, high] = range.ends;
    estimates.push_back({range.median(), (high / 2 - low / 2) / z, {low, high}});
  }
  return estimates;
}

Estimate share_estimate(double share, double variance, double level) {
  const double error = std::sqrt(variance);
  const double factor = std::exp(normal_point(level) * error / (share * (1 - share)));
  const double against = (1 - share) / share;
  return {share, error, {1 / (1 + against * factor), 1 / (1 + against / factor)}};
}

// Newcombe (2006), with Hanley and McNeil's variance, for the chance θ that a value of the group
// exceeds one of the others. The ends are where θ is as far from its estimate as its own error
// allows.
Interval score_interval(double chance, double own, double others, double untied, double level) {
  const double z = normal_point(level) * (1 + 1 / (own + others));  // for the steps of few pairs
  const auto end = [&](double beyond) {
    double inside = chance;
    for (int round = 0; round < 40; ++round) {
      const double p = (inside + beyond) / 2;
      const double pairs = 1 + ((own + others) / 2 - 1) * ((1 - p) / (2 - p) + p / (1 + p));
      const double variance = untied * p * (1 - p) * pairs / (own * others);
      ((p - chance) * (p - chance) <= z * z * variance ? inside : beyond) = p;
    }
    return inside;
  };
  return {end(0), end(1)};
}

Interval difference_interval(const Sample& sample, Center center, double level,
                             Alternative alternative) {
  const Moments& moments = sample.summary.moments;
  if (alternative != Alternative::two_sided) level = std::max(2 * level - 1, 1e-9);
  Interval found{undefined, undefined};
  if (center == Center::mean) {
    const double m = moments.sizes[0];
    const double n = moments.sizes[1];
    const double first = moments.squares(0) / (m * (m - 1));
    const double second = moments.squares(1) / (n * (n - 1));
    double variance = first + second;
    double df = variance * variance / (first * first / (m - 1) + second * second / (n - 1));
    if (sample.blocks) {
      df = n - 1;
      variance = 2 *
                 residual_products(sample.rows().values, 2, moments.scale, 1, sample.runner).trace /
                 (n * df);
    }
    if (!(variance > 0)) return found;
    const double margin = student_isf((1 - level) / 2, df) * std::sqrt(variance);
    const double difference = moments.offsets[0] - moments.offsets[1];
    found = {(difference - margin) / moments.scale, (difference + margin) / moments.scale};
  } else if (sample.summary.aligned) {  // The two treatments are then half the differences, ±.
    const Interval half = median_estimates(sample, level)[0].interval;
    found = {2 * half.low, 2 * half.high};
  } else {
    Vector<Tie> x;
    Vector<Tie> y;
    sample.sorted.for_each_tie(2, [&](auto tie) {
      for (const auto [value, group, count] : tie) {
        Vector<Tie>& own = group == 0 ? x : y;
        own.push_back({value, (own.empty() ? 0 : own.back().count) + count});
      }
      return true;
    });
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

Interval eta_interval(double eta, EtaError error, const Design& groups, double level) {
  const double n = groups.n;
  error.df = std::clamp(n - groups.levels(), 1.0, error.df);
  Interval found = interval_by_error(eta, error, level);
  if (std::isnan(found.low)) return found;
  // Groups that do not overlap show no error, yet a few values in n could have lain among the
  // others unseen. Each would have taken about twice its share from eta.
  const double unseen = -std::log((1 - level) / 2) / n;
  found = {std::min({found.low, eta, eta > 0 ? eta * std::max(1 - 2.25 * unseen, 0.0) : eta}),
           std::max(found.high, eta)};
  // Large groups with a plain effect need no more. Near 1 the search would be long, and add
  // nothing.
  const double lambda = n * eta / (1 - eta);
  if (eta >= 1 || lambda > 1e5 || (std::abs(lambda) > 200 && groups.sizes[0] >= 100) ||
      n <= groups.levels())
    return found;
  const double a = (groups.levels() - 1.0) / 2;
  const double b = (n - groups.levels()) / 2;
  const auto end = [&](double share, double chance) {
    const double own = beta_noncentrality(share, a, b, chance);
    return own / (own + n);
  };
  // Eta can be negative, so it is very small more often than F is, and that proves less.
  const double small = beta_log_isf(std::log(1 - std::min(3 * (1 - level), 0.5)), a, b).x;
  return {std::min(found.low, end(eta, (1 + level) / 2)),
          std::max(found.high, end(std::max(eta, small), (1 - level) / 2))};
}

}  // namespace anomd
