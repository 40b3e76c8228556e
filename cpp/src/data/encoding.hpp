// From labels of any kind to dense codes.
#pragma once

#include <cstddef>
#include <span>

#include "data/codes.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {

struct Encoding {
  Codes codes;
  Vector<std::size_t> firsts;  ///< the row where each code first appears
};

/// Labels are `width` bytes each, and equal when their bytes are. Codes come in no set order,
/// except that they ascend with integers that lie close together, which are also the fastest.
Encoding encode_labels(std::span<const std::byte> records, std::size_t width, const Runner& runner);

}  // namespace anomd
