#include "nulls/laws.hpp"

#include <algorithm>
#include <cmath>

#include "anomd/tails.hpp"
#include "anomd/variance_gamma.hpp"

namespace anomd {
namespace {

/// A law's state is its kind, alpha, and up to four parameters.
enum class Kind : std::uint8_t { none, fixed, product, f, chi2, share, published };

NullLaw law(Kind kind, double alpha, double a, double b = 0, double c = 0, double d = 0) {
  return {{static_cast<double>(kind), alpha, a, b, c, d}};
}

/// The law of a sum of k products of normals with correlation rho, over rho.
VarianceGamma product_law(double k, double rho_squared) {
  return {0, std::sqrt(k * (1 - rho_squared) / rho_squared), k, 2 / k};
}

Test asymptotic(double statistic, double log_pvalue, NullLaw null) {
  Test test{.statistic = statistic, .method = Method::asymptotic, .law = null};
  set_log_pvalue(test, log_pvalue);
  return test;
}

Test product_test(const Effect& effect, double alpha) {
  const double k = effect.design.levels() - 1.0;
  const double df = effect.freedom();
  const double total = effect.sum + effect.within;
  const Scores& scores = effect.scores;
  const double rho_squared = std::clamp((total / scores.ww) * (total / scores.yy), 1e-300, 1.0);
  const double share = effect.sum / total;
  // The beta law allows for the finite total, but ends at a share of 1. There the plain limit
  // stands in, held above the smallest p-value that a permutation could give.
  const bool inside = share > 0 && effect.within > 0;
  const double x =
      inside ? chi2_log_isf(beta_log_sf(share, effect.within / total, k / 2, (df - k) / 2), k)
             : df * share;
  double log_pvalue = product_law(k, rho_squared).logsf(x);
  if (effect.within <= 0) {
    log_pvalue = std::max(log_pvalue, -effect.design.log_distinct_arrangements());
  }
  return asymptotic(effect.statistic_at(effect.sum), log_pvalue,
                    law(Kind::product, alpha, k, df, rho_squared, effect.ratio));
}

}  // namespace

void set_log_pvalue(Test& test, double log_pvalue) {
  test.log_pvalue = std::min(log_pvalue, 0.0) + 0.0;
  test.pvalue = std::exp(test.log_pvalue);
}

NullLaw fixed_law(double critical_value) { return law(Kind::fixed, 0, critical_value); }

Test asymptotic_test(const Effect& effect, double alpha) {
  const double k = effect.design.levels() - 1.0;
  const double statistic = effect.statistic_at(effect.sum);
  if (effect.family == Family::product) return product_test(effect, alpha);
  if (effect.family == Family::classical) return f_test(statistic, k, effect.freedom() - k, alpha);
  return asymptotic(statistic, chi2_log_sf(statistic, k), law(Kind::chi2, alpha, k));
}

Test rank_share_test(const Effect& effect, double alpha) {
  const double k = effect.design.levels() - 1.0;
  const double df = effect.freedom();
  const double total = effect.scores.ww;
  const double log_pvalue =
      beta_log_sf(effect.sum / total, std::max(effect.within, 0.0) / total, k / 2, (df - k) / 2);
  return asymptotic(effect.statistic_at(effect.sum),
                    std::max(log_pvalue, -effect.design.log_distinct_arrangements()),
                    law(Kind::share, alpha, k, df));
}

Test f_test(double statistic, double df, double error_df, double alpha) {
  const double odds = std::max(statistic, 0.0) * (df / error_df);
  const double log_pvalue = beta_log_sf(1 / (1 + 1 / odds), 1 / (1 + odds), df / 2, error_df / 2);
  return asymptotic(statistic, log_pvalue, law(Kind::f, alpha, df, error_df));
}

Test published_test(double statistic, PublishedFit fit, double alpha) {
  Test test{.statistic = statistic,
            .method = Method::published,
            .law = law(Kind::published, alpha, fit.sigma, fit.nu)};
  // R is undefined only where the effect is not positive, which is no evidence.
  set_log_pvalue(
      test, std::isnan(statistic) ? 0 : VarianceGamma(0, fit.sigma, 1, fit.nu).logsf(statistic));
  return test;
}

double critical_value(const Test& test) {
  const auto [kind, alpha, a, b, c, d] = test.law.state;
  switch (static_cast<Kind>(kind)) {
    case Kind::fixed:
      return a;
    case Kind::product: {
      const double x = product_law(a, c).isf(alpha);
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
