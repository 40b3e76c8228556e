// The passes that find rank scores, of plain and of counted rows.

#include "summary/ranks.hpp"

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <variant>

#include "data/grouped.hpp"
#include "data/labels.hpp"
#include "ordering/order.hpp"
#include "ordering/rank_score.hpp"
#include "runtime/buffer.hpp"
#include "runtime/prefetch.hpp"
#include "runtime/runner.hpp"
#include "runtime/sum.hpp"
#include "summary/moments.hpp"
#include "summary/quantiles.hpp"
#include "summary/scorer.hpp"
#include "summary/sorted_rows.hpp"

namespace anomd {

RankSums rank_sums(const Grouped& data, const Moments& moments, Quantiles& quantiles,
                   SortedRows* sorted, const RowOrder* known, const Runner& runner) {
  const auto by_sorting = [&]<class Code>(std::span<const Code> codes) {
    Scorer<Code> scorer(data.size(), order_ranges(data.size()), moments.scale, moments.anchors,
                        quantiles, sorted, runner);
    const auto add = [&](const Piece<Code>& piece) {
      if (piece.values.empty()) return;
      const Scored scored = scorer.score(piece);
      std::int64_t* const sums = scorer.group_sums(piece.worker);
      const Code* const tags = piece.tags.data();
      const std::size_t size = piece.values.size();
#pragma GCC unroll 8
      for (std::size_t i = 0; i < size; ++i) sums[tags[i]] += scored.base + scored.steps[i];
    };
    if (known != nullptr) {
      const Buffer<Code> tags(data.size());
      std::ranges::transform(known->tags, tags.begin(), [=](auto row) { return codes[row]; });
      add({known->values, tags});
    } else {
      order<Code>(data.values, codes, runner, add);
    }
    return scorer.sums();
  };
  return std::visit(by_sorting, data.labels.codes);
}

RankSums rank_sums(const SortedRows& rows, std::size_t start, const Moments& moments,
                   Quantiles& quantiles) {
  // Counts of billions times scores of billions would overflow an integer.
  Vector<Sum> groups(moments.sizes.size());
  Sum within;
  double squares = 0;
  double fourths = 0;
  const double* const values = rows.values.data();
  const std::uint64_t* const counts = rows.codes.row_counts.data();
  rows.codes.visit([&, scale = moments.scale, anchors = moments.anchors.data()](auto codes) {
    std::size_t i = 0;
    while (i < codes.size()) {
      // The rows [i, end) are one tie, of `size` values.
      std::size_t size = counts[i];
      std::size_t end = i + 1;
      for (; rows.tied[end - 1] != 0; ++end) size += counts[end];
      if (quantiles.n > 0) {
        quantiles.take(start, size, [value = values[i]](std::size_t) { return value; });
      }
      const auto score = static_cast<double>(rank_score(start, size, moments.n));
      start += size;
      squares += std::int64_t(size) * (score * score);
      fourths += std::int64_t(size) * (score * score) * (score * score);
      for (; i < end; ++i) {
        const double sum = score * std::int64_t(counts[i]);
        groups[codes[i]] += sum;
        within += sum * (values[i] * scale - anchors[codes[i]]);
      }
    }
  });
  RankSums sums{.within = within.value(), .squares = squares, .fourths = fourths};
  for (const Sum& sum : groups) sums.groups.push_back(sum.value());
  return sums;
}

void rank_scores(std::span<const double> values, double factor, double shift, std::span<double> out,
                 const Runner& runner, const RowOrder* known) {
  const auto write = [&](const Piece<std::uint32_t>& piece) {
    constexpr std::size_t ahead =
        24;  // The writes are scattered, so their places are fetched early.
    const auto indices = piece.tags;
    for_each_score(piece, values.size(), [=](std::size_t i, std::int64_t score) {
      simd::prefetch(&out[indices[std::min(i + ahead, indices.size() - 1)]]);
      out[indices[i]] = static_cast<double>(score) * factor + shift;
    });
  };
  if (known != nullptr) {
    write({known->values, known->tags});
  } else {
    order<std::uint32_t>(values, {}, runner, write);
  }
}

void counted_scores(const RowOrder& order, const Labels& labels, std::size_t first, std::size_t n,
                    double factor, std::span<double> out) {
  const auto& [values, rows] = order;
  std::size_t start = 0;
  std::size_t i = 0;
  while (i < rows.size()) {
    // The rows [i, end) are one tie, of `size` values.
    std::size_t size = 0;
    std::size_t end = i;
    for (; end < rows.size() && values[end] == values[i]; ++end) {
      size += count_at(labels, first + rows[end]);
    }
    const double score = static_cast<double>(rank_score(start, size, n)) * factor;
    for (; i < end; ++i) out[rows[i]] = score;
    start += size;
  }
}

void score_stratum(std::span<const double> values, std::span<double> scores, const Runner& runner) {
  constexpr std::size_t few = 32;
  if (values.size() > few) {
    rank_scores(values, 1, 0, scores, runner);
    return;
  }
  // A score is the count below less the count above. For a few values, comparing every pair without
  // a branch beats a sort.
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

}  // namespace anomd
