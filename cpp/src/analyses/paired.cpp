// The signed-rank and sign tests.

#include "analyses/analyses.hpp"

namespace anomd {
namespace {

/// x − y − mu for each complete pair, up to a common factor, with the ties that they would have
/// in exact arithmetic.
Vector<double> differences(std::span<const double> x, std::span<const double> y, double mu,
                           const Options& options, const Runner& runner, Answer& result) {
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
  Vector<double> values;
  Vector<double> errors;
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

Signs signed_ranks(Vector<double> values, const Options& options, const Runner& runner) {
  if (options.zero_method == ZeroMethod::wilcox) std::erase(values, 0.0);

  const std::size_t n = values.size();
  Vector<std::uint8_t> positive(n);
  std::size_t zeros = 0;
  for (std::size_t i = 0; i < n; ++i) {
    positive[i] = values[i] > 0;
    zeros += values[i] == 0;
    values[i] = std::abs(values[i]);
  }
  Vector<std::int64_t> doubled(n);  // twice each rank with its sign, by magnitude
  order<std::uint8_t>(values, positive, runner, [&](const Piece<std::uint8_t>& piece) {
    for_each_score(piece, n, [&](std::size_t i, std::int64_t score) {
      doubled[piece.start + i] =
          (score + static_cast<std::int64_t>(n) + 1) * (2 * piece.tags[i] - 1);
    });
  });

  Signs signs;
  std::int64_t sum = 0;
  Sum variance;
  Sum total;
  signs.scores.reserve(n - zeros);
  for (const std::int64_t score : std::span(doubled).subspan(zeros)) {
    signs.scores.push_back(std::abs(score));
    sum += score;
    total += std::abs(score);
    variance += static_cast<double>(score) * score;
  }
  const double split = options.zero_method == ZeroMethod::zsplit ? zeros * (zeros + 1.0) : 0;
  signs.sum = sum;
  // As SciPy does, the normal distribution lets split zeros vary too.
  signs.variance = variance.value() + split * (zeros + 1.0);
  signs.total = total.value() + split;
  return signs;
}

}  // namespace

Answer analyse_paired(Analysis analysis, std::span<const double> x, std::span<const double> y,
                      const Request& request, const Runner& runner) {
  needs_of(analysis, request);
  Answer answer;
  Vector<double> values = differences(x, y, request.mu, request, runner, answer);
  if (answer.status > Status::constant) return answer;
  const double above = std::ranges::count_if(values, [](double value) { return value > 0; });
  const double below = std::ranges::count_if(values, [](double value) { return value < 0; });
  answer.superiority = 0.5 + (above - below) / values.size() / 2;
  if (answer.status == Status::constant) return answer;
  const std::size_t count = above + below;
  const Signs signs =
      analysis == Analysis::sign_test
          ? Signs{Vector<std::int64_t>(count, 2), 2 * (above - below), 4.0 * count, 2.0 * count}
          : signed_ranks(std::move(values), request, runner);
  answer.effect.test = test_statistic(*signed_sum(signs, request), request, runner);
  answer.effect_size = signs.sum / signs.total;
  return answer;
}

}  // namespace anomd
