#include "analyses/needs.hpp"

#include <cassert>
#include <stdexcept>

#include "analyses/request.hpp"
#include "anomd/options.hpp"
#include "data/limits.hpp"
#include "measures/measure.hpp"
#include "nulls/route.hpp"
#include "summary/needs.hpp"

namespace anomd {
namespace {

Needs needs_of_energy(const Request& request) {
  if (request.method == Method::published || request.method == Method::splitting) {
    throw std::invalid_argument("the energy test has no published fit, and no splitting");
  }
  return {.energy = true};
}

Needs needs_of_ranks(const Request& request, bool blocks) {
  const bool needs_a_sum = request.method == Method::moments || request.method == Method::splitting;
  if (needs_a_sum && !request.equal_var) {
    throw std::invalid_argument(
        "a rank test that allows unequal spreads has no moments and no splitting: use "
        "Method::automatic or Method::permutation");
  }
  if (request.method == Method::published) {
    throw std::invalid_argument("the rank tests have no published fit");
  }
  return {.ranks = true, .sorted = !request.equal_var && !blocks};
}

/// What the measure's partition reads.
Needs needs_of_partition(const Request& request, bool blocks) {
  Needs needs = measure_of(request).needs_about(request.center);
  if (blocks) needs.ranks = false;  // A partition in blocks reads each row's weight instead.
  return needs;
}

Needs needs_of_effects(const Request& request, bool blocks) {
  Needs needs = needs_of_partition(request, blocks);
  const bool of_means = request.center == Center::mean;
  needs.skews = of_means;
  needs.influences = of_means && request.measure == Measure::gmd;
  return needs;
}

Needs needs_of_dispersion(const Request& request, bool blocks) {
  Needs needs = needs_of_partition(request, blocks);
  const bool median = request.center == Center::median;
  if (request.method == Method::published) {
    // This throws if the papers give no fit. Whether they do depends on the kind of design and not
    // on its size, so the smallest will serve.
    const Shape smallest{.n = 4, .levels = 2, .strata = blocks ? 2.0 : 1.0};
    static_cast<void>(measure_of(request).published_fit(smallest, request.center));
  }
  if (!request.equal_var && !needs_no_rearranging(request.method)) {
    throw std::invalid_argument(
        "groups with unequal variances cannot be exchanged: use Method::automatic or "
        "Method::asymptotic");
  }
  if (request.method == Method::moments && median) {
    throw std::invalid_argument(
        "moments do not tell the tail of a sum about the median: use Method::automatic or "
        "Method::splitting");
  }
  if (!request.equal_var && blocks && median) {
    throw std::invalid_argument(
        "in blocks, only the means can be tested without equal spreads: use Center::mean");
  }
  needs.sign_squares = median && !blocks && request.method != Method::none;
  return needs;
}

}  // namespace

Needs needs_of(Analysis analysis, const Request& request, bool blocks) {
  check_options(request);
  switch (analysis) {
    case Analysis::describe:
      return {.medians = request.center == Center::median};
    case Analysis::dispersion:
      return needs_of_dispersion(request, blocks);
    case Analysis::effects:
      return needs_of_effects(request, blocks);
    case Analysis::energy:
      return needs_of_energy(request);
    default:
      assert(is_by_ranks(analysis));
      return needs_of_ranks(request, blocks);
  }
}

}  // namespace anomd
