#include "nulls/fitted/limits.hpp"
#include "anomd/variance_gamma.hpp"

namespace anomd {
namespace {

/// A distribution's state is its kind, alpha, and up to four parameters.
enum class Kind : std::uint8_t { none, fixed, product, f, chi2, share, published };

NullLaw packed(Kind kind, double alpha, double a, double b = 0, double c = 0, double d = 0) {
  return {{static_cast<double>(kind), alpha, a, b, c, d}};
}

/// The distribution of a sum of k products of normals with correlation rho, over rho.
VarianceGamma product_distribution(double k, double rho_squared) {
  return {0, std::sqrt(k * (1 - rho_squared) / rho_squared), k, 2 / k};
}

Test asymptotic(double log_pvalue, NullLaw null) {
  return Chance::of_log(std::min(log_pvalue, 0.0) + 0.0).test(Method::asymptotic, null);
}

}  // namespace

double student_isf(double p, double df) {
  const BetaPoint point = beta_log_isf(std::log(2 * std::min(p, 1 - p)), 0.5, df / 2);
  return std::copysign(std::sqrt(df * point.x / point.rest), 0.5 - p);
}

NullLaw known_critical_value(double critical_value) {
  return packed(Kind::fixed, 0, critical_value);
}

Test variance_gamma_test(const ProductSum& sum, double alpha) {
  const auto [effect, within, ww, yy, k, df, ratio, log_arrangements] = sum;
  const double total = effect + within;
  const double rho_squared = std::clamp((total / ww) * (total / yy), 1e-300, 1.0);
  const double share = effect / total;
  // The beta distribution allows for the finite total, but ends at a share of 1. There the plain
  // limit stands in, held above the smallest p-value that a permutation could give.
  const double x = share > 0 && within > 0
                       ? chi2_log_isf(beta_log_sf(share, within / total, k / 2, (df - k) / 2), k)
                       : df * share;
  double log_pvalue = product_distribution(k, rho_squared).logsf(x);
  if (within <= 0) log_pvalue = std::max(log_pvalue, -log_arrangements);
  return asymptotic(log_pvalue, packed(Kind::product, alpha, k, df, rho_squared, ratio));
}

Test share_test(const ProductSum& sum, double alpha) {
  const double rest = std::max(sum.ww - sum.effect, 0.0);
  const double log_pvalue =
      beta_log_sf(sum.effect / sum.ww, rest / sum.ww, sum.rank / 2, (sum.freedom - sum.rank) / 2);
  return asymptotic(std::max(log_pvalue, -sum.log_arrangements),
                    packed(Kind::share, alpha, sum.rank, sum.freedom));
}

Test f_test(double statistic, double df, double error_df, double alpha) {
  const double odds = std::max(statistic, 0.0) * (df / error_df);
  Test test = asymptotic(beta_log_sf(1 / (1 + 1 / odds), 1 / (1 + odds), df / 2, error_df / 2),
                         packed(Kind::f, alpha, df, error_df));
  test.statistic = statistic;
  test.df = df;
  test.error_df = error_df;
  return test;
}

Test chi_squared_test(double statistic, double df, double alpha) {
  return asymptotic(chi2_log_sf(statistic, df), packed(Kind::chi2, alpha, df));
}

Test signed_test(const Test& square, double sign, Alternative alternative) {
  if (alternative == Alternative::two_sided) return square;
  const Chance near = Chance::of_log(square.log_pvalue - std::numbers::ln2);
  const Tails tails{{1 - near.p, std::log1p(-near.p)}, near};
  return (std::signbit(sign) ? tails.mirrored() : tails).pvalue(alternative).test(square.method);
}

Chance normal_pvalue(double sum, double variance, double correction, Alternative alternative) {
  return pvalue_of_sum(sum, alternative, [=](double sign) {
    const double z = (sign * sum - correction) / std::sqrt(variance);
    return z > -1 && z < 30 ? Chance::of(std::erfc(z * (std::numbers::sqrt2 / 2)) / 2)
                            : Chance::of_log(normal_log_sf(z));
  });
}

Test published_test(double statistic, double sigma, double nu, double alpha) {
  // R is undefined only where the effect is not positive, which is no evidence.
  Test test =
      asymptotic(std::isnan(statistic) ? 0 : VarianceGamma(0, sigma, 1, nu).logsf(statistic),
                 packed(Kind::published, alpha, sigma, nu));
  test.statistic = statistic;
  test.method = Method::published;
  return test;
}

std::optional<Test> fitted_test(const Statistic& sum, std::span<const double> draws, double third,
                                double tolerance, double alpha) {
  const double count = draws.size();
  const double mean = std::accumulate(draws.begin(), draws.end(), 0.0) / count;
  double squares = 0;
  for (const double draw : draws) squares += (draw - mean) * (draw - mean);
  const double sd = std::sqrt(squares / (count - 1));
  const double skew = std::max(third / (sd * sd * sd), 1e-3);
  if (count < 20 || !(sd > tolerance && skew < 1)) return std::nullopt;

  // Wilson and Hilferty's cube root takes out the skew. Student's distribution then allows for a
  // mean and a variance that come from so few draws.
  const double unit = sd * std::sqrt(1 + 1 / count);
  const double t =
      6 / skew * (std::cbrt(1 + skew * (sum.observed - mean) / unit / 2) - 1) + skew / 6;
  const double root = 1 + (student_isf(alpha, count - 1) - skew / 6) * skew / 6;
  const double critical = mean + unit * 2 / skew * (root * root * root - 1);
  Test test = signed_test(f_test(t * t, 1, count - 1, alpha), t, Alternative::greater);
  test.law = known_critical_value(sum.reported(critical));
  test.draws = draws.size();
  // The error of t, times the slope of the tail there.
  test.sampling_error = std::min(test.pvalue, 1 - test.pvalue) * std::max(std::abs(t), 0.8) *
                        std::sqrt((1 + t * t / 2) / count);
  return test;
}

double critical_value(const Test& test) {
  const auto [kind, alpha, a, b, c, d] = test.law.state;
  switch (static_cast<Kind>(kind)) {
    case Kind::fixed:
      return a;
    case Kind::product: {
      const double x = product_distribution(a, c).isf(alpha);
      if (x <= 0) return d * x / (b - x);
      const BetaPoint share = beta_log_isf(chi2_log_sf(x, a), a / 2, (b - a) / 2);
      return d * share.x / share.rest;
    }
    case Kind::f: {
      const BetaPoint share = beta_log_isf(std::log(alpha), a / 2, b / 2);
      return b / a * share.x / share.rest;
    }
    case Kind::chi2:
      return chi2_log_isf(std::log(alpha), a);
    case Kind::share:
      return b * beta_log_isf(std::log(alpha), a / 2, (b - a) / 2).x;
    case Kind::published:
      return VarianceGamma(0, a, 1, b).isf(alpha);
    case Kind::none:
      break;
  }
  return undefined;
}

}  // namespace anomd
