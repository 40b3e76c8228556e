#include "analyses/paired.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <limits>
#include <span>
#include <stdexcept>
#include <utility>

#include "analyses/description.hpp"
#include "analyses/needs.hpp"
#include "analyses/ranks.hpp"
#include "analyses/request.hpp"
#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "data/complete.hpp"
#include "data/limits.hpp"
#include "data/rounding.hpp"
#include "nulls/policy.hpp"
#include "ordering/order.hpp"
#include "ordering/rank_score.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"
#include "runtime/sum.hpp"
#include "statistics/linear.hpp"

namespace anomd {
namespace {

double finite_magnitude(double value) { return std::isfinite(value) ? std::abs(value) : 0; }

/// The value of the second sample in a pair. An empty sample stands for zeros.
double second_of_pair(std::span<const double> y, std::size_t pair) {
  return y.empty() ? 0 : y[pair];
}

/// A factor for all the values, which keeps x − y − mu from overflowing.
double factor_for_differences(std::span<const double> x, std::span<const double> y, double mu) {
  double largest = std::abs(mu);
  for (std::size_t i = 0; i < x.size(); ++i) {
    largest = std::max({largest, finite_magnitude(x[i]), finite_magnitude(second_of_pair(y, i))});
  }
  return largest > std::numeric_limits<double>::max() / 4 ? 0.25 : 1;
}

/// x − y − mu for each complete pair, up to a common factor.
struct PairedDifferences {
  Vector<double> values;
  /// How far rounding could have moved each value. It is empty if nothing was subtracted.
  Vector<double> errors;
};

PairedDifferences paired_differences(std::span<const double> x, std::span<const double> y,
                                     const Request& request) {
  const double mu = request.mu;
  const double factor = factor_for_differences(x, y, mu);
  const bool subtracts = !y.empty() || mu != 0;
  PairedDifferences found;
  found.values.reserve(x.size());
  for (std::size_t i = 0; i < x.size(); ++i) {
    const double first = x[i];
    const double second = second_of_pair(y, i);
    if (std::isnan(first) || std::isnan(second)) continue;
    const double gap = first == second ? 0 : first * factor - second * factor;  // Infinities tie.
    const double difference = gap - mu * factor;
    found.values.push_back(difference);
    if (!subtracts) continue;
    const double error =
        stored_error(first, request.epsilon) + stored_error(second, request.epsilon) +
        stored_error(mu, arithmetic_rounding) + stored_error(difference, arithmetic_rounding);
    found.errors.push_back(finite_magnitude(factor * error));
  }
  replace_infinities(found.values);
  return found;
}

/// Twice the rank of each value's magnitude, with the value's sign, in ascending order of
/// magnitude. The values are left as their magnitudes.
Vector<std::int64_t> doubled_signed_ranks(Vector<double>& values, const Runner& runner) {
  const std::size_t n = values.size();
  Vector<std::uint8_t> positive(n);
  for (std::size_t i = 0; i < n; ++i) {
    positive[i] = values[i] > 0;
    values[i] = std::abs(values[i]);
  }
  Vector<std::int64_t> doubled(n);
  order<std::uint8_t>(values, positive, runner, [&](const Piece<std::uint8_t>& piece) {
    for_each_score(piece, n, [&](std::size_t i, std::int64_t score) {
      const std::int64_t twice_rank = score + static_cast<std::int64_t>(n) + 1;
      const int sign = 2 * piece.tags[i] - 1;  // A branch on the sign would be mispredicted.
      doubled[piece.start + i] = twice_rank * sign;
    });
  });
  return doubled;
}

Signs signed_ranks(Vector<double> values, const Options& options, const Runner& runner) {
  if (options.zero_method == ZeroMethod::wilcox) std::erase(values, 0.0);
  const std::size_t zeros =
      options.zero_method == ZeroMethod::wilcox ? 0 : std::ranges::count(values, 0.0);
  const Vector<std::int64_t> doubled = doubled_signed_ranks(values, runner);

  Signs signs;
  std::int64_t sum = 0;
  Sum variance;
  Sum total;
  signs.scores.reserve(doubled.size() - zeros);
  for (const std::int64_t score : std::span(doubled).subspan(zeros)) {
    signs.scores.push_back(std::abs(score));
    sum += score;
    total += std::abs(score);
    variance += static_cast<double>(score) * score;
  }
  const double split_zeros = options.zero_method == ZeroMethod::zsplit ? zeros * (zeros + 1.0) : 0;
  signs.sum = sum;
  // As SciPy does, the normal distribution lets split zeros vary too.
  signs.variance = variance.value() + split_zeros * (zeros + 1.0);
  signs.total = total.value() + split_zeros;
  return signs;
}

/// The sign test gives every nonzero difference the rank 1, and so the score 2.
Signs plain_signs(double above, double below) {
  const auto count = static_cast<std::size_t>(above + below);
  return {.scores = Vector<std::int64_t>(count, 2),
          .sum = 2 * (above - below),
          .variance = 4.0 * count,
          .total = 2.0 * count};
}

void check_pairs(std::span<const double> x, std::span<const double> y, double mu) {
  check_size(2 * x.size());
  if (!y.empty() && y.size() != x.size()) {
    throw std::invalid_argument("x and y must be equally long");
  }
  if (!std::isfinite(mu)) throw std::invalid_argument("mu must be finite");
}

}  // namespace

RankAnswer analyse_paired(Analysis analysis, std::span<const double> x, std::span<const double> y,
                          const Request& request, const Runner& runner) {
  assert(is_paired(analysis));
  check_request(analysis, request);
  check_pairs(x, y, request.mu);
  PairedDifferences differences = paired_differences(x, y, request);
  Vector<double>& values = differences.values;
  RankAnswer answer;
  answer.n = values.size();
  answer.dropped = x.size() - values.size();
  if (answer.dropped > 0 && !request.omit_missing) {
    answer.status = Status::missing;
    count_missing_rows(answer);
    return answer;
  }
  if (values.empty()) {
    answer.status = Status::too_few_groups;
    return answer;
  }
  // This gives the differences the ties that they would have in exact arithmetic.
  if (!differences.errors.empty()) snap(values, differences.errors, runner);
  differences.errors = Vector<double>();  // Ranking can use their memory.

  const double above = std::ranges::count_if(values, [](double value) { return value > 0; });
  const double below = std::ranges::count_if(values, [](double value) { return value < 0; });
  answer.superiority = 0.5 + (above - below) / values.size() / 2;
  if (above + below == 0) {
    answer.status = Status::constant;
    return answer;
  }
  const Signs signs = analysis == Analysis::sign_test
                          ? plain_signs(above, below)
                          : signed_ranks(std::move(values), request, runner);
  answer.test = test_statistic(*signed_sum(signs, request), request, runner);
  answer.effect_size = signs.sum / signs.total;
  return answer;
}

}  // namespace anomd
