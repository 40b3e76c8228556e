// The search for a noncentrality, by Boost's distribution and root finder.

#include "estimates/noncentrality.hpp"

#include <cstdint>

#include <boost/math/distributions/non_central_beta.hpp>

#include "distributions/special.hpp"

namespace anomd {

double beta_noncentrality(double share, double a, double b, double chance) {
  using NoncentralBeta = boost::math::non_central_beta_distribution<double, detail::Quiet>;
  const auto excess = [=](double lambda) {
    return cdf(NoncentralBeta(a, b, lambda), share) - chance;
  };
  const bool has_root = share > 0 && excess(0) > 0;
  if (!has_root) return 0;
  const double guess = 1 + 2 * b * share / (1 - share);
  constexpr double growth = 2;  // The factor by which the bracket widens.
  constexpr unsigned bits = 26;
  std::uintmax_t rounds = 100;
  const auto [low, high] = boost::math::tools::bracket_and_solve_root(
      excess, guess, growth, /*rising=*/false, boost::math::tools::eps_tolerance<double>(bits),
      rounds, detail::Quiet());
  return (low + high) / 2;
}

}  // namespace anomd
