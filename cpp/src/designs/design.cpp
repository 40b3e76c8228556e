#include "designs/design.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <numeric>
#include <stdexcept>
#include <string>

#include "ordering/order.hpp"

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

Design Design::oneway(const Labels& groups) { return {groups, {{{groups.count}}}}; }

Design Design::complete_blocks(const Labels& treatments, std::size_t n) {
  const Factor treatment{treatments.count};
  const Factor block{n / treatments.count, treatments.count};
  return {treatments, {{treatment, block}, {block, treatment}}};
}

Exchange Exchange::complete(std::size_t strata, std::size_t levels) {
  Exchange exchange{strata * levels, strata, std::vector<std::size_t>(levels, 1),
                    std::vector<std::uint32_t>(levels)};
  std::iota(exchange.codes.begin(), exchange.codes.end(), 0U);
  return exchange;
}

Exchange exchange_of(const Design::Term& term, std::span<const std::size_t> cell_sizes) {
  if (term.strata) return Exchange::complete(term.strata->levels, term.factor.levels);
  Exchange exchange = Exchange::complete(1, cell_sizes.size());
  exchange.n = std::reduce(cell_sizes.begin(), cell_sizes.end());
  if (!std::ranges::is_sorted(cell_sizes)) {
    const std::vector<double> sizes(cell_sizes.begin(), cell_sizes.end());
    order<std::uint32_t>(sizes, {}, Runner({1, {}}), [&](const Piece<std::uint32_t>& piece) {
      std::ranges::copy(piece.tags, &exchange.codes[piece.start]);
    });
  }
  std::erase_if(exchange.codes, [&](std::uint32_t code) { return cell_sizes[code] == 0; });
  exchange.sizes.clear();
  for (const std::uint32_t code : exchange.codes) exchange.sizes.push_back(cell_sizes[code]);
  return exchange;
}

double Exchange::harmonic_size() const {
  double inverse = 0;
  for_each_size(sizes, [&](double size, double count) { inverse += count / (size * repeats()); });
  // Rounded a little up, so that equal groups meet a threshold that is their size.
  return levels() / inverse * (1 + 1e-12);
}

double Exchange::log_arrangements() const {
  if (uneven) return uneven->log_arrangements;
  double each = log_factorial(n / strata);
  for_each_size(sizes,
                [&](std::size_t size, double count) { each -= count * log_factorial(size); });
  return strata * each;
}

double Exchange::log_distinct_arrangements() const {
  double distinct = log_arrangements();
  if (uneven) return distinct;
  for_each_size(sizes, [&](std::size_t, std::size_t count) { distinct -= log_factorial(count); });
  return distinct;
}

// By Stirling's series. Not std::lgamma, which writes to a global and so is unsafe on threads.
double log_factorial(std::size_t k) {
  static const auto few = [] {
    std::array<double, 41> logs{};
    double product = 1;
    for (std::size_t i = 2; i < logs.size(); ++i) logs[i] = std::log(product *= i);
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
