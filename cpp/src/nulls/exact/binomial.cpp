// The tails of a fair coin's binomial distribution, through the beta distribution.

#include "nulls/exact/binomial.hpp"

#include <cmath>
#include <cstddef>

#include "anomd/tails.hpp"
#include "nulls/chance.hpp"

namespace anomd {
namespace {

/// Up to this many tosses, a chance is rounded to a whole number of outcomes, so that 1/32 is
/// exactly that.
constexpr std::size_t most_tosses_rounded = 32;

Chance chance_of_at_least(std::size_t heads, std::size_t tosses) {
  if (heads == 0) return Chance::of(1);
  const Chance chance = Chance::of_log(beta_log_sf(0.5, 0.5, tosses - heads + 1.0, heads));
  if (tosses > most_tosses_rounded) return chance;
  const double outcomes = std::ldexp(1, static_cast<int>(tosses));
  return Chance::of(std::round(chance.p * outcomes) / outcomes);
}

}  // namespace

Tails binomial_tails(std::size_t tosses, std::size_t heads) {
  return {.lower = chance_of_at_least(tosses - heads, tosses),
          .upper = chance_of_at_least(heads, tosses)};
}

}  // namespace anomd
