// Drawing large levels' terms without their observations.

#include "statistics/statistics.hpp"

namespace anomd {
namespace {

/// Where the weights are one step, they count the k surplus values on one side of the median.
/// The level's median is then about the (k + ½)-th of its values on that side, which are denser
/// for the surplus. Leaving that out would bias each term by one over the root of the size.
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
  const double median = quantiles != nullptr ? quantiles->median() * scale : 0;
  const double total = std::reduce(design.sizes.begin() + first, design.sizes.end());
  Vector<double> roots(design.sizes.begin() + first, design.sizes.end());
  for (double& root : roots) root = std::sqrt(root);
  Vector<Observation> normals(roots.size());

  return [=, n = design.n](Draw& draw, Random& random) mutable {
    if (roots.size() < 2) return;
    // The levels' sums add to a constant: remove the component along the roots of their sizes.
    Observation along{0, 0};
    for (std::size_t i = 0; i < roots.size(); ++i) {
      const auto [a, z] = random.normals();
      normals[i] = {rho * a + std::sqrt(1 - rho * rho) * z, a};
      along += normals[i] * roots[i];
    }
    for (std::size_t i = 0; i < roots.size(); ++i) {
      const double w = w_sd * roots[i] * (normals[i].w - roots[i] * along.w / total);
      double y = y_sd / roots[i] * (normals[i].y - roots[i] * along.y / total);
      if (quantiles != nullptr) {
        if (rho > 0.99) y = past_the_count(y, roots[i] * roots[i], n, y_sd, random);
        y = quantiles->at(0.5 + y) * scale - median;
      }
      draw.add(w * y);
    }
  };
}

}  // namespace anomd
