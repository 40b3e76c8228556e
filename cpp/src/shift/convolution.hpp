// Exact laws of the rank-sum and signed-rank statistics, with any ties.
//
// Each counts only the sums up to the observed one, in the nearer tail. That tail is a sum of
// positive terms, so it keeps its digits however small it is, and the table stays short.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "runtime/runner.hpp"

namespace anomd {

struct Chance {
  double p;
  double log_p;

  static Chance of(double p);
  static Chance of_log(double log_p);
};

/// The chances of a sum at most, and at least, the observed one.
struct Tails {
  Chance lower;
  Chance upper;

  [[nodiscard]] Tails mirrored() const { return {upper, lower}; }
};

/// For the sum of `size` of the ascending `scores`, which add to zero. Nothing if that would take
/// over `most_steps` steps or 256 MB.
std::optional<Tails> subset_tails(std::vector<std::int64_t> scores, std::size_t size,
                                  std::int64_t observed, double most_steps, const Runner& runner);

/// For the sum of the positive `scores`, each with a random sign. The same limits apply.
std::optional<Tails> signed_tails(const std::vector<std::int64_t>& scores, std::int64_t observed,
                                  double most_steps, const Runner& runner);

/// For the number of heads in `tosses` of a fair coin.
Tails binomial_tails(std::size_t tosses, std::size_t heads);

}  // namespace anomd
