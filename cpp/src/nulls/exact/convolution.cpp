// Tables that count the subsets of some scores by their sums, one score at a time.

#include "nulls/exact/convolution.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <iterator>
#include <numbers>
#include <numeric>
#include <optional>
#include <span>
#include <utility>

#include "designs/arrangements.hpp"
#include "nulls/chance.hpp"
#include "nulls/longest_run.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"
#include "runtime/simd.hpp"

namespace anomd {
namespace {

/// The largest table, which takes 256 MB.
constexpr double most_cells = 32e6;

/// A number times 2^exponent. Counts of subsets outgrow a double from about a thousand values.
struct Scaled {
  double value = 0;
  int exponent = 0;

  /// Multiplies by a factor that is not extreme, and adds another number.
  void multiply_add(double factor, Scaled term) {
    value *= factor;
    if (term.value > 0 && term.exponent > exponent) std::swap(*this, term);
    value +=
        term.exponent == exponent ? term.value : std::ldexp(term.value, term.exponent - exponent);
    const bool is_extreme = value > 0x1p200 || value < 0x1p-200;
    if (is_extreme) {
      int excess = 0;
      value = std::frexp(value, &excess);
      exponent = value > 0 ? exponent + excess : 0;
    }
  }

  [[nodiscard]] double log() const { return std::log(value) + exponent * std::numbers::ln2; }
};

/// The number of subsets that give each sum, all times 2^exponent.
struct Counts {
  std::span<double> cells;
  int exponent = 0;

  /// Moves a large common factor into the exponent, long before a cell could overflow.
  void normalise() {
    const double largest = std::ranges::max(cells);
    if (largest < 0x1p100) return;
    const int excess = std::ilogb(largest);
    for (double& cell : cells) cell *= std::ldexp(1, -excess);
    exponent += excess;
  }

  /// The total of the cells up to and including `last`.
  [[nodiscard]] double through(std::int64_t last) const {
    const auto count = std::clamp<std::int64_t>(last + 1, 0, std::ssize(cells));
    return std::accumulate(cells.begin(), cells.begin() + count, 0.0);
  }
};

/// Takes the largest tie out of the ascending `scores`, and returns all its copies.
Repeats remove_largest_tie(Vector<std::int64_t>& scores, Repeats repeats) {
  std::int64_t mode = repeats.score;
  if (repeats.count == 0) {
    const auto [first, length] =
        longest_run(scores.size(), [&](std::size_t i) { return scores[i]; });
    mode = scores[first];
  }
  const std::size_t listed = std::erase(scores, mode);
  return {mode, repeats.count + listed};
}

/// Counts the subsets of one size whose sum is at most the observed one.
///
/// The largest tie, such as the zeros of sparse data, is counted by a binomial coefficient. Row k
/// of the table counts the ways to pick k of the other scores, by the excess of their sum over that
/// of the k least.
class SubsetTable {
 public:
  /// Only plans the table, which costs little. The `others` ascend.
  SubsetTable(std::span<const std::int64_t> others, Repeats tie, std::size_t size,
              std::int64_t observed)
      : others_(others),
        tied_(tie.count),
        size_(size),
        fewest_(size - std::min(size, tie.count)),
        most_(std::min(size, others.size())),
        slack_(most_ + 1),
        limits_(most_ + 1) {
    for (const auto score : others) unit_ = std::gcd(unit_, score - others.front());
    unit_ = std::max<std::int64_t>(unit_, 1);

    slack_[0] = observed - static_cast<std::int64_t>(size) * tie.score;
    for (std::size_t k = 1; k <= most_; ++k) {
      slack_[k] = slack_[k - 1] + tie.score - others[k - 1];
      limits_[k] = limits_[k - 1] + (others[others.size() - k] - others[k - 1]) / unit_;
    }
    // A row need reach no further than it, or any row that is built from it, will be read.
    std::int64_t needed = 0;
    for (std::size_t end = most_ + 1; end > 0; --end) {
      const std::size_t k = end - 1;
      if (k >= fewest_) needed = std::max(needed, slack_[k] / unit_);
      limits_[k] = std::min(limits_[k], needed);
      cells_ += limits_[k] + 1.0;
      steps_ += (limits_[k] + steps_to_start_row) * (others.size() - std::max(k, fewest_) + 1.0);
    }
  }

  [[nodiscard]] bool is_affordable(double most_steps) const {
    return cells_ <= most_cells && steps_ <= most_steps;
  }

  void fill(const Runner& runner) {
    table_.resize(static_cast<std::size_t>(cells_));
    rows_.resize(most_ + 1);
    std::size_t start = 0;
    for (std::size_t k = 0; k <= most_; ++k) {
      rows_[k].cells = std::span(table_).subspan(start, limits_[k] + 1);
      start += rows_[k].cells.size();
    }
    rows_[0].cells[0] = 1;
    const bool all_equal = others_.empty() || others_.front() == others_.back();
    if (all_equal && others_.size() <= most_for_coefficients) {
      fill_with_coefficients();
    } else {
      convolve(runner);
    }
  }

  /// The logarithm of the chance of a sum at least `margin` below the observed one.
  [[nodiscard]] double log_chance_below(std::int64_t margin) const {
    assert(!rows_.empty());
    // Row k counts C(tied, size − k) times. Horner's rule needs only the ratios of those.
    Scaled total;
    for (std::size_t end = most_ + 1; end > fewest_; --end) {
      const std::size_t k = end - 1;
      const double count = slack_[k] < margin ? 0 : rows_[k].through((slack_[k] - margin) / unit_);
      const std::size_t from_tie = size_ - k;
      total.multiply_add(from_tie / (tied_ - from_tie + 1.0), {count, rows_[k].exponent});
    }
    const double log_first_factor =
        log_choose(tied_, size_ - fewest_) - log_choose(others_.size() + tied_, size_);
    return std::min(total.log() + log_first_factor, 0.0);
  }

 private:
  /// Setting out to add one row to the next costs about as much as this many additions.
  static constexpr double steps_to_start_row = 8;
  /// The binomial coefficients of up to this many scores fit in a double.
  static constexpr std::size_t most_for_coefficients = 1000;

  /// If the other scores are all equal too, each row is one binomial coefficient.
  void fill_with_coefficients() {
    for (std::size_t k = 1; k <= most_; ++k) {
      rows_[k].cells[0] = rows_[k - 1].cells[0] * (others_.size() - k + 1) / k;
    }
  }

  /// Takes in one score at a time: each way to pick k − 1 earlier scores gives a way to pick k.
  void convolve(const Runner& runner) {
    const std::size_t others = others_.size();
    Vector<std::int64_t> filled(most_ + 1);  // the last cell that each row has reached
    for (std::size_t i = 0; i < others; ++i) {
      // A count at most doubles with each score, so an occasional check keeps it in range.
      const bool checks_range = i > 100 && i % 16 == 0;
      // A row so low that the scores still to come cannot fill the sample is finished with.
      const std::size_t lowest = std::max(fewest_ + i + 1, others + 1) - others;
      for (std::size_t k = std::min(i + 1, most_); k >= lowest; --k) {
        const std::int64_t excess = (others_[i] - others_[k - 1]) / unit_;
        const std::int64_t count = std::min(filled[k - 1], limits_[k] - excess) + 1;
        if (count <= 0) continue;
        const bool is_new_row = k == i + 1;
        if (is_new_row) rows_[k].exponent = rows_[k - 1].exponent;
        simd::vectorised([count, factor = std::ldexp(1, rows_[k - 1].exponent - rows_[k].exponent),
                          from = rows_[k - 1].cells.data(), to = rows_[k].cells.data() + excess] {
          for (std::int64_t e = 0; e < count; ++e) to[e] += factor * from[e];
        });
        filled[k] = std::max(filled[k], excess + count - 1);
        if (checks_range) rows_[k].normalise();
      }
      runner.checkpoint();
    }
  }

  std::span<const std::int64_t> others_;  ///< the scores outside the largest tie
  std::size_t tied_;                      ///< how many scores that tie holds
  std::size_t size_;
  // The fewest and the most of the other scores that a subset can hold.
  std::size_t fewest_;
  std::size_t most_;
  std::int64_t unit_ = 0;        ///< the greatest common divisor of the other scores' differences
  Vector<std::int64_t> slack_;   ///< for each row, the excess at which the sum is the observed one
  Vector<std::int64_t> limits_;  ///< each row's last cell, whose excess is that many units
  double cells_ = 0;
  double steps_ = 0;
  Vector<double> table_;
  Vector<Counts> rows_;
};

/// `subset_tails`, where the observed sum is in the lower half of the distribution.
std::optional<Tails> lower_subset_tails(Vector<std::int64_t> scores, Repeats repeats,
                                        std::size_t size, std::int64_t observed, double most_steps,
                                        const Runner& runner) {
  assert(observed <= 0);
  const Repeats tie = remove_largest_tie(scores, repeats);
  SubsetTable table(scores, tie, size, observed);
  if (!table.is_affordable(most_steps)) return std::nullopt;
  table.fill(runner);
  return Tails{.lower = Chance::of_log(table.log_chance_below(0)),
               .upper = Chance::of(1 - std::exp(table.log_chance_below(1)))};
}

/// The chance count/2^halvings, whose logarithm outlives its underflow.
Chance halved_count(double count, double halvings) {
  constexpr double most_halvings = 1e6;  // These leave nothing of any double, and fit in an int.
  constexpr double least_precise_chance = 1e-300;
  const double p = std::ldexp(count, -static_cast<int>(std::min(halvings, most_halvings)));
  if (p > least_precise_chance) return Chance::of(p);
  return {p, std::log(count) - halvings * std::numbers::ln2};
}

}  // namespace

std::optional<Tails> subset_tails(Vector<std::int64_t> scores, Repeats repeats, std::size_t size,
                                  std::int64_t observed, double most_steps, const Runner& runner) {
  if (observed <= 0) {
    return lower_subset_tails(std::move(scores), repeats, size, observed, most_steps, runner);
  }
  std::ranges::reverse(scores);
  for (auto& score : scores) score = -score;
  const auto tails = lower_subset_tails(std::move(scores), {-repeats.score, repeats.count}, size,
                                        -observed, most_steps, runner);
  if (!tails) return std::nullopt;
  return tails->mirrored();
}

std::optional<Tails> signed_tails(std::span<const std::int64_t> scores, std::int64_t observed,
                                  double most_steps, const Runner& runner) {
  std::int64_t unit = 0;
  for (const auto score : scores) unit = std::gcd(unit, score);
  const bool total_may_overflow = std::accumulate(scores.begin(), scores.end(), 0.0) > 0x1p62;
  if (total_may_overflow) return std::nullopt;
  // The table ends at the sum of the scores that have the rarer sign.
  const std::int64_t limit =
      (std::reduce(scores.begin(), scores.end()) - std::abs(observed)) / 2 / unit;
  if (limit > most_cells || (limit + 1.0) * scores.size() > most_steps) return std::nullopt;

  constexpr std::size_t scores_between_checks = 256;  // A count at most doubles with each.
  Vector<double> table(limit + 1);
  Counts counts{table};
  counts.cells[0] = 1;
  std::int64_t filled = 0;
  for (std::size_t i = 0; i < scores.size(); ++i) {
    const std::int64_t step = scores[i] / unit;
    filled = std::min(filled + step, limit);
    for (std::int64_t e = filled; e >= step; --e) counts.cells[e] += counts.cells[e - step];
    if ((i + 1) % scores_between_checks == 0) counts.normalise();
    runner.checkpoint();
  }
  const double halvings = static_cast<double>(scores.size()) - counts.exponent;
  const Tails tails{.lower = halved_count(counts.through(limit), halvings),
                    .upper = Chance::of(1 - halved_count(counts.through(limit - 1), halvings).p)};
  return observed > 0 ? tails.mirrored() : tails;
}

}  // namespace anomd
