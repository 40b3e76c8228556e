#include "summary/ranks.hpp"

#include <cstdint>
#include <numeric>
#include <string_view>
#include <utility>

#include "ordering/leaf.hpp"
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
  sorted.codes.visit(
      [&](auto codes) { std::copy_n(piece.tags.begin(), size, &codes[piece.start]); });
  simd::vectorised([size, values = piece.values.data(), tied = &sorted.tied[piece.start]] {
    for (std::size_t i = 0; i + 1 < size; ++i) tied[i] = values[i] == values[i + 1];
  });
  sorted.tied[piece.start + size - 1] = piece.start + size < piece.tie_start + piece.tie_size;
  if (sorted.values.size() > 0) std::ranges::copy(piece.values, &sorted.values[piece.start]);
}

/// Writes each score of a piece less the one that it returns, and adds their powers to `part`.
/// `steps` has room for twice the piece.
template <class Code>
std::int64_t score_steps(const Piece<Code>& piece, std::size_t n, std::int32_t* steps,
                         Pooled& part) {
  const std::size_t size = piece.values.size();
  if (piece.tie_size > 0) {
    const std::int64_t score = rank_score(piece.tie_start, piece.tie_size, n);
    std::fill_n(steps, size, 0);
    part.add_run(size, score, true);
    return score;
  }
  char* const marks = reinterpret_cast<char*>(steps + size);
  simd::vectorised([=, values = piece.values.data()] {
    for (std::int32_t i = 0; i < static_cast<std::int32_t>(size); ++i) steps[i] = 2 * i;
    for (std::size_t i = 1; i < size; ++i) marks[i - 1] = char{values[i] == values[i - 1]};
  });
  marks[size - 1] = 0;
  const std::string_view ties(marks, size);
  for (std::size_t at = 0; at < size;) {
    const std::size_t tie = marks[at] != 0 ? at : std::min(ties.find('\1', at), size);
    if (tie > at) part.add_run(tie - at, rank_score(piece.start + at, tie - at, n), false);
    if (tie == size) break;
    at = tie + 2;
    while (marks[at - 1] != 0) ++at;
    std::fill(steps + tie, steps + at, static_cast<std::int32_t>(tie + at - 1));
    part.add_run(at - tie, rank_score(piece.start + tie, at - tie, n), true);
  }
  return rank_score(piece.start, 1, n);
}

/// Adds the scores, `base` plus `steps`, to their groups' `sums`, and returns Σ score·deviation.
template <class Code>
double add_scores(const Piece<Code>& piece, std::int64_t base, const std::int32_t* steps,
                  const Moments& moments, std::int64_t* sums) {
  return simd::vectorised([=, values = piece.values, tags = piece.tags.data(),
                           scale = moments.scale, anchors = std::span(moments.anchors)] {
    constexpr std::size_t block = 256;
    std::array<double, block + 8> terms;
    std::array<double, 8> lanes{};
    for (std::size_t at = 0; at < values.size(); at += block) {
      const std::size_t count = std::min(block, values.size() - at);
      simd::look_up<Code>(anchors, {tags + at, count}, terms.data());
#pragma GCC unroll 8
      for (std::size_t i = 0; i < count; ++i) sums[tags[at + i]] += base + steps[at + i];
      for (std::size_t i = 0; i < count; ++i)
        terms[i] =
            (static_cast<double>(base) + steps[at + i]) * (values[at + i] * scale - terms[i]);
      std::fill_n(&terms[count], 8, 0.0);
      for (std::size_t i = 0; i < count; i += 8) simd::add_lanes(lanes, &terms[i]);
    }
    return std::accumulate(lanes.begin(), lanes.end(), 0.0);
  });
}

template <class Code>
RankSums sums_by_sorting(const Grouped& data, std::span<const Code> codes, const Moments& moments,
                         Quantiles& quantiles, const SortedRows* sorted, const RowOrder* known,
                         const Runner& runner) {
  const std::size_t n = data.size();
  const std::size_t groups = data.groups();
  // Whole numbers may be added in any order, so these are by worker; doubles are by range.
  const std::size_t stride = groups + 16;
  const std::size_t room = 2 * std::min(n, leaf_limit);
  const unsigned workers = runner.workers_for(n);
  Vector<std::int64_t> by_worker(workers * stride);
  Vector<PooledSum> by_range(order_ranges(n));
  const Buffer<std::int32_t> scratch(workers * room);
  const auto add = [&](const Piece<Code>& piece) {
    if (piece.values.empty()) return;
    const double* const values = piece.values.data();
    std::int32_t* const steps = &scratch[piece.worker * room];
    Pooled part;
    const std::int64_t base = score_steps(piece, n, steps, part);
    part.within = add_scores(piece, base, steps, moments, &by_worker[piece.worker * stride]);
    by_range[piece.range].add(part);
    if (sorted != nullptr) keep(piece, *sorted);
    quantiles.take(piece.start, piece.values.size(), [&](std::size_t i) { return values[i]; });
  };
  if (known != nullptr) {
    const Buffer<Code> tags(n);
    std::ranges::transform(known->tags, tags.begin(), [=](std::size_t row) { return codes[row]; });
    add({known->values, tags});
  } else {
    order<Code>(data.values, codes, runner, add);
  }

  PooledSum all;
  for (const PooledSum& range : by_range) all.add(range.value());
  const Pooled pooled = all.value();
  RankSums sums{Vector<double>(groups), pooled.within, pooled.squares, pooled.fourths};
  for (std::size_t g = 0; g < groups; ++g) {
    std::int64_t sum = 0;
    for (std::size_t at = g; at < by_worker.size(); at += stride) sum += by_worker[at];
    sums.groups[g] = static_cast<double>(sum);
  }
  return sums;
}

}  // namespace

RankSums rank_sums(const Grouped& data, const Moments& moments, Quantiles& quantiles,
                   SortedRows* sorted, const RowOrder* known, const Runner& runner) {
  if (auto tallies =
          data.unstored() > 0 ? tallies_of(data, runner, known) : count_few(data, runner)) {
    RankSums sums = rank_sums(*tallies, 0, moments, quantiles);
    if (sorted != nullptr) sorted->tallies = sorted->own_tallies = *std::move(tallies);
    return sums;
  }
  if (sorted != nullptr) {
    sorted->codes = Codes(data.size(), data.groups());
    sorted->tied = Buffer<std::uint8_t>(data.size());
  }
  return std::visit(
      [&](auto codes) {
        return sums_by_sorting(data, codes, moments, quantiles, sorted, known, runner);
      },
      data.labels.codes);
}

RankSums rank_sums(std::span<const Tally> tallies, std::size_t start, const Moments& moments,
                   Quantiles& quantiles) {
  // Counts of billions times scores of billions would overflow an integer.
  Vector<Sum> groups(moments.sizes.size());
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
                 const Runner& runner, std::size_t zeros, const RowOrder* known) {
  const auto write = [&](const Piece<std::uint32_t>& piece) {
    const auto indices = piece.tags;
    const auto sorted = piece.values;
    for_each_score(piece, values.size(), [=](std::size_t i, std::int64_t score) {
      simd::prefetch(&out[indices[std::min(i + 24, indices.size() - 1)]]);
      if (zeros > 0) score += (int{sorted[i] > 0} - int{sorted[i] < 0}) * std::int64_t(zeros);
      out[indices[i]] = static_cast<double>(score) * factor + shift;
    });
  };
  known != nullptr ? write({known->values, known->tags})
                   : order<std::uint32_t>(values, {}, runner, write);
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

RankSums score_sums(const Grouped& scores, const Runner& runner) {
  const auto powers = [](double r, double) { return std::array{r, r * r, r * r * r * r}; };
  RankSums sums;
  for (const auto& [sum, squares, fourths] : group_totals<3>(scores, runner, powers)) {
    sums.groups.push_back(sum);
    sums.squares += squares;
    sums.fourths += fourths;
  }
  return sums;
}

}  // namespace anomd
