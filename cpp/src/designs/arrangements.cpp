#include "designs/arrangements.hpp"

#include <array>
#include <cmath>
#include <cstddef>
#include <iterator>
#include <numbers>
#include <string>

#include "runtime/refusal.hpp"

namespace anomd {

namespace {

/// Writes a count in full with commas, or if it is too long for that, as "about 1.2e+34".
std::string count_in_words(double log_count) {
  constexpr double most_digits_in_full = 11;
  const double digits = log_count / std::numbers::ln10;
  if (digits < most_digits_in_full) {
    std::string count = std::to_string(std::llround(std::exp(log_count)));
    for (auto at = std::ssize(count) - 3; at > 0; at -= 3) count.insert(at, 1, ',');
    return count;
  }
  const auto tenths = static_cast<int>(10 * std::pow(10, digits - std::floor(digits)));
  return "about " + std::to_string(tenths / 10) + "." + std::to_string(tenths % 10) + "e+" +
         std::to_string(static_cast<long long>(digits));
}

}  // namespace

// Small factorials come from a table, and the rest from Stirling's series. std::lgamma would write
// to a global, and so is unsafe on threads.
double log_factorial(std::size_t k) {
  static const auto few = [] {
    std::array<double, 41> logs{};
    double product = 1;
    for (std::size_t i = 2; i < logs.size(); ++i) {
      product *= i;
      logs[i] = std::log(product);
    }
    return logs;
  }();
  if (k < few.size()) return few[k];
  const double x = k;
  const double s = 1 / (x * x);
  return (x + 0.5) * std::log(x) - x + std::log(2 * std::numbers::pi) / 2 +
         (1.0 / 12 - s * (1.0 / 360 - s * (1.0 / 1260 - s / 1680))) / x;
}

double log_choose(std::size_t n, std::size_t k) {
  return log_factorial(n) - log_factorial(k) - log_factorial(n - k);
}

void refuse_exact(double log_arrangements) {
  throw Refusal(Refusal::Cause::too_many_arrangements, "an exact p-value would have to count " +
                                                           count_in_words(log_arrangements) +
                                                           " arrangements, which is too many");
}

}  // namespace anomd
