// The arrangements of the rows that all the columns of a joint design are given.
#pragma once

#include <cstddef>
#include <cstdint>

#include "nulls/joint/joint_design.hpp"
#include "runtime/buffer.hpp"

namespace anomd {

/// Every arrangement, if there are no more than `draws`; and otherwise so many random ones.
class RowArrangements {
 public:
  RowArrangements(const JointDesign& joint, std::size_t draws, std::uint64_t seed);

  [[nodiscard]] bool exact() const { return !listed_.empty(); }
  [[nodiscard]] std::size_t size() const { return size_; }
  /// The rows of all the levels but the last, which are all that an arrangement lists.
  [[nodiscard]] std::size_t placed() const { return placed_; }

  /// Writes those rows, one level after another. Several threads may call this at once, and an
  /// arrangement depends only on the seed and its number.
  void write(std::size_t number, std::uint32_t* members) const;

 private:
  void list_all();

  const JointDesign& joint_;
  std::uint64_t seed_;
  std::size_t size_;
  std::size_t placed_;
  Vector<std::uint32_t> listed_;
};

}  // namespace anomd
