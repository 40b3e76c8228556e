// All the statistics. Each refers to the sample or partition that it was made from, which must
// outlive it.
#pragma once

#include "statistics/directed_sum.hpp"
#include "statistics/linear.hpp"
#include "statistics/part_statistic.hpp"
#include "statistics/rank_effects.hpp"
#include "statistics/rank_squares.hpp"
#include "statistics/studentised.hpp"
#include "statistics/studentised_centres.hpp"
