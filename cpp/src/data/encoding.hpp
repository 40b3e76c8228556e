// From labels of any kind to dense codes.
#pragma once

#include "data/grouped.hpp"

namespace anomd {

struct Encoding {
  Codes codes;
  Vector<std::size_t> firsts;  ///< the row where each code first appears
};

/// Labels are `width` bytes each, and equal when their bytes are. Codes come in no set order,
/// except that they ascend with integers that lie close together, which are also the fastest.
Encoding encode_labels(std::span<const std::byte> records, std::size_t width, const Runner& runner);

/// Replaces each code by its entry in `table`, for labels of `count` groups.
Codes recode(const Labels& labels, std::span<const std::uint32_t> table, std::size_t count,
             const Runner& runner);

/// A code for each combination of two labels that occurs. A row that lacks either is missing.
struct Crossed {
  std::optional<Codes> codes;    ///< none if the first labels serve as they are
  Vector<std::uint32_t> firsts;  ///< each combination's first label
  Vector<std::uint32_t> seconds;
};

Crossed cross(const Labels& first, const Labels& second, const Runner& runner);

}  // namespace anomd
