// The floor of one arrangement.
//
// The observed arrangement of the labels is one of a finite number, all equally likely under the
// null hypothesis. So no permutation test can give a p-value below the chance of that one. A limit,
// a fitted curve or a search does not know this, and far in the tail is held above the floor.
// `hold_above`, in chance.hpp, does that to a test or a chance.
#pragma once

#include <cmath>
#include <cstddef>

#include "designs/arrangements.hpp"
#include "nulls/profile.hpp"

namespace anomd {

/// The logarithm of the floor under one tail, given the logarithm of the number of arrangements.
inline double log_floor_of_tail(double log_arrangements) { return -log_arrangements; }

/// The same where the arrangements are the ways to choose a group of `size` from `n` values.
inline double log_floor_of_group(std::size_t n, std::size_t size) {
  return log_floor_of_tail(log_choose(n, size));
}

/// The logarithm of the floor under a p-value, which is `sides` (one or two) times a tail.
inline double log_floor_of_pvalue(double log_arrangements, double sides) {
  return std::log(sides) - log_arrangements;
}

/// The logarithm of the floor under this statistic's p-value.
inline double log_floor_of_pvalue(const Profile& statistic) {
  return log_floor_of_pvalue(statistic.log_arrangements(), statistic.sides());
}

/// That floor itself, as `Test::least_pvalue` reports it. The sides multiply the chance, and do not
/// pass through a logarithm, so that two sides give exactly twice the floor of one.
inline double floor_of_pvalue(const Profile& statistic) {
  return statistic.sides() * std::exp(log_floor_of_tail(statistic.log_arrangements()));
}

}  // namespace anomd
