// The exact tails of one sum of whole scores, with any ties, by convolution.
//
// A convolution counts the sums only as far as the observed one, in the nearer tail. That tail is a
// sum of positive terms, so it keeps its digits however small it is, and the table stays short. The
// other tail holds the mean, so it is never too small to be found by subtraction.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "nulls/chance.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {

/// Further copies of a score that is listed only once. If there are any, that score must be the
/// commonest.
struct Repeats {
  std::int64_t score;
  std::size_t count;
};

/// The tails of the sum of a random subset of `size` of the ascending `scores`, which add to zero.
/// Returns nothing if that would take over `most_steps` steps or 256 MB.
std::optional<Tails> subset_tails(Vector<std::int64_t> scores, Repeats repeats, std::size_t size,
                                  std::int64_t observed, double most_steps, const Runner& runner);

/// The tails of the sum of the positive `scores`, each with a random sign. Returns nothing if that
/// would take over `most_steps` steps or 256 MB.
std::optional<Tails> signed_tails(std::span<const std::int64_t> scores, std::int64_t observed,
                                  double most_steps, const Runner& runner);

}  // namespace anomd
