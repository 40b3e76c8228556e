// Sixteen permutations at once, one in each lane of a vector.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>

#include "designs/design.hpp"
#include "measures/scores.hpp"
#include "nulls/pool.hpp"
#include "nulls/sampled/lane_rows.hpp"
#include "nulls/statistic.hpp"
#include "runtime/buffer.hpp"

namespace anomd {

/// The pool is shuffled once, each lane holds it in another order, and one arrangement of the rows
/// is applied to them all, so a value costs a vector load and add for every sixteen draws. Any two
/// draws are independent, which gives a count of them the binomial variance. The orders and the
/// arrangements depend only on the design, and are shared. Lanes never mix, so every instruction
/// set gives the same bits.
class Lanes {
 public:
  static constexpr std::size_t width = lane_count;
  /// It is fastest to draw a multiple of this many arrangements.
  static constexpr std::size_t together = bundle_size;

  /// Whether lanes can draw this statistic, and are worth it for its design.
  static bool suit(const Statistic& statistic);

  /// The pool must be expanded.
  Lanes(const Statistic& statistic, const Pool& pool, std::uint64_t seed);

  /// Writes `width` draws for each of the arrangements [begin, end). Several threads may call
  /// this at once. Sums about means are in single precision, until they are refined.
  void draw(std::size_t begin, std::size_t end, double* out) const;

  /// Of the draws that `draw` wrote for the same arguments, makes again in full precision those
  /// that could tie with `point`.
  void refine_near(std::size_t begin, std::size_t end, double* out, double point) const;

 private:
  using Places = std::array<std::int16_t, width>;
  struct Row {
    std::array<float, width> w;
    std::array<float, width> y;
  };
  /// What all the columns of one design share.
  struct Shuffles {
    Vector<Places> orders;               ///< for each row, the slot that each lane holds there
    Vector<std::uint32_t> arrangements;  ///< the first few, one after another; see `arrange`
  };

  static Shuffles shuffles_of(const Design& design);
  void prepare_means();
  void prepare_medians();
  /// The rows of one level after another. They are written to `scratch` unless they are shared.
  const std::uint32_t* arrangement(std::size_t number, Vector<std::uint32_t>& scratch) const;
  template <class Floats, bool Ranks>
  void about_means(const Bundle& members, std::size_t count, double* out) const;
  void about_medians(const std::uint32_t* members, Places* own, double* out) const;
  /// One lane's draw in full precision. `sums` is scratch, with room for each level.
  double precise_draw(const std::uint32_t* rows, std::size_t lane,
                      std::span<Observation> sums) const;

  const Statistic& statistic_;
  const Pool& pool_;
  Vector<std::uint32_t> slots_;
  std::shared_ptr<const Shuffles> shared_;

  // What sums about the mean need.
  Buffer<Row> rows_;  ///< scaled to unit length, so that no product leaves the range of a float
  double unit_ = 1;   ///< the factor that undoes that scale
  Vector<float> inverses_;  ///< one over the size of each level
  bool of_ranks_ = false;   ///< each y is its w, which halves the work
  double error_ = 0;        ///< the most by which a draw in single precision can err

  // What sums about the median need, for each row and lane.
  Buffer<std::array<double, width>> weights_;
  Buffer<Places> places_;  ///< the value's place in the pool, which ascends
};

}  // namespace anomd
