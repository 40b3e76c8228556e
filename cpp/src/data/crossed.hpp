// Two columns of labels as one, with a code for each combination that occurs.
#pragma once

#include <cstdint>
#include <optional>

#include "anomd/analysis.hpp"
#include "data/codes.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {

struct Crossed {
  /// Each row's combination. There are no codes if the first labels can serve as they are.
  std::optional<Codes> codes;
  Vector<std::uint32_t> firsts;   ///< each combination's first label
  Vector<std::uint32_t> seconds;  ///< each combination's second label
};

/// A row that lacks either label has the missing code.
Crossed cross(const Labels& first, const Labels& second, const Runner& runner);

}  // namespace anomd
