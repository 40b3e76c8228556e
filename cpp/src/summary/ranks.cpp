#include "summary/ranks.hpp"

#include <cstdint>
#include <utility>

#include "ordering/order.hpp"

namespace anomd {
namespace {

/// The sums of a RankSums that are not per group.
struct Pooled {
  double within = 0;
  double squares = 0;
  double fourths = 0;

  /// Adds the powers of `count` scores about `mean`, which are equal or else two apart.
  void add_run(double count, double mean, bool tied) {
    const double spread = tied ? 0 : count * count - 1;
    const double square = mean * mean;
    squares += count * square + count * spread / 3;
    fourths += count * (square * (square + 2 * spread) + spread * (3 * spread - 4) * (1.0 / 15));
  }
};

struct PooledSum {
  Sum within;
  Sum squares;
  Sum fourths;

  void add(const Pooled& part) {
    within += part.within;
    squares += part.squares;
    fourths += part.fourths;
  }

  [[nodiscard]] Pooled value() const { return {within.value(), squares.value(), fourths.value()}; }
};

template <class Code>
void keep(const Piece<Code>& piece, const SortedRows& sorted) {
  const std::size_t size = piece.values.size();
  if (size == 0) return;
  sorted.codes.visit(
      [&](auto codes) { std::copy_n(piece.tags.begin(), size, &codes[piece.start]); });
  simd::vectorised([size, values = piece.values.data(), tied = &sorted.tied[piece.start]] {
    for (std::size_t i = 0; i + 1 < size; ++i) tied[i] = values[i] == values[i + 1];
  });
  sorted.tied[piece.start + size - 1] = piece.start + size < piece.tie_start + piece.tie_size;
  if (sorted.values.size() > 0) std::ranges::copy(piece.values, &sorted.values[piece.start]);
}

template <class Code>
RankSums sums_by_sorting(const Grouped& data, std::span<const Code> codes, const Moments& moments,
                         Quantiles& quantiles, const SortedRows* sorted, const Runner& runner) {
  const std::size_t n = data.size();
  const std::size_t groups = data.groups();
  // Whole numbers may be added in any order, so these are by worker; doubles are by range.
  const std::size_t stride = groups + 16;
  std::vector<std::int64_t> by_worker(runner.workers_for(n) * stride);
  std::vector<PooledSum> by_range(order_ranges(n));
  order<Code>(data.values, codes, runner, [&](const Piece<Code>& piece) {
    std::int64_t* const sums = &by_worker[piece.worker * stride];
    const double* const values = piece.values.data();
    const Code* const tags = piece.tags.data();
    const double* const anchors = moments.anchors.data();
    const double scale = moments.scale;
    Pooled part;
    const auto take = [&](std::size_t i, std::int64_t score) {
      const std::size_t group = tags[i];
      sums[group] += score;
      part.within += static_cast<double>(score) * (values[i] * scale - anchors[group]);
    };
    for_each_score(piece, n, take, [&](std::size_t count, std::int64_t mean, int step) {
      part.add_run(count, mean, step == 0);
    });
    by_range[piece.range].add(part);
    if (sorted != nullptr) keep(piece, *sorted);
    quantiles.take(piece.start, piece.values.size(), [&](std::size_t i) { return values[i]; });
  });

  PooledSum all;
  for (const PooledSum& range : by_range) all.add(range.value());
  const Pooled pooled = all.value();
  RankSums sums{std::vector<double>(groups), pooled.within, pooled.squares, pooled.fourths};
  for (std::size_t g = 0; g < groups; ++g) {
    std::int64_t sum = 0;
    for (std::size_t at = g; at < by_worker.size(); at += stride) sum += by_worker[at];
    sums.groups[g] = static_cast<double>(sum);
  }
  return sums;
}

}  // namespace

RankSums rank_sums(const Grouped& data, const Moments& moments, Quantiles& quantiles,
                   SortedRows* sorted, const Runner& runner) {
  if (auto tallies = data.unstored() > 0 ? tallies_of(data, runner) : count_few(data, runner)) {
    RankSums sums = rank_sums(*tallies, 0, moments, quantiles);
    if (sorted != nullptr) sorted->tallies = sorted->own_tallies = *std::move(tallies);
    return sums;
  }
  if (sorted != nullptr) {
    sorted->codes = Codes(data.size(), data.groups());
    sorted->tied = Buffer<std::uint8_t>(data.size());
  }
  return std::visit(
      [&](auto codes) { return sums_by_sorting(data, codes, moments, quantiles, sorted, runner); },
      data.labels.codes);
}

RankSums rank_sums(std::span<const Tally> tallies, std::size_t start, const Moments& moments,
                   Quantiles& quantiles) {
  // Counts of billions times scores of billions would overflow an integer.
  std::vector<Sum> groups(moments.sizes.size());
  PooledSum all;
  Pooled part;
  for (std::size_t i = 0; i < tallies.size();) {
    const double value = tallies[i].value;
    std::size_t size = 0;
    std::size_t end = i;
    for (; end < tallies.size() && tallies[end].value == value; ++end) size += tallies[end].count;
    const auto score = static_cast<double>(rank_score(start, size, moments.n));
    for (; i < end; ++i) {
      const Tally& tally = tallies[i];
      groups[tally.group] += score * tally.count;
      part.within += score * tally.count * (value * moments.scale - moments.anchors[tally.group]);
      if (i % 1024 == 0) all.add(std::exchange(part, {}));
    }
    part.add_run(size, score, true);
    quantiles.take(start, size, [value](std::size_t) { return value; });
    start += size;
  }
  all.add(part);
  const Pooled pooled = all.value();
  RankSums sums{{}, pooled.within, pooled.squares, pooled.fourths};
  for (const Sum& sum : groups) sums.groups.push_back(sum.value());
  return sums;
}

void rank_scores(std::span<const double> values, double factor, double shift, std::span<double> out,
                 const Runner& runner, std::size_t zeros) {
  order<std::uint32_t>(values, {}, runner, [&](const Piece<std::uint32_t>& piece) {
    const auto indices = piece.tags;
    const auto sorted = piece.values;
    for_each_score(piece, values.size(), [=](std::size_t i, std::int64_t score) {
      simd::prefetch(&out[indices[std::min(i + 24, indices.size() - 1)]]);
      if (zeros > 0) score += (int{sorted[i] > 0} - int{sorted[i] < 0}) * std::int64_t(zeros);
      out[indices[i]] = static_cast<double>(score) * factor + shift;
    });
  });
}

void score_stratum(std::span<const double> values, std::span<double> scores, const Runner& runner) {
  constexpr std::size_t few = 32;
  if (values.size() > few) return rank_scores(values, 1, 0, scores, runner);
  // A score is the count below less the count above, and for a few values that beats a sort.
  std::array<int, few> own;
  for (std::size_t i = 0; i < values.size(); ++i) {
    int score = 0;
    for (std::size_t j = 0; j < i; ++j) {
      const int sign = int{values[j] < values[i]} - int{values[j] > values[i]};
      score += sign;
      own[j] -= sign;
    }
    own[i] = score;
  }
  std::copy_n(own.begin(), values.size(), scores.begin());
}

void stratum_scores(std::span<const double> values, std::size_t width, std::span<double> scores,
                    const Runner& runner) {
  const auto some = [&](std::size_t begin, std::size_t end, unsigned) {
    const Runner alone(runner.serial());
    for (std::size_t at = begin * width; at < end * width; at += width)
      score_stratum(values.subspan(at, width), scores.subspan(at, width), alone);
  };
  runner.slices(values.size() / width, some, width);
}

RankSums score_sums(const Grouped& scores, const Runner& runner) {
  const auto powers = [](double r, std::size_t) { return std::array{r, r * r, r * r * r * r}; };
  RankSums sums;
  for (const auto& [sum, squares, fourths] : group_totals<3>(scores, runner, powers)) {
    sums.groups.push_back(sum);
    sums.squares += squares;
    sums.fourths += fourths;
  }
  return sums;
}

}  // namespace anomd
