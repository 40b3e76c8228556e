// What every entry point checks before it starts.
#pragma once

#include <span>

#include "anomd/options.hpp"
#include "ordering/extent.hpp"

namespace anomd {

void check_size(std::size_t n);

void check_options(const Options& options);

/// Also refuses `Method::published`.
void check_rank_options(const Options& options);

/// Throws unless every value is finite.
Extent finite_extent(std::span<const double> values, const Runner& runner);

}  // namespace anomd
