// Drawing the terms of large levels from their limit.

#include "statistics/normal_limit.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdlib>
#include <numeric>

#include "designs/design.hpp"
#include "measures/scores.hpp"
#include "nulls/arrangement.hpp"
#include "nulls/statistic.hpp"
#include "runtime/buffer.hpp"
#include "runtime/random.hpp"
#include "summary/quantiles.hpp"

namespace anomd {
namespace {

/// Weights with a correlation above this with the upper half of the data are in effect one step at
/// the median, as those of the mean absolute deviation are.
constexpr double correlation_of_one_step = 0.99;

/// Where the weights are one step, they count the k surplus values on one side of the median.
/// The level's median is then about the (k + ½)-th of its values on that side, which are denser
/// for the surplus. Leaving that out would bias each term by one over the root of the size.
///
/// The `surplus` is a share of the level's `size`. The result is the distance of the level's median
/// from the pooled one, as a share of all `n` values.
double past_the_count(double surplus, double size, double n, double y_sd, Random& random) {
  const double k = std::abs(surplus) * size;
  const double noise = std::sqrt(k * (1 - size / n)) * random.normals().first;
  const double denser = 1 + (k + 1) / size / (2 * y_sd * y_sd);
  return std::copysign(std::max(k + 0.5 + noise, 0.0) / size / denser, surplus);
}

}  // namespace

LimitSampler normal_limit(const Statistic& sum, std::size_t first, double scale) {
  const Design& design = *sum.design;
  const double w_sd = std::sqrt(sum.scores.ww / design.freedom());
  const double y_sd = std::sqrt(sum.scores.yy / design.freedom());
  const double rho = y_sd > 0 ? std::min(sum.scores.wy / design.freedom() / w_sd / y_sd, 1.0) : 0;
  const Quantiles* const quantiles = sum.quantiles;
  const bool about_median = quantiles != nullptr;
  const double median = about_median ? quantiles->median() * scale : 0;
  const double total = std::reduce(design.sizes.begin() + first, design.sizes.end());
  Vector<double> roots(design.sizes.begin() + first, design.sizes.end());
  for (double& root : roots) root = std::sqrt(root);
  Vector<Observation> normals(roots.size());

  return [=, n = design.n](Draw& draw, Random& random) mutable {
    // The levels' sums add to a constant, so a lone level has nothing to vary.
    if (roots.size() < 2) return;
    Observation along_roots{0, 0};
    for (std::size_t i = 0; i < roots.size(); ++i) {
      const auto [a, z] = random.normals();
      normals[i] = {rho * a + std::sqrt(1 - rho * rho) * z, a};
      along_roots += normals[i] * roots[i];
    }
    // Removing the component along the roots of the sizes makes the sums add to that constant.
    for (std::size_t i = 0; i < roots.size(); ++i) {
      const double weight = w_sd * roots[i] * (normals[i].w - roots[i] * along_roots.w / total);
      double centre = y_sd / roots[i] * (normals[i].y - roots[i] * along_roots.y / total);
      if (about_median) {
        const double offset = rho > correlation_of_one_step
                                  ? past_the_count(centre, roots[i] * roots[i], n, y_sd, random)
                                  : centre;
        centre = quantiles->at(0.5 + offset) * scale - median;
      }
      draw.add(weight * centre);
    }
  };
}

}  // namespace anomd
