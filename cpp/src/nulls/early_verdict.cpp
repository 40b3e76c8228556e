#include "nulls/early_verdict.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <cstddef>

#include "anomd/result.hpp"
#include "nulls/thresholds.hpp"

namespace anomd {
namespace {

/// This is half the square of five standard deviations. Chance alone gives so much evidence less
/// than once in a million looks.
constexpr double evidence_to_settle = 12.5;

/// The log likelihood ratio against a `rate` of hits, from so many `hits` in so many `draws`.
double evidence_against(double rate, double hits, double draws) {
  const auto term = [](double found, double expected) {
    return found > 0 ? found * std::log(found / expected) : 0;
  };
  return term(hits, rate * draws) + term(draws - hits, (1 - rate) * draws);
}

}  // namespace

// The verdict could change only if all the draws together had a number of hits on the other side of
// the line that alpha sets. The first draws are a random sample of them all, so this asks how
// unlikely that sample would be if the number were on the line itself.
bool settles_verdict(const Test& early, std::size_t count, double alpha) {
  const double made = early.draws;
  const double all = count;
  assert(made > 0 && made < all);
  const double hits = std::round(early.pvalue * (made + 1)) - 1;

  // A count of very few hits is replaced by a far tail, which the draws do not foretell.
  const double hits_at_alpha = alpha * (all + 1) - 0.5;
  const double line = std::max(hits_at_alpha, 2 * threshold::enough_hits);
  if (line >= all) return false;
  const double rate = line / all;
  const bool rejects = early.pvalue <= alpha;
  const bool below_line = hits < rate * made;
  if (rejects != below_line) return false;
  if (rejects && line > hits_at_alpha) return false;

  const double hits_to_come = line - hits;
  const double draws_to_come = all - made;
  const bool out_of_reach = hits_to_come < 0 || hits_to_come > draws_to_come;
  if (out_of_reach) return true;
  const double evidence =
      evidence_against(rate, hits, made) + evidence_against(rate, hits_to_come, draws_to_come);
  return evidence > evidence_to_settle;
}

}  // namespace anomd
