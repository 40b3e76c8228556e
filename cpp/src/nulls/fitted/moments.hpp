// The first three moments of a statistic under permutation.
#pragma once

#include <cstddef>
#include <span>

#include "nulls/fitted/traces.hpp"
#include "nulls/pool.hpp"
#include "nulls/statistic.hpp"
#include "summary/powers.hpp"
#include "summary/sample.hpp"

namespace anomd {

struct NullMoments {
  double mean = 0;
  double variance = 0;
  double third = 0;  ///< the third central moment
};

/// The exact moments of Σ A_ij·B_ij, when the `n` rows and columns of one matrix are permuted.
NullMoments moments_in_one_stratum(const Traces& a, const Traces& b, double n);

/// The exact moments of Σ (Σw)·(the mean of y) over groups, from the sums of the powers of its
/// scores. The weights are first scaled so that their sum of squares is `weight_squares`.
NullMoments moments_of_groups(std::span<const std::size_t> sizes, const Powers& powers,
                              double weight_squares);

/// The exact moments of the same sum over the treatments of complete blocks, from a centred pool.
NullMoments moments_in_blocks(const Pool& pool);

/// The exact moments of the energy statistic.
NullMoments moments_of_energy(const Sample& sample);

/// The moments of the statistic's `quadratic` value, estimated from draws of the statistic.
NullMoments drawn_moments(const Statistic& statistic, const Pool& pool,
                          std::span<const double> draws);

}  // namespace anomd
