// Fits the beta curve, tempers its far tail, and estimates its error.

#include "nulls/fitted/curve.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <cstdlib>

#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "anomd/tails.hpp"
#include "nulls/chance.hpp"
#include "nulls/fitted/moments.hpp"
#include "nulls/floor.hpp"
#include "nulls/null_law.hpp"
#include "nulls/profile.hpp"
#include "nulls/statistic.hpp"
#include "nulls/thresholds.hpp"

namespace anomd {
namespace {

/// With a standard deviation below this share of its mean, a statistic varies only by rounding.
constexpr double least_relative_sd = 1e-7;
/// Below this logarithm of a p-value, the choice of the curve's end adds to the error.
constexpr double far_log_pvalue = -5;
/// That part of the error is measured against a curve whose end is this share of the chosen one.
constexpr double nearer_end = 0.88;

/// The beta distribution with mean 0, variance 1 and a given skewness and upper end. An end that is
/// too near for the skewness is moved out.
class StandardBeta {
 public:
  StandardBeta(double skewness, double end)
      : above_(std::max(end, 1.01 * (1 + skewness))),
        below_((2 * above_ - skewness) / (skewness * above_ + 2)) {
    assert(!(skewness < 0));
    const double sum_of_shapes = above_ * below_ - 1;
    a_ = sum_of_shapes * below_ / (above_ + below_);
    b_ = sum_of_shapes * above_ / (above_ + below_);
  }

  [[nodiscard]] double log_tail(double z) const {
    z = std::clamp(z, -below_, above_);
    return beta_log_sf((z + below_) / (above_ + below_), (above_ - z) / (above_ + below_), a_, b_);
  }

  /// The z whose tail has this logarithm.
  [[nodiscard]] double point(double log_alpha) const {
    return beta_log_isf(log_alpha, a_, b_).x * (above_ + below_) - below_;
  }

 private:
  // The distances from the mean to the upper and the lower end.
  double above_;
  double below_;
  // The two shapes.
  double a_;
  double b_;
};

/// The logarithm of a chance, tempered by this power. One over the power undoes that.
double tempered(double log_p, double power) {
  const double start = std::log(threshold::tempered_below);
  return log_p < start ? start + power * (log_p - start) : log_p;
}

/// The error of log p that three moments leave open at any depth.
double error_of_shape(const Profile& statistic, double log_p) {
  const bool heavy = statistic.kurtosis_of_values() > threshold::light_kurtosis;
  const double rate =
      heavy ? threshold::curve_error_by_heavy_depth : threshold::curve_error_by_depth;
  return threshold::curve_error + rate * -log_p;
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
  const bool varies = sd > least_relative_sd * std::abs(moments.mean);
  if (!varies) return Chance::certain().test(Method::moments, known_critical_value(HUGE_VAL));

  const double skewness = std::max(moments.third / moments.variance / sd, 0.0);
  const auto curve_ending_at = [&](double end) {
    return StandardBeta(skewness, (end - moments.mean) / sd);
  };
  const StandardBeta curve = curve_ending_at(statistic.end_of_curve());
  const double z = (statistic.quadratic(statistic.observed) - moments.mean) / sd;
  const double log_floor = log_floor_of_tail(statistic.log_distinct_arrangements);
  const double plain_log_p = curve.log_tail(z);
  const double log_p = std::clamp(tempered(plain_log_p, power), log_floor, 0.0);

  Test test = Chance::of_log(log_p).test(Method::moments);
  if (options.critical_values && !statistic.alternative) {
    const double point = curve.point(tempered(std::log(options.alpha), 1 / power));
    test.law = known_critical_value(statistic.reported(moments.mean + sd * point));
  }

  double error = error_of_shape(statistic, log_p);
  if (log_p < far_log_pvalue) {
    // The end is only a choice, and another would give another tail.
    const StandardBeta shorter = curve_ending_at(nearer_end * statistic.end_of_curve());
    error += std::abs(std::max(tempered(shorter.log_tail(z), power), log_floor) - log_p);
    // Towards the most extreme arrangement the true tail falls away, and the curve's does not.
    const double depth = log_p / log_floor;
    error -= log_p * depth * depth * depth;
    // The tempering is caution, which the tail may not have needed.
    error += (log_p - std::max(plain_log_p, log_floor)) / 2;
  }
  test.sampling_error = std::min(test.pvalue, 0.5) * error;
  return test;
}

}  // namespace anomd
