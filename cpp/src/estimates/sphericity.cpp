// Tests of sphericity that hold however heavy the tails are.

#include "estimates/sphericity.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>

#include "anomd/result.hpp"
#include "anomd/tails.hpp"
#include "data/labels.hpp"
#include "data/rounding.hpp"
#include "designs/design.hpp"
#include "estimates/adjusted_fit.hpp"
#include "estimates/residual_products.hpp"
#include "runtime/buffer.hpp"
#include "summary/sample.hpp"

namespace anomd {
namespace {

/// Greenhouse and Geisser's epsilon, below which a test at 5% rejects over 6%.
constexpr double epsilon_to_note = 0.8;
/// A departure is beyond chance if it passes either of these: with the fewest squares that it could
/// be the sum of, or with Satterthwaite's count of them.
constexpr double chance_with_fewest = 0.05;
constexpr double chance_with_counted = 0.01;
/// Within subjects a false alarm costs only a change of test, so the default changes on less.
constexpr double epsilon_to_change = 0.85;
constexpr double chance_to_change = 0.15;
constexpr double chance_of_unlike_pairs = 0.05;

// What it may cost to judge.
constexpr std::size_t fewest_blocks_read = 10;
constexpr std::size_t most_blocks_read = 20'000;
constexpr double most_products = 1e8;

/// With k = G − 1, the part of S that is not spherical has the squared norm tr(S²) − tr(S)²/k. If
/// the treatments are exchangeable, its expectation is what the blocks give alone, Σ|r|⁴·(1 − 1/k).
///
/// That departure is a sum of at least k squares, however heavy the tails. It is usually a sum of
/// many more, so that the 5% point for k squares is passed by chance about 1% of the time.
///
/// With many treatments that is too cautious. The k squares come from the treatments' own
/// variances, whose share of the departure the fourth powers give. The rest is shared among their
/// covariances, and Satterthwaite's rule then counts the squares.
struct Sphericity {
  Sphericity(const ResidualProducts& s, double contrasts) : k(contrasts) {
    const double spherical = s.trace * s.trace / k;
    const double departure = s.square_trace - spherical;
    const double expected = s.row_fourths * (1 - 1 / k) * std::pow(s.blocks / (s.blocks - 1), 2);
    const double share =
        std::clamp((s.fourths / s.row_fourths * (k + 1) - 1) * k / ((k - 1) * (k - 1)), 0.0, 1.0);
    epsilon = spherical / s.square_trace;
    unbiased_epsilon = spherical / std::max(spherical + departure - expected, spherical);
    excess = departure / expected;
    df = k > 2 ? 1 / (share * share / k + std::pow(1 - share, 2) / (k * (k - 1) / 2 - 1)) : k;
  }

  /// The chance of so large a departure, were it a sum of so many `squares`.
  [[nodiscard]] double chance(double squares) const {
    return std::exp(chi2_log_sf(squares * excess, squares));
  }

  double k;
  double epsilon;           ///< Greenhouse and Geisser's estimate.
  double unbiased_epsilon;  ///< The same, with the departure less its expectation.
  double excess;            ///< The departure over its expectation.
  double df;                ///< The count of squares by Satterthwaite's rule.
};

/// The residual products of as many of the complete blocks as can be afforded. There are none if
/// the additive fit is exact.
std::optional<ResidualProducts> some_residual_products(const Sample& sample) {
  const std::size_t width = sample.rows().groups();
  const std::size_t blocks = sample.rows().size() / width;
  // The products are of the pairs of treatments or of blocks, whichever are fewer.
  const double affordable =
      std::max(most_products / width / width, std::sqrt(most_products / width));
  const std::size_t most = std::clamp<double>(affordable, fewest_blocks_read, most_blocks_read);
  const std::size_t stride = (blocks - 1) / most + 1;
  const ResidualProducts products = residual_products(
      sample.rows().values, width, sample.summary.moments.scale, stride, sample.runner);
  Noise noise = sample.noise();
  noise.count = products.blocks * width;
  if (noise.cleared_squares(products.trace) > 0) return products;
  return std::nullopt;
}

/// Two treatments are always spherical. They are equally spread if their sums and differences are
/// uncorrelated (Pitman, 1939; Morgan, 1939). The products' own squares estimate the variance of
/// their sum, which holds whatever the tails.
bool pairs_differ_in_spread(std::span<const double> pairs, const Sample& sample) {
  const std::size_t count = std::min(pairs.size(), most_rows_judged) / 2;
  const double scale = sample.summary.moments.scale;
  const auto sum = [&](std::size_t i) {
    return sample.summary.moments.centred(pairs[2 * i]) +
           sample.summary.moments.centred(pairs[2 * i + 1]);
  };
  const auto difference = [&](std::size_t i) {
    return pairs[2 * i] * scale - pairs[2 * i + 1] * scale;
  };
  double mean_sum = 0;
  double mean_difference = 0;
  for (std::size_t i = 0; i < count; ++i) {
    mean_sum += sum(i) / count;
    mean_difference += difference(i) / count;
  }
  double products = 0;
  double product_squares = 0;
  double squares = 0;
  for (std::size_t i = 0; i < count; ++i) {
    const double own = difference(i) - mean_difference;
    const double product = (sum(i) - mean_sum) * own;
    products += product;
    product_squares += product * product;
    squares += own * own;
  }
  const bool constant_difference = sample.noise().cleared_squares(squares / 2) == 0;
  if (constant_difference || product_squares == 0) return false;
  return chi2_log_sf(products * products / product_squares, 1) < std::log(chance_of_unlike_pairs);
}

}  // namespace

Vector<double> complete_blocks(const Grouped& data, const Design& design) {
  const std::size_t groups = data.groups();
  Vector<double> cells;
  for (std::size_t u = 0; u < design.strata; ++u) {
    if (design.first_row(u) >= most_rows_judged) break;
    const bool one_of_each = design.width(u) == groups && design.cells(u).size() == groups;
    if (!one_of_each) continue;
    const auto block = cells.insert(cells.end(), groups, 0);
    for (std::size_t i = design.first_row(u); i < design.first_row(u + 1); ++i) {
      block[code_at(data.labels, i)] = data.values[i];
    }
  }
  return cells;
}

std::optional<double> marked_epsilon(const Sample& sample) {
  const double contrasts = sample.rows().groups() - 1.0;
  if (contrasts < 2) return std::nullopt;
  const std::optional<ResidualProducts> products = some_residual_products(sample);
  if (!products) return std::nullopt;
  const Sphericity found(*products, contrasts);
  const bool distorts = found.unbiased_epsilon < epsilon_to_note;
  if (!distorts) return std::nullopt;
  const bool beyond_chance =
      found.chance(contrasts) < chance_with_fewest || found.chance(found.df) < chance_with_counted;
  if (!beyond_chance) return std::nullopt;
  return found.epsilon;
}

bool misleads_within_subjects(const ResidualProducts& products, double contrasts) {
  if (contrasts < 2) return false;
  const Sphericity found(products, contrasts);
  return found.unbiased_epsilon < epsilon_to_change && found.chance(found.df) < chance_to_change;
}

bool misleads_within_subjects(const Sample& sample) {
  const Grouped& data = sample.rows();
  if (data.groups() == 2) {
    if (sample.blocks) return pairs_differ_in_spread(data.values, sample);
    return pairs_differ_in_spread(complete_blocks(data, *sample.design()), sample);
  }
  if (sample.blocks) {
    const std::optional<ResidualProducts> products = some_residual_products(sample);
    return products.has_value() && misleads_within_subjects(*products, data.groups() - 1.0);
  }
  const AdjustedFit fit(sample);
  if (fit.status != Status::ok || fit.variance == 0) return false;
  return misleads_within_subjects(fit.by_subject().products, fit.rank);
}

}  // namespace anomd
