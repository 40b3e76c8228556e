#include "analyses/rejections.hpp"

#include <cmath>
#include <cstddef>
#include <mutex>
#include <span>
#include <variant>

#include "analyses/analyses.hpp"
#include "analyses/dispersion.hpp"
#include "analyses/energy.hpp"
#include "analyses/ranks.hpp"
#include "batch/batch.hpp"
#include "data/problem.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {
namespace {

double pvalue_in(const Answer& answer) {
  if (const auto* ranks = std::get_if<RankAnswer>(&answer)) return ranks->test.pvalue;
  if (const auto* energy = std::get_if<EnergyAnswer>(&answer)) return energy->effect.test.pvalue;
  return std::get<DispersionAnswer>(answer).effect.test.pvalue;
}

}  // namespace

Vector<Rejections> count_rejections(std::span<const Plan> plans, Batch& batch,
                                    const Runner& runner) {
  Vector<Rejections> counts(plans.size());
  std::mutex counting;
  for_each_problem(batch, runner, [&](std::size_t, const Problem& problem, const Runner& own) {
    const Vector<Answer> answers = analyse_each(plans, problem, own);
    const std::scoped_lock lock(counting);
    for (std::size_t i = 0; i < plans.size(); ++i) {
      const double pvalue = pvalue_in(answers[i]);
      if (std::isnan(pvalue)) ++counts[i].untested;
      if (pvalue <= plans[i].request.alpha) ++counts[i].rejected;
    }
  });
  return counts;
}

}  // namespace anomd
