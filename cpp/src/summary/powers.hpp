// The sums of powers of a column's scores, from which its permutation moments follow. They add over
// the ranges of distributed data, and read a count as easily as a row.
#pragma once

#include <array>
#include <cassert>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>

#include "runtime/buffer.hpp"
#include "summary/moments.hpp"
#include "summary/sides.hpp"

namespace anomd {

/// What a statistic multiplies: first its weights w, up to a shift and a factor, and then its
/// values y. A rank is a rank score, a side is the sign of a value less the mean, and a value is
/// centred.
enum class Pairing : std::uint8_t { rank_by_rank, rank_by_value, side_by_value, value_by_value };
/// How many there are. A new one goes before `value_by_value`, so that this stays true.
inline constexpr std::size_t pairings = static_cast<std::size_t>(Pairing::value_by_value) + 1;

/// So many equal values, with their two scores under some `Pairing`.
struct ScoredTie {
  double w;
  double y;
  double count;
};

/// The sums of products of the powers of w and y, up to the third.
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

  /// The sums that the weights would have, were their mean taken from them.
  [[nodiscard]] Powers centred() const;

  std::array<std::array<double, 4>, 4> sums{};  ///< sums[a][b] is Σ wᵃ·yᵇ.
  double tied_pairs = 0;  ///< The pairs of equal values, counted in both orders.
  double distinct = 0;    ///< The number of distinct values.
};

/// The powers of distributed data under every pairing, added up over the ranges that were ranked.
class RangePowers {
 public:
  RangePowers() = default;
  /// One range's share of `n` values in all, with an entry for each `Pairing`.
  RangePowers(Vector<Powers> by_pairing, std::size_t n)
      : by_pairing_(std::move(by_pairing)), n_(n) {}

  [[nodiscard]] bool empty() const { return by_pairing_.empty(); }
  [[nodiscard]] const Powers& of(Pairing pairing) const {
    assert(!empty());
    return by_pairing_[static_cast<std::size_t>(pairing)];
  }

  RangePowers& operator+=(const RangePowers& range);
  static auto stored(auto& self) { return std::tie(self.by_pairing_, self.n_); }

 private:
  Vector<Powers> by_pairing_;
  std::size_t n_ = 0;
};

/// Scores the ties of one column.
struct TieScorer {
  /// Calls take(scored tie) for each distinct one of these values, which follow `start` others.
  /// The i-th stands for count_at(i) values.
  template <class CountAt, class Take>
  void for_each(std::span<const double> ascending, const CountAt& count_at, double start,
                const Take& take) const {
    double passed = start;
    std::size_t i = 0;
    while (i < ascending.size()) {
      const double value = ascending[i];
      double count = 0;
      for (; i < ascending.size() && ascending[i] == value; ++i) count += count_at(i);
      const double rank = 2 * passed + count - moments.n;
      take(scored(value, rank, count));
      passed += count;
    }
  }

  /// There is no default case, so that the compiler points here when a pairing is added.
  [[nodiscard]] ScoredTie scored(double value, double rank, double count) const {
    switch (pairing) {
      case Pairing::rank_by_rank:
        return {rank, rank, count};
      case Pairing::rank_by_value:
        return {rank, moments.centred(value), count};
      case Pairing::side_by_value:
        return {static_cast<double>(side_of(value, band)), moments.centred(value), count};
      case Pairing::value_by_value:
        return {moments.centred(value), moments.centred(value), count};
    }
    assert(false);
    return {};
  }

  const Moments& moments;
  Pairing pairing;
  Extent band;  ///< The values that count as equal to the mean.
};

}  // namespace anomd
