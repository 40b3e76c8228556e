// The p-value of each distribution that has a formula, and its inverse, the critical value.

#include "nulls/fitted/limits.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "anomd/tails.hpp"
#include "anomd/variance_gamma.hpp"
#include "nulls/chance.hpp"
#include "nulls/floor.hpp"
#include "nulls/null_law.hpp"

namespace anomd {
namespace {

/// The distribution of a sum of k products of normals with correlation rho, divided by rho.
VarianceGamma product_distribution(double k, double rho_squared) {
  return {0, std::sqrt(k * (1 - rho_squared) / rho_squared), k, 2 / k};
}

Test asymptotic(double log_pvalue, NullLaw law) {
  // Adding zero turns −0 into 0.
  return Chance::of_log(std::min(log_pvalue, 0.0) + 0.0).test(Method::asymptotic, law);
}

/// The steps of `variance_gamma_test` in reverse.
double critical_value_of(const ProductLaw& law) {
  const double x = product_distribution(law.rank, law.rho_squared).isf(law.alpha);
  if (x <= 0) return law.ratio * x / (law.freedom - x);
  const BetaPoint share =
      beta_log_isf(chi2_log_sf(x, law.rank), law.rank / 2, (law.freedom - law.rank) / 2);
  return law.ratio * share.x / share.rest;
}

double critical_value_of(const FLaw& law) {
  const BetaPoint share = beta_log_isf(std::log(law.alpha), law.df / 2, law.error_df / 2);
  return law.error_df / law.df * share.x / share.rest;
}

double critical_value_of(const ChiSquaredLaw& law) {
  return chi2_log_isf(std::log(law.alpha), law.df);
}

double critical_value_of(const ShareLaw& law) {
  const BetaPoint share =
      beta_log_isf(std::log(law.alpha), law.rank / 2, (law.freedom - law.rank) / 2);
  return law.freedom * share.x;
}

double critical_value_of(const PublishedLaw& law) {
  return VarianceGamma(0, law.sigma, 1, law.nu).isf(law.alpha);
}

}  // namespace

Test variance_gamma_test(const ProductSum& sum, double alpha) {
  constexpr double least_rho_squared = 1e-300;  // The distribution divides by it.
  const double k = sum.rank;
  const double df = sum.freedom;
  const double total = sum.effect + sum.within;
  const double rho_squared =
      std::clamp((total / sum.ww) * (total / sum.yy), least_rho_squared, 1.0);
  const double share = sum.effect / total;

  // The beta distribution allows for the finite total, but covers only the shares between 0 and 1.
  // Elsewhere the plain limit stands in, and from 1 on it is held above the floor.
  double x = df * share;
  if (share > 0 && sum.within > 0) {
    x = chi2_log_isf(beta_log_sf(share, sum.within / total, k / 2, (df - k) / 2), k);
  }
  double log_pvalue = product_distribution(k, rho_squared).logsf(x);
  if (sum.within <= 0) log_pvalue = std::max(log_pvalue, log_floor_of_tail(sum.log_arrangements));
  const ProductLaw law{
      .alpha = alpha, .rank = k, .freedom = df, .rho_squared = rho_squared, .ratio = sum.ratio};
  return asymptotic(log_pvalue, null_law(law));
}

Test share_test(const ProductSum& sum, double alpha) {
  const double rest = std::max(sum.ww - sum.effect, 0.0);
  const double log_pvalue =
      beta_log_sf(sum.effect / sum.ww, rest / sum.ww, sum.rank / 2, (sum.freedom - sum.rank) / 2);
  return asymptotic(std::max(log_pvalue, log_floor_of_tail(sum.log_arrangements)),
                    null_law(ShareLaw{.alpha = alpha, .rank = sum.rank, .freedom = sum.freedom}));
}

Test f_test(double statistic, double df, double error_df, double alpha) {
  const double odds = std::max(statistic, 0.0) * (df / error_df);
  Test test = asymptotic(beta_log_sf(1 / (1 + 1 / odds), 1 / (1 + odds), df / 2, error_df / 2),
                         null_law(FLaw{.alpha = alpha, .df = df, .error_df = error_df}));
  test.statistic = statistic;
  test.df = df;
  test.error_df = error_df;
  return test;
}

Test chi_squared_test(double statistic, double df, double alpha) {
  return asymptotic(chi2_log_sf(statistic, df), null_law(ChiSquaredLaw{.alpha = alpha, .df = df}));
}

Test signed_test(const Test& square, double sign, Alternative alternative) {
  if (alternative == Alternative::two_sided) return square;
  const Chance beyond = Chance::of_log(square.log_pvalue - std::numbers::ln2);
  const Tails if_positive{.lower = {1 - beyond.p, std::log1p(-beyond.p)}, .upper = beyond};
  const Tails tails = std::signbit(sign) ? if_positive.mirrored() : if_positive;
  return tails.pvalue(alternative).test(square.method);
}

Chance normal_pvalue(double sum, double variance, double correction, Alternative alternative) {
  return pvalue_of_sum(sum, alternative, [=](double sign) {
    const double z = (sign * sum - correction) / std::sqrt(variance);
    // A chance near one, or near underflow, would not give its logarithm every digit.
    const bool is_moderate = z > -1 && z < 30;
    if (is_moderate) return Chance::of(std::erfc(z * (std::numbers::sqrt2 / 2)) / 2);
    return Chance::of_log(normal_log_sf(z));
  });
}

Test published_test(double statistic, double sigma, double nu, double alpha) {
  // R is undefined only where the effect is not positive, which is no evidence.
  const double log_pvalue =
      std::isnan(statistic) ? 0 : VarianceGamma(0, sigma, 1, nu).logsf(statistic);
  Test test =
      asymptotic(log_pvalue, null_law(PublishedLaw{.alpha = alpha, .sigma = sigma, .nu = nu}));
  test.statistic = statistic;
  test.method = Method::published;
  return test;
}

double critical_value(const Test& test) {
  switch (test.law.kind) {
    case NullLaw::Kind::known:
      return parameters_of<KnownLaw>(test.law).critical_value;
    case NullLaw::Kind::product:
      return critical_value_of(parameters_of<ProductLaw>(test.law));
    case NullLaw::Kind::f:
      return critical_value_of(parameters_of<FLaw>(test.law));
    case NullLaw::Kind::chi_squared:
      return critical_value_of(parameters_of<ChiSquaredLaw>(test.law));
    case NullLaw::Kind::share:
      return critical_value_of(parameters_of<ShareLaw>(test.law));
    case NullLaw::Kind::published:
      return critical_value_of(parameters_of<PublishedLaw>(test.law));
    case NullLaw::Kind::none:
      break;
  }
  return undefined;
}

}  // namespace anomd
