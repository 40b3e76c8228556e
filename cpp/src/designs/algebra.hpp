// Algebra on cells, and on the groups that strata link.
#pragma once

#include "designs/factorised.hpp"
#include "designs/inverse.hpp"
