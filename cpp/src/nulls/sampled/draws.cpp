#include "nulls/sampled/draws.hpp"

namespace anomd {

Draws::Draws(const Statistic& statistic, Pool& pool, std::size_t permuted, bool moments,
             std::uint64_t seed, const Runner& runner)
    : cost(draw_cost(statistic, permuted)),
      statistic_(statistic),
      permuted_(permuted),
      seed_(seed ^ statistic.salt ^ pool.salt),
      runner_(runner) {
  if (permuted == 0) return;
  const Design& design = *statistic.design;
  // The vector sampler is the faster, unless the data are sparse enough to move only a few values.
  bool in_lanes = !moments && permuted == design.levels() && Lanes::suit(statistic);
  if (in_lanes && statistic.kurtosis() > threshold::kurtosis_of_sparse)
    in_lanes = Sampler::sparse_cost(statistic, pool) * Lanes::width >= design.n;
  if (in_lanes) {
    pool.expand();
    lanes_.emplace(statistic, pool, seed_);
  } else {
    const std::size_t shuffling = sampler_.emplace(statistic, pool, permuted).cost();
    const std::size_t of_form = design.uneven() ? cost - statistic.moves : 0;
    if (permuted == design.levels()) cost = shuffling + of_form;
  }
}

std::span<const double> Draws::first(std::size_t count) {
  const std::size_t done = values_.size();
  if (count > done && lanes_) {
    const std::size_t more = (count - done + Lanes::width - 1) / Lanes::width;
    values_.resize(done + more * Lanes::width);
    const auto some = [&, first = done / Lanes::width](std::size_t from, std::size_t to, unsigned) {
      const std::size_t begin = from * Lanes::together;
      const std::size_t end = std::min(to * Lanes::together, more);
      double* const out = &values_[(first + begin) * Lanes::width];
      lanes_->draw(first + begin, first + end, out);
      lanes_->refine_near(first + begin, first + end, out, statistic_.observed);
      runner_.report(static_cast<double>(end) / more);
    };
    runner_.slices((more - 1) / Lanes::together + 1, some, Lanes::together * cost);
  } else if (count > done) {
    values_.resize(count);
    draw_singly(done);
  }
  return std::span(values_).first(count);
}

void Draws::refine_near(double point) {
  if (lanes_) lanes_->refine_near(0, values_.size() / Lanes::width, values_.data(), point);
}

void Draws::draw_singly(std::size_t begin) {
  const Design& design = *statistic_.design;
  const std::size_t count = values_.size() - begin;
  const std::size_t batch = std::max<std::size_t>(Runner::slice / cost, 1);
  Vector<double> thirds((count + batch - 1) / batch);
  Vector<std::pair<std::optional<Sampler>, LimitSampler>> workers(
      std::min<std::size_t>(runner_.workers_for(cost * count / 4), thirds.size()));
  runner_.run(thirds.size(), workers.size(), [&](std::size_t task, unsigned worker) {
    auto& [sampler, limit] = workers[worker];
    if (sampler_ && !sampler) sampler.emplace(*sampler_);
    if (!limit && permuted_ < design.levels()) limit = statistic_.limit_sampler(permuted_);
    double cubes = 0;
    const std::size_t first = begin + task * batch;
    for (std::size_t i = first; i < std::min(first + batch, values_.size()); ++i) {
      Random random(seed_, i);
      Draw found = sampler ? (*sampler)(random) : Draw{};
      if (limit) limit(found, random);
      values_[i] = found.value;
      // The sum of the cubed deviations of the levels' terms from their mean.
      const double mean = found.value / design.levels();
      cubes += found.cubes - mean * (3 * found.squares - 2 * mean * found.value);
    }
    thirds[task] = cubes;
    runner_.report(static_cast<double>(task) / thirds.size());
  });
  third = 0;
  for (const double cubes : thirds) third += cubes / count;
}

}  // namespace anomd
