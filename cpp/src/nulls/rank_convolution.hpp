// The exact law of the Kruskal-Wallis and Friedman statistics, ties included. Arrangements that
// give the levels the same rank sums are merged as they are built.
#pragma once

#include <vector>

#include "nulls/effect.hpp"

namespace anomd {

struct Mass {
  double sum;
  double weight;  ///< proportional to its probability
};

/// An estimate of the steps that `convolve_ranks` takes; infinite where its memory or the range of
/// its weights would be exceeded. It assumes ties if there are `tied` values.
double convolution_steps(const Design& design, bool tied);

/// The law of the sum, descending. The pool's weights are whole numbers.
std::vector<Mass> convolve_ranks(const Design& design, const Pool& pool, const Runner& runner);

}  // namespace anomd
