// Adds up a sum's tail over the number of scores in the sample that differ from the commonest.

#include "nulls/fitted/sample_sum.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdlib>
#include <memory>
#include <utility>

#include "anomd/options.hpp"
#include "data/grouped.hpp"
#include "designs/arrangements.hpp"
#include "distributions/hypergeometric.hpp"
#include "nulls/chance.hpp"
#include "nulls/fitted/urn.hpp"
#include "nulls/thresholds.hpp"
#include "runtime/buffer.hpp"

namespace anomd {
namespace {

/// A falling term is the last to be added once its logarithm is this far below the total's.
constexpr double negligible_log_term = 9;

}  // namespace

SampleSum::SampleSum(Vector<Tie> ties, int depth) : ties_(std::move(ties)), depth_(depth) {
  const Tie common = std::ranges::max(ties_, {}, &Tie::count);
  double size = 0;
  for (const Tie& tie : ties_) size += tie.count;
  const bool is_most_but_not_all = 2 * common.count >= size && common.count < size;
  if (!is_most_but_not_all || depth > threshold::ties_to_count) return;
  Vector<Tie> others;
  others.reserve(ties_.size());
  for (const auto& [value, count] : ties_) {
    if (value != common.value) others.push_back({value - common.value, count});
  }
  common_ = common;
  of_others_ = Population::of(others);
  others_ = std::make_unique<SampleSum>(std::move(others), depth + 1);
}

const Urn& SampleSum::whole() const {
  if (!whole_) whole_.emplace(ties_);
  return *whole_;
}

double SampleSum::expected_others(double count) const {
  return count * of_others_.size / (of_others_.size + common_.count);
}

/// Whether the others' mean is over half their standard deviation from the common score. A sum then
/// says roughly how many of them it holds.
bool SampleSum::others_lie_to_one_side() const {
  return 4 * of_others_.mean * of_others_.mean > of_others_.variance;
}

/// Whether a sample holds so many others that the spread of their sum is over half a step.
bool SampleSum::steps_are_blurred(double count, double likeliest) const {
  const double variance = likeliest * (1 - likeliest / of_others_.size) * of_others_.variance;
  return std::min(likeliest, expected_others(count)) >= threshold::rare_values_to_blur &&
         4 * variance > of_others_.mean * of_others_.mean;
}

/// Adds up, over each number k of others, the chance of k times the chance that k others reach the
/// `excess`. It works outwards both ways from the `likeliest` number, until the terms die away.
double SampleSum::log_tail_by_number(double count, double excess, double sign,
                                     double likeliest) const {
  const double size = of_others_.size + common_.count;
  const Hypergeometric number(of_others_.size, size, count);
  const double first_log_chance = log_choose(of_others_.size, likeliest) +
                                  log_choose(common_.count, count - likeliest) -
                                  log_choose(size, count);
  const double first_term = first_log_chance + others_->log_tail(likeliest, excess, sign);
  double total = first_term;

  // The way in which the excess is easier to reach goes first, since it holds most of the total.
  const bool more_is_easier = sign * of_others_.mean > 0 || !others_lie_to_one_side();
  const double first_way = more_is_easier ? 1 : -1;
  for (const double way : {first_way, -first_way}) {
    double log_chance = first_log_chance;
    double last_term = first_term;
    const std::size_t steps = way > 0 ? number.most() - likeliest : likeliest - number.fewest();
    for (std::size_t step = 1; step <= steps; ++step) {
      const double k = likeliest + way * step;
      log_chance += way > 0 ? number.log_ratio(k - 1) : -number.log_ratio(k);
      const double term = log_chance + others_->log_tail(k, excess, sign);
      total = log_add(total, term);
      const bool has_died_away = term <= last_term && term < total - negligible_log_term;
      if (has_died_away) break;
      last_term = term;
    }
  }
  return std::min(total, 0.0);
}

double SampleSum::log_tail(double count, double sum, double sign) const {
  const bool too_many_to_count = depth_ > 0 && count > threshold::rare_values_to_count;
  if (!others_ || too_many_to_count) return whole().log_tail(count, sum, sign);

  // The common score's share of the sum leaves a rounding error that the others cannot judge.
  const double allowance = sign * 1e-12 * count * std::abs(common_.value);
  const double excess = sum - count * common_.value - allowance;

  // This is about the likeliest number of others in a sample that has the given sum.
  const Hypergeometric number(of_others_.size, of_others_.size + common_.count, count);
  const double guess = others_lie_to_one_side() ? excess / of_others_.mean : expected_others(count);
  const double likeliest = std::round(std::clamp(guess, number.fewest(), number.most()));
  if (depth_ == 0 && steps_are_blurred(count, likeliest)) return whole().log_tail(count, sum, sign);
  return log_tail_by_number(count, excess, sign, likeliest);
}

Chance SampleSum::pvalue(double count, double sum, Alternative alternative) const {
  return pvalue_of_sum(sum, alternative,
                       [&](double sign) { return Chance::of_log(log_tail(count, sum, sign)); });
}

}  // namespace anomd
