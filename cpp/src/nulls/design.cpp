#include "nulls/design.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <stdexcept>

namespace anomd {
namespace {

/// Calls take(size, how many levels have it).
template <class Take>
void for_each_size(const std::vector<std::size_t>& sizes, const Take& take) {
  for (auto at = sizes.begin(); at != sizes.end();) {
    const auto end = std::upper_bound(at, sizes.end(), *at);
    take(*at, static_cast<std::size_t>(end - at));
    at = end;
  }
}

}  // namespace

Design Design::oneway(std::vector<std::size_t> group_sizes) {
  std::erase(group_sizes, 0);
  std::ranges::sort(group_sizes);
  const std::size_t n = std::reduce(group_sizes.begin(), group_sizes.end());
  return {1, std::move(group_sizes), n};
}

Design Design::blocks(std::size_t units, std::size_t levels) {
  return {units, std::vector<std::size_t>(levels, 1), units * levels};
}

double Design::harmonic_size() const {
  double inverse = 0;
  for_each_size(sizes, [&](double size, double count) { inverse += count / (size * units); });
  // Rounded a little up, so that equal groups meet a threshold that is their size.
  return levels() / inverse * (1 + 1e-12);
}

double Design::log_arrangements() const {
  double each = log_factorial(n / units);
  for_each_size(sizes,
                [&](std::size_t size, double count) { each -= count * log_factorial(size); });
  return units * each;
}

double Design::log_distinct_arrangements() const {
  double distinct = log_arrangements();
  for_each_size(sizes, [&](std::size_t, std::size_t count) { distinct -= log_factorial(count); });
  return distinct;
}

// Not std::lgamma, which writes to a global and so is unsafe on threads.
double log_factorial(std::size_t k) {
  if (k <= 40) {
    double product = 1;
    for (std::size_t i = 2; i <= k; ++i) product *= i;
    return std::log(product);
  }
  const double x = k;
  const double s = 1 / (x * x);
  return (x + 0.5) * std::log(x) - x + std::log(2 * std::numbers::pi) / 2 +
         (1.0 / 12 - s * (1.0 / 360 - s * (1.0 / 1260 - s / 1680))) / x;
}

void refuse_exact(double log_arrangements) {
  const double digits = log_arrangements / std::numbers::ln10;
  std::string count;
  if (digits < 11) {
    count = std::to_string(std::llround(std::exp(log_arrangements)));
    for (auto at = std::ssize(count) - 3; at > 0; at -= 3) count.insert(at, 1, ',');
  } else {
    const auto tenths = static_cast<int>(10 * std::pow(10, digits - std::floor(digits)));
    count = "about " + std::to_string(tenths / 10) + "." + std::to_string(tenths % 10) + "e+" +
            std::to_string(static_cast<long long>(digits));
  }
  throw std::invalid_argument("an exact p-value would have to count " + count +
                              " arrangements, which is too many: use method='permutation' or "
                              "method='auto'");
}

}  // namespace anomd
