// Counting arrangements, in logarithms since they are so many.
#pragma once

#include <cstddef>

namespace anomd {

double log_factorial(std::size_t k);

double log_choose(std::size_t n, std::size_t k);

/// Throws the `Refusal` of an exact p-value, which says how many arrangements there are.
[[noreturn]] void refuse_exact(double log_arrangements);

}  // namespace anomd
