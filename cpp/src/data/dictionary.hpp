// Numbering labels that are strings of bytes, without copying them.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>

#include "data/encoding.hpp"
#include "runtime/runner.hpp"

namespace anomd {

/// A view of a label. Two labels are equal if their bytes and their kinds are. The caller chooses
/// the kinds, to keep apart labels that may have the same bytes, such as a null and an empty
/// string.
struct Text {
  /// A label's head is its first bytes, which the dictionary keeps in its table.
  static constexpr std::size_t head_size = 16;
  /// The bit of `form` that is set if a whole head may not be read.
  static constexpr std::uint64_t unpadded = std::uint64_t{1} << 63U;

  Text() = default;
  /// If the label is `padded`, `head_size` bytes may be read, however short it is.
  Text(const void* bytes, std::size_t size, bool padded = false, std::uint8_t kind = 0)
      : data(static_cast<const char*>(bytes)), form(size << 8U | kind | (padded ? 0 : unpadded)) {}

  [[nodiscard]] std::size_t size() const { return (form & ~unpadded) >> 8U; }
  [[nodiscard]] std::uint8_t kind() const { return static_cast<std::uint8_t>(form); }

  const char* data;
  /// From the top bit down: `unpadded`, the size, and a byte for the kind. They share a word so
  /// that one comparison can tell whether a label is short and padded.
  std::uint64_t form;
};

/// Fills `out` with the labels from row `begin` on. It may be called from several threads.
using ReadTexts = std::function<void(std::size_t begin, std::span<Text> out)>;

/// Numbers `n` labels as they first appear or, if `sorted`, in the order of their kinds and then of
/// their bytes.
Encoding encode_text(std::size_t n, const ReadTexts& read, bool sorted, const Runner& runner);

}  // namespace anomd
