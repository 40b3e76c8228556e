// Sixteen permutations at once, one in each lane of a vector.
#pragma once

#include <array>
#include <memory>

#include "nulls/statistic.hpp"

namespace anomd {

/// Each lane holds the pool in a random order of its own, and one arrangement of the rows is
/// applied to them all, so a value costs a vector load and add for every sixteen draws. Any two
/// draws are independent, which gives a count of them the binomial variance. The arrangements
/// depend only on the design, and are shared. Lanes never mix, so every instruction set gives the
/// same bits.
class Lanes {
 public:
  static constexpr std::size_t width = 16;

  static bool suit(const Statistic& statistic);

  Lanes(const Statistic& statistic, const Pool& pool, std::uint64_t seed);

  /// Writes `width` draws for each of the arrangements [begin, end). Threads may share it.
  void draw(std::size_t begin, std::size_t end, double* out) const;

 private:
  struct Row {
    std::array<double, width> w;
    std::array<double, width> y;
  };
  using Places = std::array<std::int16_t, width>;

  void about_means(const std::uint32_t* members, double* out) const;
  void about_medians(const std::uint32_t* members, Places* own, double* out) const;

  const Statistic& statistic_;
  const Pool& pool_;
  Buffer<Row> rows_;
  Buffer<Places> places_;  ///< in the pool, which ascends
  std::shared_ptr<std::vector<std::uint32_t>> shared_;
};

}  // namespace anomd
