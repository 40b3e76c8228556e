// Chooses the faster of the two samplers, and shares the draws among the threads.

#include "nulls/sampled/draws.hpp"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "designs/design.hpp"
#include "nulls/arrangement.hpp"
#include "nulls/criteria.hpp"
#include "nulls/pool.hpp"
#include "nulls/sampled/lanes.hpp"
#include "nulls/sampled/sampler.hpp"
#include "nulls/statistic.hpp"
#include "nulls/thresholds.hpp"
#include "runtime/random.hpp"
#include "runtime/runner.hpp"

namespace anomd {
namespace {

/// Lanes are the faster, unless the data are so sparse that a draw need move only a few values.
bool lanes_are_faster(const Statistic& statistic, const Pool& pool) {
  const bool may_be_sparse = statistic.kurtosis() > threshold::kurtosis_of_sparse;
  if (!may_be_sparse) return true;
  return Sampler::sparse_cost(statistic, pool) * Lanes::width >= statistic.design->n;
}

/// The sum of the cubed deviations of the levels' terms from their mean.
double cubed_deviations(const Draw& draw, std::size_t levels) {
  const double mean = draw.value / levels;
  return draw.cubes - mean * (3 * draw.squares - 2 * mean * draw.value);
}

}  // namespace

Draws::Draws(const Statistic& statistic, Pool& pool, std::size_t permuted, bool needs_third,
             std::uint64_t seed, const Runner& runner)
    : cost(draw_cost(statistic, permuted)),
      statistic_(statistic),
      permuted_(permuted),
      seed_(seed ^ statistic.salt ^ pool.salt),
      runner_(runner) {
  if (permuted == 0) return;
  const Design& design = *statistic.design;
  const bool permutes_all = permuted == design.levels();
  const bool lanes_can_serve = permutes_all && !needs_third && Lanes::suit(statistic);
  if (lanes_can_serve && lanes_are_faster(statistic, pool)) {
    pool.expand();
    lanes_.emplace(statistic, pool, seed_);
    return;
  }
  const Sampler& sampler = sampler_.emplace(statistic, pool, permuted);
  if (permutes_all) {
    // The sampler knows what its shuffling costs. In uneven strata a quadratic form comes on top.
    const std::size_t cost_of_form = design.uneven() ? cost - statistic.moves : 0;
    cost = sampler.cost() + cost_of_form;
  }
}

std::span<const double> Draws::first(std::size_t count) {
  if (count > values_.size()) {
    if (lanes_) {
      draw_in_lanes(*lanes_, count);
    } else {
      draw_singly(count);
    }
  }
  return std::span(values_).first(count);
}

void Draws::refine_near(double point) {
  if (lanes_) lanes_->refine_near(0, values_.size() / Lanes::width, values_.data(), point);
}

void Draws::draw_in_lanes(const Lanes& lanes, std::size_t count) {
  // These count arrangements, each of which gives a draw in every lane.
  const std::size_t done = values_.size() / Lanes::width;
  const std::size_t more = (count - values_.size() + Lanes::width - 1) / Lanes::width;
  values_.resize((done + more) * Lanes::width);

  const std::size_t bundles = (more + Lanes::together - 1) / Lanes::together;
  const auto draw_bundles = [&](std::size_t from, std::size_t to, unsigned /*worker*/) {
    const std::size_t begin = from * Lanes::together;
    const std::size_t end = std::min(to * Lanes::together, more);
    double* const out = &values_[(done + begin) * Lanes::width];
    lanes.draw(done + begin, done + end, out);
    lanes.refine_near(done + begin, done + end, out, statistic_.observed);
    runner_.report(static_cast<double>(end) / more);
  };
  runner_.slices(bundles, draw_bundles, Lanes::together * cost);
}

void Draws::draw_singly(std::size_t count) {
  const std::size_t levels = statistic_.design->levels();
  const std::size_t done = values_.size();
  const std::size_t more = count - done;
  values_.resize(count);

  // A thread makes its own samplers when it takes its first task.
  struct Worker {
    std::optional<Sampler> sampler;
    LimitSampler limit;
  };
  const std::size_t per_task = std::max<std::size_t>(Runner::slice / cost, 1);
  const std::size_t tasks = (more + per_task - 1) / per_task;
  Vector<Worker> workers(std::min<std::size_t>(runner_.workers_for(cost * more / 4), tasks));
  Vector<double> cubes_of_task(tasks);
  runner_.run(tasks, workers.size(), [&](std::size_t task, unsigned worker) {
    std::optional<Sampler>& sampler = workers[worker].sampler;
    LimitSampler& limit = workers[worker].limit;
    if (sampler_ && !sampler) sampler.emplace(*sampler_);
    if (!limit && permuted_ < levels) limit = statistic_.limit_sampler(permuted_);
    double cubes = 0;
    const std::size_t begin = done + task * per_task;
    const std::size_t end = std::min(begin + per_task, count);
    for (std::size_t i = begin; i < end; ++i) {
      Random random(seed_, i);
      Draw found = sampler ? (*sampler)(random) : Draw{};
      if (limit) limit(found, random);
      values_[i] = found.value;
      cubes += cubed_deviations(found, levels);
    }
    cubes_of_task[task] = cubes;
    runner_.report(static_cast<double>(task) / tasks);
  });
  third = 0;
  for (const double cubes : cubes_of_task) third += cubes / more;
}

}  // namespace anomd
