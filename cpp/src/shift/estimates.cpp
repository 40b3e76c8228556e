#include <cmath>
#include <limits>
#include <numeric>
#include <stdexcept>

#include "anomd/shift.hpp"
#include "anomd/tails.hpp"
#include "designs/checks.hpp"
#include "nulls/design.hpp"
#include "ordering/order.hpp"
#include "shift/convolution.hpp"
#include "shift/pair_sums.hpp"

namespace anomd {
namespace {

/// The most additions spent on each of the twenty or so exact tails that an interval takes.
constexpr double cheap_law = 3e7;

/// Every kind of shift as `factor` times a sum of two sorted arrays.
class ShiftTable {
 public:
  ShiftTable(Shifts kind, std::span<const double> x, std::span<const double> y,
             const Runner& runner) {
    const bool two = kind == Shifts::differences;
    if (x.empty() || (two && y.empty())) throw std::invalid_argument("a sample is empty");
    double magnitude = finite_extent(x, runner).magnitude();
    if (two) magnitude = std::max(magnitude, finite_extent(y, runner).magnitude());
    const double shrink = magnitude > std::numeric_limits<double>::max() / 2 ? 0.5 : 1;
    a_ = sorted_copy(x, runner);
    for (double& value : a_) value *= shrink;
    static constexpr double zero = 0;
    std::span<const double> b(&zero, 1);
    if (two) {
      b_ = sorted_copy(y, runner);
      std::ranges::reverse(b_);
      for (double& value : b_) value *= -shrink;
      b = b_.first(y.size());
    }
    const bool averages = kind == Shifts::averages;
    sums_.emplace(a_.first(x.size()), averages ? a_.first(x.size()) : b, averages, runner);
    count_ = averages ? x.size() * (x.size() + 1) / 2 : x.size() * b.size();
    factor_ = (averages ? 0.5 : 1) / shrink;
  }

  [[nodiscard]] std::uint64_t count() const { return count_; }
  [[nodiscard]] double at(std::uint64_t k) const { return sums().select(k) * factor_ + 0.0; }

  [[nodiscard]] double median() const {
    const std::uint64_t k = (count_ - 1) / 2;
    const double low = sums().select(k);
    return std::midpoint(low, count_ % 2 == 0 ? sums().next(k, low) : low) * factor_ + 0.0;
  }

 private:
  [[nodiscard]] const PairSums& sums() const { return *sums_; }  // NOLINT: set by the constructor

  Buffer<double> a_;
  Buffer<double> b_;
  std::optional<PairSums> sums_;
  std::uint64_t count_;
  double factor_;
};

/// Irwin and Hall's law of a sum of `terms` uniforms, at `z` standard deviations from its mean.
double uniform_sum_cdf(double z, std::size_t terms) {
  const double x = terms / 2.0 - std::abs(z) * std::sqrt(terms / 12.0);
  double tail = 0;
  double factor = std::exp(-log_factorial(terms));
  for (std::size_t k = 0; k < x; ++k) {
    tail += factor * std::pow(x - k, terms);
    factor *= -(terms - k + 0.0) / (k + 1);
  }
  return z > 0 ? 1 - tail : tail;
}

/// The chance that at most `k` of the `count` shifts lie below the true one. It is that of data
/// without ties; ties only make a closed interval cover more.
double chance_at_most(Shifts kind, std::size_t m, std::size_t n, std::uint64_t count,
                      std::uint64_t k, const Runner& runner) {
  if (kind == Shifts::values) return binomial_tails(m, k).lower.p;
  const auto observed = static_cast<std::int64_t>(2 * k - count);
  const bool two = kind == Shifts::differences;
  const std::size_t size = two ? m + n : m;
  if (static_cast<double>(size) * count * (two ? std::min(m, n) : 1) <= cheap_law) {
    std::vector<std::int64_t> scores(size);
    for (std::size_t i = 0; i < size; ++i) scores[i] = two ? rank_score(i, 1, size) : i + 1;
    const auto tails = two ? subset_tails(scores, std::min(m, n), observed, 1e9, runner)
                           : signed_tails(scores, observed, 1e9, runner);
    if (tails) return tails->lower.p;
  }
  const double variance = count * (two ? size + 1.0 : 2.0 * size + 1) / 3;
  const double z = (observed + 1.0) / std::sqrt(variance);
  // Beside a large sample, each value of a small one has a uniform rank.
  return two && std::min(m, n) <= 20 ? uniform_sum_cdf(z, std::min(m, n))
                                     : std::exp(normal_log_sf(-z));
}

}  // namespace

double shift_estimate(Shifts kind, std::span<const double> x, std::span<const double> y,
                      const Execution& execution) {
  const Runner runner(execution);
  return ShiftTable(kind, x, y, runner).median();
}

Interval shift_interval(Shifts kind, std::span<const double> x, std::span<const double> y,
                        double level, Alternative alternative, const Execution& execution) {
  if (!(level > 0 && level < 1)) throw std::invalid_argument("the level must lie between 0 and 1");
  const Runner runner(execution);
  const ShiftTable table(kind, x, y, runner);
  const double risk = (1 - level) / (alternative == Alternative::two_sided ? 2 : 1) * (1 + 1e-12);
  // An end lies at the `outside`-th shift from that side: the most whose chance is within the risk.
  std::uint64_t outside = 0;
  for (std::uint64_t beyond = table.count(); outside < beyond;) {
    const std::uint64_t k = outside + (beyond - outside) / 2;
    if (chance_at_most(kind, x.size(), y.size(), table.count(), k, runner) <= risk) {
      outside = k + 1;
    } else {
      beyond = k;
    }
  }
  constexpr double infinity = std::numeric_limits<double>::infinity();
  Interval interval{-infinity, infinity};
  if (outside == 0) return interval;
  if (alternative != Alternative::less) interval.low = table.at(outside - 1);
  if (alternative != Alternative::greater) interval.high = table.at(table.count() - outside);
  return interval;
}

}  // namespace anomd
