#include "nulls/fitted/curve.hpp"
#include "nulls/fitted/limits.hpp"

namespace anomd {
namespace {

/// The beta distribution with mean 0, variance 1 and a given skewness and upper end.
class StandardBeta {
 public:
  StandardBeta(double skewness, double end) : above_(std::max(end, 1.01 * (1 + skewness))) {
    below_ = (2 * above_ - skewness) / (skewness * above_ + 2);
    const double sum = above_ * below_ - 1;
    a_ = sum * below_ / (above_ + below_);
    b_ = sum * above_ / (above_ + below_);
  }

  [[nodiscard]] double log_tail(double z) const {
    z = std::clamp(z, -below_, above_);
    return beta_log_sf((z + below_) / (above_ + below_), (above_ - z) / (above_ + below_), a_, b_);
  }

  [[nodiscard]] double point(double log_alpha) const {
    return beta_log_isf(log_alpha, a_, b_).x * (above_ + below_) - below_;
  }

 private:
  double above_;  ///< the distances from the mean to the ends
  double below_;
  double a_;
  double b_;
};

/// The logarithm of a chance, tempered by this power. One over the power undoes that.
double tempered(double log_p, double power) {
  const double start = std::log(threshold::tempered_below);
  return log_p < start ? start + power * (log_p - start) : log_p;
}

}  // namespace

double tempering(const Profile& statistic, double tie_chance) {
  const double kurtoses = statistic.kurtosis() * statistic.kurtosis_of_values();
  const double excess = std::max(kurtoses / threshold::untempered_kurtoses, 1.0);
  const double ties = std::max(tie_chance - threshold::smooth_ties, 0.0);
  return 1 /
         (1 + threshold::tempering_rate * std::log(excess) + threshold::tempering_by_ties * ties);
}

Test curve_test(const Statistic& statistic, const NullMoments& moments, double power,
                const Options& options) {
  const double sd = std::sqrt(moments.variance);
  // No arrangement differs from another by more than rounding.
  if (!(sd > 1e-7 * std::abs(moments.mean)))
    return Chance{1, 0}.test(Method::moments, known_critical_value(HUGE_VAL));
  const double skewness = std::max(moments.third / moments.variance / sd, 0.0);
  const auto ending_at = [&](double share) {
    return StandardBeta(skewness, (share * statistic.curve_end - moments.mean) / sd);
  };
  const double z = (statistic.quadratic(statistic.observed) - moments.mean) / sd;
  const double least = -statistic.log_distinct_arrangements;
  const StandardBeta curve = ending_at(1);
  const double plain = curve.log_tail(z);
  const double log_p = std::clamp(tempered(plain, power), least, 0.0);

  Test test = Chance::of_log(log_p).test(Method::moments);
  if (options.critical_values && !statistic.alternative) {
    const double point = curve.point(tempered(std::log(options.alpha), 1 / power));
    test.law = known_critical_value(statistic.reported(moments.mean + sd * point));
  }

  // The error of log p: what three moments leave open, and in the far tail the choice of the end.
  const bool heavy = statistic.kurtosis_of_values() > threshold::light_kurtosis;
  double error =
      threshold::curve_error +
      (heavy ? threshold::curve_error_by_heavy_depth : threshold::curve_error_by_depth) * -log_p;
  if (log_p < -5) {
    error += std::abs(std::max(tempered(ending_at(0.88).log_tail(z), power), least) - log_p);
    // Towards the most extreme arrangement the true tail falls away, and the curve's does not.
    const double depth = log_p / least;
    error -= log_p * depth * depth * depth;
    // The tempering is caution, which the tail may not have needed.
    error += (log_p - std::max(plain, least)) / 2;
  }
  test.sampling_error = std::min(test.pvalue, 0.5) * error;
  return test;
}

}  // namespace anomd
