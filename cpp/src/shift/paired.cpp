// The signed-rank and sign tests.
#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>
#include <utility>

#include "anomd/analysis.hpp"
#include "designs/checks.hpp"
#include "designs/complete.hpp"
#include "designs/snap.hpp"
#include "ordering/order.hpp"
#include "runtime/sum.hpp"
#include "shift/directed.hpp"
#include "summary/rounding.hpp"

namespace anomd {
namespace {

/// x − y − mu for each complete pair, up to a common factor, with the ties that they would have
/// in exact arithmetic.
std::vector<double> differences(std::span<const double> x, std::span<const double> y, double mu,
                                const Options& options, const Runner& runner, RankTest& result) {
  check_rank_options(options);
  check_size(2 * x.size());
  if (!y.empty() && y.size() != x.size())
    throw std::invalid_argument("x and y must be equally long");
  if (!std::isfinite(mu)) throw std::invalid_argument("mu must be finite");
  const auto second = [&](std::size_t i) { return y.empty() ? 0 : y[i]; };
  double largest = std::abs(mu);
  const auto size = [](double value) { return std::isfinite(value) ? std::abs(value) : 0; };
  for (std::size_t i = 0; i < x.size(); ++i) {
    largest = std::max({largest, size(x[i]), size(second(i))});
  }
  const double factor = largest > std::numeric_limits<double>::max() / 4 ? 0.25 : 1;
  const bool subtracts = !y.empty() || mu != 0;
  std::vector<double> values;
  std::vector<double> errors;
  values.reserve(x.size());
  for (std::size_t i = 0; i < x.size(); ++i) {
    if (std::isnan(x[i]) || std::isnan(second(i))) continue;
    // Equal infinities tie.
    values.push_back((x[i] == second(i) ? 0 : x[i] * factor - second(i) * factor) - mu * factor);
    if (!subtracts) continue;
    errors.push_back(size(factor * (stored_error(x[i], options.epsilon) +
                                    stored_error(second(i), options.epsilon) +
                                    stored_error(mu, arithmetic_rounding) +
                                    stored_error(values.back(), arithmetic_rounding))));
  }
  result.n = values.size();
  result.dropped = x.size() - values.size();
  replace_infinities(values);
  if (result.dropped > 0 && !options.omit_missing) {
    result.status = Status::missing;
    result.n += std::exchange(result.dropped, 0);
  } else if (values.empty()) {
    result.status = Status::too_few_groups;
  } else {
    if (subtracts) snap(values, errors, runner);
    if (std::ranges::count(values, 0.0) == std::ssize(values)) result.status = Status::constant;
  }
  return values;
}

/// `zeros` is the sum of the scores that are split evenly between the two signs.
void conclude(const Signs& signs, double zeros, const Options& options, const Runner& runner,
              RankTest& result) {
  Sum total;
  for (const double score : signs.scores) total += score;
  result.test = test_signs(signs, options, runner);
  set_least_pvalue(result.test, signs.scores.size() * std::log(2), options);
  result.test.statistic = (total.value() + signs.sum + zeros) / 4;
  result.effect_size = signs.sum / (total.value() + zeros);
}

}  // namespace

RankTest signed_rank(std::span<const double> x, std::span<const double> y, double mu,
                     const Options& options, const Execution& execution) {
  const Runner runner(execution);
  RankTest result;
  std::vector<double> values = differences(x, y, mu, options, runner, result);
  if (result.status != Status::ok) return result;
  if (options.zero_method == ZeroMethod::wilcox) std::erase(values, 0.0);

  const std::size_t n = values.size();
  std::vector<std::uint8_t> positive(n);
  std::size_t zeros = 0;
  for (std::size_t i = 0; i < n; ++i) {
    positive[i] = values[i] > 0;
    zeros += values[i] == 0;
    values[i] = std::abs(values[i]);
  }
  std::vector<std::int64_t> doubled(n);  // twice each rank with its sign, by magnitude
  order<std::uint8_t>(values, positive, runner, [&](const Piece<std::uint8_t>& piece) {
    for_each_score(piece, n, [&](std::size_t i, std::int64_t score) {
      doubled[piece.start + i] =
          (score + static_cast<std::int64_t>(n) + 1) * (2 * piece.tags[i] - 1);
    });
  });

  Signs signs;
  std::int64_t sum = 0;
  Sum variance;
  signs.scores.reserve(n - zeros);
  for (const std::int64_t score : std::span(doubled).subspan(zeros)) {
    signs.scores.push_back(std::abs(score));
    sum += score;
    variance += static_cast<double>(score) * score;
  }
  const double split = options.zero_method == ZeroMethod::zsplit ? zeros * (zeros + 1.0) : 0;
  signs.sum = sum;
  // As SciPy does, the normal law lets split zeros vary too.
  signs.variance = variance.value() + split * (zeros + 1.0);
  conclude(signs, split, options, runner, result);
  return result;
}

RankTest sign_test(std::span<const double> x, std::span<const double> y, double mu,
                   const Options& options, const Execution& execution) {
  const Runner runner(execution);
  RankTest result;
  const std::vector<double> values = differences(x, y, mu, options, runner, result);
  if (result.status != Status::ok) return result;
  const auto above = std::ranges::count_if(values, [](double value) { return value > 0; });
  const auto below = std::ranges::count_if(values, [](double value) { return value < 0; });
  const Signs signs{std::vector<std::int64_t>(above + below, 2), 2.0 * (above - below),
                    4.0 * (above + below)};
  conclude(signs, 0, options, runner, result);
  return result;
}

}  // namespace anomd
