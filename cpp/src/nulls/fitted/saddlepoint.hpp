// All the parts of the saddlepoint approximation, each of which has a header of its own.
#pragma once

#include "nulls/fitted/population.hpp"
#include "nulls/fitted/sample_sum.hpp"
#include "nulls/fitted/urn.hpp"
