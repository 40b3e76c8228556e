#include "distributions/noncentral.hpp"

#include <boost/math/distributions/non_central_beta.hpp>
#include <boost/math/tools/roots.hpp>

#include "distributions/special.hpp"

namespace anomd {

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

}  // namespace anomd
