// Sixteen permutations at once, one in each lane of a vector.
#pragma once

#include "nulls/statistic.hpp"

namespace anomd {

/// The pool is shuffled once, each lane holds it in another order, and one arrangement of the rows
/// is applied to them all, so a value costs a vector load and add for every sixteen draws. Any two
/// draws are independent, which gives a count of them the binomial variance. The orders and the
/// arrangements depend only on the design, and are shared. Lanes never mix, so every instruction
/// set gives the same bits.
class Lanes {
 public:
  static constexpr std::size_t width = 16;
  /// It is fastest to draw a multiple of this many arrangements.
  static constexpr std::size_t together = 4;

  static bool suit(const Statistic& statistic);

  Lanes(const Statistic& statistic, const Pool& pool, std::uint64_t seed);

  /// Writes `width` draws for each of the arrangements [begin, end). Threads may share it. Sums
  /// about means are in single precision, until they are refined.
  void draw(std::size_t begin, std::size_t end, double* out) const;

  /// Makes again in full precision those of the same draws that could tie with `point`.
  void refine_near(std::size_t begin, std::size_t end, double* out, double point) const;

 private:
  using Together = std::array<const std::uint32_t*, together>;
  using Places = std::array<std::int16_t, width>;
  struct Row {
    std::array<float, width> w;
    std::array<float, width> y;
  };
  struct Shuffles {
    Vector<Places> orders;               ///< for each row, the slot that each lane holds there
    Vector<std::uint32_t> arrangements;  ///< the first few, one after another; see `arrange`
  };

  static Shuffles shuffles_of(const Design& design);
  void fill_rows();
  const std::uint32_t* arrangement(std::size_t number, Vector<std::uint32_t>& scratch) const;
  template <class Floats, bool Ranks>
  void about_means(const Together& members, std::size_t count, double* out) const;
  void about_medians(const std::uint32_t* members, Places* own, double* out) const;

  const Statistic& statistic_;
  const Pool& pool_;
  Vector<std::uint32_t> slots_;
  std::shared_ptr<const Shuffles> shared_;

  Buffer<Row> rows_;  ///< scaled to unit length, so that no product leaves the range of a float
  Vector<float> inverses_;  ///< of the levels' sizes
  bool of_ranks_ = false;   ///< each y is its w, which halves the work
  double unit_ = 1;         ///< undoes that scale
  double error_ = 0;        ///< of a draw in single precision

  // About the median.
  Buffer<std::array<double, width>> weights_;
  Buffer<Places> places_;  ///< in the pool, which ascends
};

}  // namespace anomd
