#include "nulls/sampling.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include "nulls/evaluator.hpp"
#include "runtime/buffer.hpp"
#include "runtime/random.hpp"
#include "runtime/simd.hpp"

namespace anomd {
namespace {

/// The first `steps` steps of a Fisher-Yates shuffle. Targets are drawn a batch ahead, so that
/// their cache misses overlap.
void shuffle(std::uint32_t* slots, std::uint32_t size, std::uint32_t steps, Random& stream,
             std::uint32_t* history) {
  Random random = stream;
  std::array<std::uint32_t, 64> targets;
  for (std::uint32_t begin = 0; begin < steps; begin += targets.size()) {
    const auto count = std::min<std::uint32_t>(targets.size(), steps - begin);
    for (std::uint32_t i = 0; i < count; ++i) {
      targets[i] = begin + i + random.below(size - begin - i);
      simd::prefetch(slots + targets[i]);
    }
    for (std::uint32_t i = 0; i < count; ++i) std::swap(slots[begin + i], slots[targets[i]]);
    if (history != nullptr) std::copy_n(targets.begin(), count, history + begin);
  }
  stream = random;
}

/// Every draw starts from the pool's own layout, so it depends on its random stream alone.
class Dealer {
 public:
  Dealer(const Effect& effect, const Pool& pool, std::size_t levels)
      : pool_(pool),
        design_(effect.design),
        evaluate_(pool, design_, effect.kind, levels),
        slots_(design_.n),
        spare_(design_.units > 1 ? design_.n : evaluate_.reads()) {
    if (design_.units == 1) std::ranges::copy(pool.slots, slots_.data());
  }

  Draw operator()(Random& random) { return design_.units == 1 ? whole(random) : by_unit(random); }

 private:
  Draw whole(Random& random) {
    const auto dealt = static_cast<std::uint32_t>(evaluate_.reads());
    // Undoing a few swaps keeps a small group beside a huge one from costing O(n) a draw.
    const bool undo = dealt < design_.n / 16;
    shuffle(slots_.data(), design_.n, dealt, random, undo ? spare_.data() : nullptr);
    const Draw draw = evaluate_(slots_.data());
    if (undo) {
      for (std::size_t i = dealt; i-- > 0;) std::swap(slots_[i], slots_[spare_[i]]);
    } else {
      std::ranges::copy(pool_.slots, slots_.data());
    }
    return draw;
  }

  Draw by_unit(Random& random) {
    const auto width = static_cast<std::uint32_t>(design_.levels());
    const std::size_t units = design_.units;
    // Sixteen units at a time, so that regrouping them by level writes whole cache lines.
    for (std::size_t first = 0; first < units; first += 16) {
      const std::size_t count = std::min<std::size_t>(16, units - first);
      std::uint32_t* const own = slots_.data();
      std::copy_n(&pool_.slots[first * width], count * width, own);
      for (std::size_t u = 0; u < count; ++u)
        shuffle(own + u * width, width, width - 1, random, nullptr);
      for (std::size_t level = 0; level < width; ++level) {
        for (std::size_t u = 0; u < count; ++u)
          spare_[level * units + first + u] = own[u * width + level];
      }
    }
    return evaluate_(spare_.data());
  }

  const Pool& pool_;
  const Design& design_;
  Evaluator evaluate_;
  Buffer<std::uint32_t> slots_;
  Buffer<std::uint32_t> spare_;
};

/// A large level's sums of w and of y are nearly bivariate normal. About the median, y marks the
/// upper half, and its sum says at which pooled quantile the level's median falls.
class Limit {
 public:
  Limit(const Effect& effect, std::size_t first)
      : effect_(effect),
        w_sd_(std::sqrt(effect.scores.ww / effect.freedom())),
        y_sd_(std::sqrt(effect.scores.yy / effect.freedom())),
        rho_(y_sd_ > 0 ? std::min(effect.scores.wy / effect.freedom() / w_sd_ / y_sd_, 1.0) : 0) {
    for (std::size_t level = first; level < effect.design.levels(); ++level) {
      roots_.push_back(std::sqrt(effect.design.level_size(level)));
      total_ += effect.design.level_size(level);
    }
    normals_.resize(roots_.size());
  }

  void add_to(Draw& draw, Random& random) {
    if (roots_.size() < 2) return;
    // The levels' sums add to a constant: remove the component along the roots of their sizes.
    Cell along{0, 0};
    for (std::size_t i = 0; i < roots_.size(); ++i) {
      const auto [a, z] = random.normals();
      normals_[i] = {rho_ * a + std::sqrt(1 - rho_ * rho_) * z, a};
      along = {along.w + roots_[i] * normals_[i].w, along.y + roots_[i] * normals_[i].y};
    }
    const Quantiles* const quantiles =
        effect_.kind == Statistic::median ? effect_.quantiles : nullptr;
    const double median = quantiles != nullptr ? quantiles->median() * effect_.scale : 0;
    for (std::size_t i = 0; i < roots_.size(); ++i) {
      const double w = w_sd_ * roots_[i] * (normals_[i].w - roots_[i] * along.w / total_);
      const double y = y_sd_ / roots_[i] * (normals_[i].y - roots_[i] * along.y / total_);
      if (quantiles == nullptr) {
        draw.add(w * y);
        continue;
      }
      const double share = rho_ > 0.99 ? past_the_count(y, roots_[i] * roots_[i], random) : y;
      draw.add(w * (quantiles->at(0.5 + share) * effect_.scale - median));
    }
  }

 private:
  /// Where the weights are one step, they count the k surplus values on one side of the median.
  /// The level's median is then about the (k + ½)-th of its values on that side, which are denser
  /// for the surplus. Leaving that out would bias each term by one over the root of the size.
  double past_the_count(double surplus, double size, Random& random) const {
    const double k = std::abs(surplus) * size;
    const double noise = std::sqrt(k * (1 - size / effect_.design.n)) * random.normals().first;
    const double denser = 1 + (k + 1) / size / (2 * y_sd_ * y_sd_);
    return std::copysign(std::max(k + 0.5 + noise, 0.0) / size / denser, surplus);
  }

  const Effect& effect_;
  double w_sd_;
  double y_sd_;
  double rho_;
  double total_ = 0;
  std::vector<double> roots_;
  std::vector<Cell> normals_;
};

}  // namespace

std::size_t draw_cost(const Effect& effect, std::size_t permuted) {
  const Design& design = effect.design;
  if (design.units > 1 && permuted > 0) return design.n;
  std::size_t cost = 4 * (design.levels() - permuted);
  const bool implied = permuted == design.levels() && effect.kind != Statistic::median;
  for (std::size_t level = 0; level < permuted - implied; ++level) cost += design.level_size(level);
  return cost;
}

Draws draw_null(const Effect& effect, const Pool& pool, std::size_t permuted, std::size_t count,
                std::uint64_t seed, const Runner& runner) {
  struct Worker {
    std::optional<Dealer> dealer;
    std::optional<Limit> limit;
  };
  const std::size_t cost = draw_cost(effect, permuted);
  const std::size_t batch = std::max<std::size_t>(Runner::slice / cost, 1);
  const std::size_t batches = (count + batch - 1) / batch;
  const double levels = effect.design.levels();
  std::vector<Worker> workers(std::min<std::size_t>(runner.workers_for(cost * count / 4), batches));
  Draws draws{std::vector<double>(count)};
  std::vector<double> thirds(batches);
  runner.run(batches, workers.size(), [&](std::size_t task, unsigned worker) {
    auto& [dealer, limit] = workers[worker];
    if (!dealer && permuted > 0) dealer.emplace(effect, pool, permuted);
    if (!limit) limit.emplace(effect, permuted);
    double third = 0;
    for (std::size_t i = task * batch; i < std::min(count, (task + 1) * batch); ++i) {
      Random random(seed ^ effect.salt ^ pool.salt, i);
      Draw draw = dealer ? (*dealer)(random) : Draw{};
      limit->add_to(draw, random);
      draws.sums[i] = draw.sum;
      const double mean = draw.sum / levels;
      third += draw.cubes - mean * (3 * draw.squares - 2 * mean * draw.sum);
    }
    thirds[task] = third;
    runner.report(static_cast<double>(task) / batches);
  });
  for (const double third : thirds) draws.third += third / count;
  return draws;
}

}  // namespace anomd
