#include "nulls/exact/exact.hpp"

namespace anomd {
namespace {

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
    if (value > 0x1p200 || value < 0x1p-200) {
      int excess = 0;
      value = std::frexp(value, &excess);
      exponent = value > 0 ? exponent + excess : 0;
    }
  }

  [[nodiscard]] double log() const { return std::log(value) + exponent * std::numbers::ln2; }
};

/// Counts of sums, all times 2^exponent.
struct Counts {
  std::span<double> cells;
  int exponent = 0;

  void normalise() {
    const double largest = std::ranges::max(cells);
    if (largest < 0x1p100) return;
    const int excess = std::ilogb(largest);
    for (double& cell : cells) cell *= std::ldexp(1, -excess);
    exponent += excess;
  }

  [[nodiscard]] double through(std::int64_t last) const {
    const auto count = std::clamp<std::int64_t>(last + 1, 0, std::ssize(cells));
    return std::accumulate(cells.begin(), cells.begin() + count, 0.0);
  }
};

}  // namespace

std::optional<Tails> subset_tails(Vector<std::int64_t> scores, Repeats repeats, std::size_t size,
                                  std::int64_t observed, double most_steps, const Runner& runner) {
  if (observed > 0) {
    std::ranges::reverse(scores);
    for (auto& score : scores) score = -score;
    const auto tails = subset_tails(std::move(scores), {-repeats.score, repeats.count}, size,
                                    -observed, most_steps, runner);
    return tails ? std::optional(tails->mirrored()) : tails;
  }
  // The largest tie, such as the zeros of sparse data, is counted by a binomial coefficient. Row
  // k of the table counts the ways to pick k other scores, by their excess over the k least.
  const std::size_t n = scores.size() + repeats.count;
  const auto run = longest_run(scores.size(), [&](std::size_t i) { return scores[i]; });
  const std::int64_t mode = repeats.count > 0 ? repeats.score : scores[run.first];
  const std::size_t tied = repeats.count + std::erase(scores, mode);
  const std::size_t others = scores.size();
  const std::size_t most = std::min(size, others);
  const std::size_t fewest = size - std::min(size, tied);
  std::int64_t unit = 0;
  for (const auto score : scores) unit = std::gcd(unit, score - scores.front());
  unit = std::max<std::int64_t>(unit, 1);

  Vector<std::int64_t> slack(most + 1);  // the excess at which the sum is the observed one
  Vector<std::int64_t> limits(most + 1);
  slack[0] = observed - static_cast<std::int64_t>(size) * mode;
  for (std::size_t k = 1; k <= most; ++k) {
    slack[k] = slack[k - 1] + mode - scores[k - 1];
    limits[k] = limits[k - 1] + (scores[others - k] - scores[k - 1]) / unit;
  }
  double cells = 0;
  double steps = 0;
  std::int64_t needed = 0;
  for (std::size_t k = most + 1; k-- > 0;) {
    if (k >= fewest) needed = std::max(needed, slack[k] / unit);
    limits[k] = std::min(limits[k], needed);
    cells += limits[k] + 1.0;
    steps += (limits[k] + 8.0) * (others - std::max(k, fewest) + 1.0);
  }
  if (cells > most_cells || steps > most_steps) return std::nullopt;

  Vector<double> table(static_cast<std::size_t>(cells));
  Vector<Counts> rows(most + 1);
  for (std::size_t k = 0, at = 0; k <= most; at += limits[k++] + 1)
    rows[k].cells = std::span(table).subspan(at, limits[k] + 1);
  rows[0].cells[0] = 1;
  Vector<std::int64_t> filled(most + 1);
  // If the other scores are all equal too, each row is one binomial coefficient.
  const bool two_valued = others <= 1000 && (others == 0 || scores.front() == scores.back());
  for (std::size_t k = 1; two_valued && k <= most; ++k)
    rows[k].cells[0] = rows[k - 1].cells[0] * (others - k + 1) / k;
  for (std::size_t i = 0; !two_valued && i < others; ++i) {
    // A row so low that the scores still to come cannot fill the sample is finished with.
    const std::size_t lowest = std::max(fewest + i + 1, others + 1) - others;
    for (std::size_t k = std::min(i + 1, most); k >= lowest; --k) {
      const std::int64_t excess = (scores[i] - scores[k - 1]) / unit;
      const std::int64_t count = std::min(filled[k - 1], limits[k] - excess) + 1;
      if (count <= 0) continue;
      if (k == i + 1) rows[k].exponent = rows[k - 1].exponent;
      simd::vectorised([count, factor = std::ldexp(1, rows[k - 1].exponent - rows[k].exponent),
                        from = rows[k - 1].cells.data(), to = rows[k].cells.data() + excess] {
        for (std::int64_t e = 0; e < count; ++e) to[e] += factor * from[e];
      });
      filled[k] = std::max(filled[k], excess + count - 1);
      if (i > 100 && i % 16 == 0) rows[k].normalise();
    }
    runner.checkpoint();
  }

  // Row k counts C(tied, size − k) times. Horner's rule needs only the ratios of those.
  const double log_first = log_choose(tied, size - fewest) - log_choose(n, size);
  const auto log_at_most = [&](std::int64_t less) {
    Scaled total;
    for (std::size_t k = most + 1; k-- > fewest;) {
      const double count = slack[k] < less ? 0 : rows[k].through((slack[k] - less) / unit);
      total.multiply_add((size - k) / (tied - (size - k) + 1.0), {count, rows[k].exponent});
    }
    return std::min(total.log() + log_first, 0.0);
  };
  return Tails{Chance::of_log(log_at_most(0)), Chance::of(1 - std::exp(log_at_most(1)))};
}

std::optional<Tails> signed_tails(std::span<const std::int64_t> scores, std::int64_t observed,
                                  double most_steps, const Runner& runner) {
  std::int64_t unit = 0;
  for (const auto score : scores) unit = std::gcd(unit, score);
  if (std::accumulate(scores.begin(), scores.end(), 0.0) > 0x1p62) return std::nullopt;
  // The sum of the scores that have the rarer sign.
  const std::int64_t limit =
      (std::reduce(scores.begin(), scores.end()) - std::abs(observed)) / 2 / unit;
  if (limit > most_cells || (limit + 1.0) * scores.size() > most_steps) return std::nullopt;

  Vector<double> table(limit + 1);
  Counts counts{table};
  counts.cells[0] = 1;
  std::int64_t filled = 0;
  std::size_t done = 0;
  for (const auto score : scores) {
    const std::int64_t step = score / unit;
    filled = std::min(filled + step, limit);
    for (std::int64_t e = filled; e >= step; --e) counts.cells[e] += counts.cells[e - step];
    if (++done % 256 == 0) counts.normalise();
    runner.checkpoint();
  }
  const double halvings = static_cast<double>(scores.size()) - counts.exponent;
  const auto chance = [&](std::int64_t last) {
    const double count = counts.through(last);
    const double p = std::ldexp(count, -static_cast<int>(std::min(halvings, 1e6)));
    return p > 1e-300 ? Chance::of(p) : Chance{p, std::log(count) - halvings * std::numbers::ln2};
  };
  const Tails tails{chance(limit), Chance::of(1 - chance(limit - 1).p)};
  return observed > 0 ? tails.mirrored() : tails;
}

Tails binomial_tails(std::size_t tosses, std::size_t heads) {
  const auto at_least = [tosses](std::size_t k) {
    if (k == 0) return Chance::of(1);
    const Chance chance = Chance::of_log(beta_log_sf(0.5, 0.5, tosses - k + 1.0, k));
    if (tosses > 32) return chance;
    // A whole number of outcomes, so that 1/32 is exactly that.
    const double outcomes = std::ldexp(1, static_cast<int>(tosses));
    return Chance::of(std::round(chance.p * outcomes) / outcomes);
  };
  return {at_least(tosses - heads), at_least(heads)};
}

}  // namespace anomd
