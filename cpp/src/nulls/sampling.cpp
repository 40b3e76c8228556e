#include "nulls/sampling.hpp"

#include <algorithm>
#include <optional>

#include "runtime/random.hpp"

namespace anomd {

std::size_t draw_cost(const Statistic& statistic, std::size_t permuted) {
  const Exchange& exchange = statistic.exchange;
  if (const auto& uneven = exchange.uneven)
    return uneven->moves + uneven->groups * uneven->groups / 4;
  if (exchange.strata > 1 && permuted > 0) return exchange.n;
  return 4 * (exchange.levels() - permuted) + statistic.members_read(permuted);
}

Draws::Draws(const Statistic& statistic, Pool& pool, std::size_t permuted, bool moments,
             std::uint64_t seed, const Runner& runner)
    : cost(draw_cost(statistic, permuted)),
      statistic_(statistic),
      permuted_(permuted),
      seed_(seed ^ statistic.salt ^ pool.salt),
      runner_(runner) {
  if (permuted == 0) return;
  const Exchange& exchange = statistic.exchange;
  bool in_lanes = !moments && permuted == exchange.levels() && Lanes::suit(statistic);
  if (in_lanes && statistic.kurtosis() > threshold::kurtosis_of_sparse)
    in_lanes = Shuffler::sparse_cost(statistic, pool) * Lanes::width >= exchange.n;
  if (in_lanes) {
    pool.expand();
    lanes_.emplace(statistic, pool, seed_);
  } else {
    const std::size_t shuffling = shuffler_.emplace(statistic, pool, permuted).cost();
    if (permuted == exchange.levels())
      cost = shuffling + (exchange.uneven ? cost - exchange.uneven->moves : 0);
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
      lanes_->sharpen(first + begin, first + end, out, statistic_.observed);
      runner_.report(static_cast<double>(end) / more);
    };
    runner_.slices((more - 1) / Lanes::together + 1, some, Lanes::together * cost);
  } else if (count > done) {
    values_.resize(count);
    draw_singly(done);
  }
  return std::span(values_).first(count);
}

void Draws::sharpen(double point) {
  if (lanes_) lanes_->sharpen(0, values_.size() / Lanes::width, values_.data(), point);
}

void Draws::draw_singly(std::size_t begin) {
  struct Worker {
    std::optional<Shuffler> shuffler;
    Sampler limit;
  };
  const Exchange& exchange = statistic_.exchange;
  const auto draw = [&](Worker& own, Random& random) {
    if (shuffler_ && !own.shuffler) own.shuffler.emplace(*shuffler_);
    if (!own.limit && permuted_ < exchange.levels())
      own.limit = statistic_.limit_sampler(permuted_);
    Draw found = own.shuffler ? (*own.shuffler)(random) : Draw{};
    if (own.limit) own.limit(found, random);
    return found;
  };
  const std::size_t count = values_.size() - begin;
  const std::size_t batch = std::max<std::size_t>(Runner::slice / cost, 1);
  std::vector<double> thirds((count + batch - 1) / batch);
  std::vector<Worker> workers(
      std::min<std::size_t>(runner_.workers_for(cost * count / 4), thirds.size()));
  runner_.run(thirds.size(), workers.size(), [&](std::size_t task, unsigned worker) {
    double cubes = 0;
    for (std::size_t i = begin + task * batch; i < begin + std::min(count, (task + 1) * batch);
         ++i) {
      Random random(seed_, i);
      const Draw found = draw(workers[worker], random);
      values_[i] = found.value;
      const double mean = found.value / exchange.levels();
      cubes += found.cubes - mean * (3 * found.squares - 2 * mean * found.value);
    }
    thirds[task] = cubes;
    runner_.report(static_cast<double>(task) / thirds.size());
  });
  third = 0;
  for (const double cubes : thirds) third += cubes / count;
}

}  // namespace anomd
