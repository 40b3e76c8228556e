// Drawing large levels' terms without their observations.

#include "statistics/statistics.hpp"

namespace anomd {
namespace {

class NormalLimit {
 public:
  NormalLimit(const Statistic& sum, std::size_t first, double scale)
      : sum_(sum),
        scale_(scale),
        w_sd_(std::sqrt(sum.scores.ww / sum.design->freedom())),
        y_sd_(std::sqrt(sum.scores.yy / sum.design->freedom())),
        rho_(y_sd_ > 0 ? std::min(sum.scores.wy / sum.design->freedom() / w_sd_ / y_sd_, 1.0) : 0) {
    for (std::size_t level = first; level < sum.design->levels(); ++level) {
      roots_.push_back(std::sqrt(sum.design->sizes[level]));
      total_ += sum.design->sizes[level];
    }
    normals_.resize(roots_.size());
  }

  void operator()(Draw& draw, Random& random) {
    if (roots_.size() < 2) return;
    // The levels' sums add to a constant: remove the component along the roots of their sizes.
    Observation along{0, 0};
    for (std::size_t i = 0; i < roots_.size(); ++i) {
      const auto [a, z] = random.normals();
      normals_[i] = {rho_ * a + std::sqrt(1 - rho_ * rho_) * z, a};
      along = {along.w + roots_[i] * normals_[i].w, along.y + roots_[i] * normals_[i].y};
    }
    const Quantiles* const quantiles = sum_.quantiles;
    const double median = quantiles != nullptr ? quantiles->median() * scale_ : 0;
    for (std::size_t i = 0; i < roots_.size(); ++i) {
      const double w = w_sd_ * roots_[i] * (normals_[i].w - roots_[i] * along.w / total_);
      const double y = y_sd_ / roots_[i] * (normals_[i].y - roots_[i] * along.y / total_);
      if (quantiles == nullptr) {
        draw.add(w * y);
        continue;
      }
      const double share = rho_ > 0.99 ? past_the_count(y, roots_[i] * roots_[i], random) : y;
      draw.add(w * (quantiles->at(0.5 + share) * scale_ - median));
    }
  }

 private:
  /// Where the weights are one step, they count the k surplus values on one side of the median.
  /// The level's median is then about the (k + ½)-th of its values on that side, which are denser
  /// for the surplus. Leaving that out would bias each term by one over the root of the size.
  double past_the_count(double surplus, double size, Random& random) const {
    const double k = std::abs(surplus) * size;
    const double noise = std::sqrt(k * (1 - size / sum_.design->n)) * random.normals().first;
    const double denser = 1 + (k + 1) / size / (2 * y_sd_ * y_sd_);
    return std::copysign(std::max(k + 0.5 + noise, 0.0) / size / denser, surplus);
  }

  const Statistic& sum_;
  double scale_;
  double w_sd_;
  double y_sd_;
  double rho_;
  double total_ = 0;
  Vector<double> roots_;
  Vector<Observation> normals_;
};

}  // namespace

LimitSampler normal_limit(const Statistic& sum, std::size_t first, double scale) {
  return NormalLimit(sum, first, scale);
}

}  // namespace anomd
