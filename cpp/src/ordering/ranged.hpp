// Many values, sorted by their ranges but not yet within them.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "ordering/order.hpp"
#include "ordering/ranges.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {

/// A range is also cut wherever the top byte of a double changes. That byte need not then be
/// stored, and a tag takes its room, so that placing a row writes one word.
template <class Tag>
class Ranged {
 public:
  /// If a `missing` tag is given, the rows that have that tag or a NaN are left out.
  Ranged(std::span<const double> values, std::span<const Tag> tags, std::optional<Tag> missing,
         const Runner& runner, std::uint64_t seed = 0);

  /// The number of rows that are kept.
  [[nodiscard]] std::size_t size() const { return parts_.back().start; }
  /// The number of ranges that have rows.
  [[nodiscard]] std::size_t count() const { return parts_.size() - 1; }
  [[nodiscard]] bool is_tie(std::size_t range) const { return parts_[range].tie; }

  /// Whether any row was left out for being infinite, or for a tag beyond the missing one.
  [[nodiscard]] bool invalid() const { return invalid_; }

  /// The range such that earlier ones have only lesser values, and later ones only greater.
  [[nodiscard]] std::size_t range_of(double value) const;

  /// Copies at most `most` of a range's rows from `first` to `out`, in their input order.
  Piece<Tag> read(std::size_t range, Ordered<Tag>& out, std::size_t first = 0,
                  std::size_t most = SIZE_MAX) const;

  /// Sorts and visits each range. If these values are themselves one range of larger data, `outer`
  /// is the piece that they form there.
  void visit(const Runner& runner, const Visit<Tag>& visit,
             const Piece<Tag>* outer = nullptr) const;

 private:
  /// A range that has rows.
  struct Part {
    std::size_t start;
    std::size_t key;
    std::uint64_t top;  ///< the byte that its values share
    bool tie;
  };

  /// A value's key is its place among the `ranges_`, plus the place of its top byte.
  void find_keys(std::span<const double> values, std::uint16_t* keys) const;
  void list_parts(std::span<const std::size_t> starts);

  Ranges ranges_;
  Buffer<std::uint64_t> words_;  ///< each row's value less its top byte, then its tag's low byte
  Buffer<Tag> wide_tags_;        ///< the rows' tags, if a byte does not hold them
  Vector<Part> parts_;           ///< the ranges that have rows, and then their end
  bool invalid_ = false;
};

}  // namespace anomd
