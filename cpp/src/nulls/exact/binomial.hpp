// The exact distribution of the sign test.
#pragma once

#include <cstddef>

#include "nulls/chance.hpp"

namespace anomd {

/// The tails of the number of `heads` in so many `tosses` of a fair coin.
Tails binomial_tails(std::size_t tosses, std::size_t heads);

}  // namespace anomd
