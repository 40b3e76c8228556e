// Walks the hypergeometric distribution of one cell of a fourfold table.

#include "nulls/exact/fourfold.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <cstddef>
#include <cstdlib>
#include <functional>
#include <optional>
#include <span>

#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "distributions/hypergeometric.hpp"
#include "nulls/counter.hpp"
#include "nulls/rare_count.hpp"
#include "nulls/statistic.hpp"
#include "runtime/buffer.hpp"

namespace anomd {
namespace {

/// Counts are visited this many standard deviations beyond the observed one, and this many more.
constexpr double margin_of_counts = 12;
constexpr double most_counts = 1e5;
/// Tables whose sums differ by less than this share are ties.
constexpr double tie_of_tables = 1e-9;
/// Below this p-value, the chances that make it up underflow.
constexpr double least_fourfold_pvalue = 1e-290;

/// A table that has the observed margins.
struct PossibleTable {
  double sum;
  double log_weight;  ///< the logarithm of its chance, plus a constant
};

}  // namespace

std::optional<Test> fourfold_test(const Statistic& statistic, std::span<const RareCount> rare,
                                  const Options& options) {
  assert(rare.size() == 2);
  const RareCount smaller = std::ranges::min(rare, {}, &RareCount::size);
  const double size = smaller.size;
  const double n = rare[0].size + rare[1].size;
  const double marked = rare[0].rare + rare[1].rare;
  const Hypergeometric cell(marked, n, size);
  const double mean = size * marked / n;
  const double variance = mean * (1 - size / n) * (1 - marked / n);
  const double reach = std::abs(smaller.rare - mean) + margin_of_counts * (std::sqrt(variance) + 1);
  const double first = std::max(std::floor(mean - reach), cell.fewest());
  const double last = std::min(std::ceil(mean + reach), cell.most());
  if (last - first > most_counts) return std::nullopt;

  const auto sum_at = [&](double count) {
    return statistic.scores.wy * (count - mean) * (count - mean) / (n * variance);
  };
  Vector<PossibleTable> tables{{sum_at(first), 0}};
  for (std::size_t step = 0; first + step < last; ++step) {
    const double count = first + step;
    tables.push_back({sum_at(count + 1), tables.back().log_weight + cell.log_ratio(count)});
  }

  const double peak = std::ranges::max(tables, {}, &PossibleTable::log_weight).log_weight;
  std::ranges::sort(tables, std::greater{}, &PossibleTable::sum);
  Vector<double> sums;
  Vector<double> at_least;
  double so_far = 0;
  for (const auto [sum, log_weight] : tables) {
    so_far += std::exp(log_weight - peak);
    sums.push_back(sum);
    at_least.push_back(so_far);
  }

  const double observed = sum_at(smaller.rare);
  const TailCounter counter{sums, at_least, Method::exact, tie_of_tables * observed};
  Test test = counter.test(observed);
  if (!(test.pvalue > least_fourfold_pvalue)) return std::nullopt;
  if (options.critical_values) test.law = counter.test(statistic, options).law;
  return test;
}

}  // namespace anomd
