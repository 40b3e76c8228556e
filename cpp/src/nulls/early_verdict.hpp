// Whether the first few draws already show on which side of alpha all of them will put the p-value.
#pragma once

#include <cstddef>

#include "anomd/result.hpp"

namespace anomd {

/// `early` is the test of an upper tail by the first of `count` draws.
bool settles_verdict(const Test& early, std::size_t count, double alpha);

}  // namespace anomd
