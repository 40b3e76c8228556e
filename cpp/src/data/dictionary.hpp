// Numbering labels that are strings of bytes, where they lie.
#pragma once

#include "data/encoding.hpp"

namespace anomd {

/// A label. Two are equal if their bytes and their kinds are.
struct Text {
  static constexpr std::size_t head_size = 16;
  static constexpr std::uint64_t unpadded = std::uint64_t{1} << 63U;

  Text() = default;
  /// If it is `padded`, `head_size` bytes may be read, however short it is.
  Text(const void* bytes, std::size_t size, bool padded = false, std::uint8_t kind = 0)
      : data(static_cast<const char*>(bytes)), form(size << 8U | kind | (padded ? 0 : unpadded)) {}

  [[nodiscard]] std::size_t size() const { return (form & ~unpadded) >> 8U; }
  [[nodiscard]] std::uint8_t kind() const { return static_cast<std::uint8_t>(form); }

  const char* data;
  std::uint64_t form;  ///< all the rest, so that one comparison finds a short, padded label
};

/// Fills `out` with the labels from row `begin` on. It may be called from several threads.
using ReadTexts = std::function<void(std::size_t begin, std::span<Text> out)>;

/// Numbers `n` labels as they first appear or, if `sorted`, in the order of their kinds and then of
/// their bytes.
Encoding encode_text(std::size_t n, const ReadTexts& read, bool sorted, const Runner& runner);

}  // namespace anomd
