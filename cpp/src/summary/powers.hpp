// The sums of powers of a column's scores, from which its permutation moments follow. They add over
// the ranges of distributed data, and read a count as easily as a row.
#pragma once

#include "summary/moments.hpp"

namespace anomd {

/// What a statistic multiplies: its weights, up to a shift and a factor, and its values.
enum class Pairing : std::uint8_t { rank_by_rank, rank_by_value, side_by_value, value_by_value };
inline constexpr std::size_t pairings = 4;

/// Equal values, with their two scores.
struct ScoredTie {
  double w;
  double y;
  double count;
};

struct Powers {
  void add(ScoredTie tie) {
    const auto [w, y, count] = tie;
    const std::array of_y{count, count * y, count * y * y, count * y * y * y};
    const std::array of_w{1.0, w, w * w, w * w * w};
    for (std::size_t a = 0; a < 4; ++a) {
      for (std::size_t b = 0; b < 4; ++b) sums[a][b] += of_w[a] * of_y[b];
    }
    tied_pairs += count * (count - 1);
    ++distinct;
  }

  Powers& operator+=(const Powers& other);

  /// The same for the weights less their mean.
  [[nodiscard]] Powers centred() const;

  std::array<std::array<double, 4>, 4> sums{};  ///< Σ wᵃ·yᵇ
  double tied_pairs = 0;                        ///< counted in both orders
  double distinct = 0;
};

/// Scores the ties of one column.
struct TieScorer {
  /// Calls take(scored tie) for each distinct one of these values, which follow `start` others.
  template <class CountAt, class Take>
  void for_each(std::span<const double> ascending, const CountAt& count_at, double start,
                const Take& take) const {
    double passed = start;
    for (std::size_t i = 0; i < ascending.size();) {
      const double value = ascending[i];
      double count = 0;
      for (; i < ascending.size() && ascending[i] == value; ++i) count += count_at(i);
      const double rank = 2 * passed + count - moments.n;
      const double y = pairing == Pairing::rank_by_rank ? rank : moments.centred(value);
      const double side = int{value > band.high} - int{value < band.low};
      const double w = pairing == Pairing::value_by_value  ? y
                       : pairing == Pairing::side_by_value ? side
                                                           : rank;
      take(ScoredTie{w, y, count});
      passed += count;
    }
  }

  const Moments& moments;
  Pairing pairing;
  Extent band;  ///< the values that count as equal to the mean
};

}  // namespace anomd
