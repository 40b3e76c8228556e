// All the exact distributions, each of which has a header of its own.
#pragma once

#include "nulls/exact/binomial.hpp"
#include "nulls/exact/convolution.hpp"
#include "nulls/exact/enumeration.hpp"
#include "nulls/exact/rank_convolution.hpp"
