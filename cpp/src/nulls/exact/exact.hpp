// Exact distributions: of any statistic by enumeration, and of ranks, with any ties, by
// convolution.
//
// Convolutions of one sum count only up to the observed one, in the nearer tail. That tail is a sum
// of positive terms, so it keeps its digits however small it is, and the table stays short. The
// other holds the mean, so it is never too small to be found by subtraction.
#pragma once

#include "nulls/counter.hpp"

namespace anomd {

/// By visiting every arrangement. Nothing if there are over `limit` distinct arrangements, or they
/// are too long to read.
std::optional<Test> enumerated_test(const Statistic& statistic, double limit,
                                    const Options& options, const Runner& runner);

/// Further copies of a score that is listed once. If there are any, they make it the commonest.
struct Repeats {
  std::int64_t score;
  std::size_t count;
};

/// For the sum of `size` of the ascending `scores`, which add to zero. Nothing if that would take
/// over `most_steps` steps or 256 MB.
std::optional<Tails> subset_tails(Vector<std::int64_t> scores, Repeats repeats, std::size_t size,
                                  std::int64_t observed, double most_steps, const Runner& runner);

/// For the sum of the positive `scores`, each with a random sign. The same limits apply.
std::optional<Tails> signed_tails(std::span<const std::int64_t> scores, std::int64_t observed,
                                  double most_steps, const Runner& runner);

/// For the number of heads in `tosses` of a fair coin.
Tails binomial_tails(std::size_t tosses, std::size_t heads);

/// An estimate of the steps that `convolve_ranks` takes; infinite where its memory or the range of
/// its weights would be exceeded. It assumes ties if there are `tied` values.
double convolution_steps(const Design& design, bool tied);

struct RankDistribution {
  Vector<double> sums;  ///< descending
  Vector<double> at_least;
  double tolerance;
};

/// The distribution of Kruskal and Wallis's or Friedman's sum. Arrangements that give the levels
/// the same rank sums are merged as they are built. The pool's weights are whole numbers.
RankDistribution convolve_ranks(const Pool& pool, const Runner& runner);

}  // namespace anomd
