// Replacing codes by their entries in a table of doubles.
#pragma once

#include <span>

namespace anomd::simd {

/// Sets out[i] = table[codes[i]]. This is a pass of its own because, inside a vectorised loop, a
/// compiler would take each vector of codes apart, at twice the cost.
template <class Code>
void look_up(std::span<const double> table, std::span<const Code> codes, double* out);

}  // namespace anomd::simd
