// Applying a function to many values, on threads.
#pragma once

#include <cstddef>
#include <span>

#include "runtime/runner.hpp"

namespace anomd {

/// Sets out[i] = function(values[i]).
template <class Function>
void map_values(std::span<const double> values, std::span<double> out, const Runner& runner,
                const Function& function) {
  runner.slices(values.size(), [&](std::size_t begin, std::size_t end, unsigned) {
    for (std::size_t i = begin; i < end; ++i) out[i] = function(values[i]);
  });
}

}  // namespace anomd
