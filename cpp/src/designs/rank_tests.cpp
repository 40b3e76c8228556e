// The rank tests of several groups are the same engine with rank scores for both w and y.
#include "designs/rank_tests.hpp"

#include <stdexcept>

#include "anomd/analysis.hpp"
#include "designs/checks.hpp"
#include "nulls/choice.hpp"
#include "shift/directed.hpp"

namespace anomd {
namespace {

Pool pool_of_scores(const Grouped& scores, const Effect& effect, const Runner& runner) {
  return make_pool({.values = scores.values, .weights = scores.values, .labels = scores.labels},
                   effect.design, effect.kind, runner);
}

/// The effect of the groups on these rank sums. False if all the ranks tie.
bool rank_effect(const Summary& summary, Effect& effect, RankTest& result) {
  const RankSums& ranks = summary.ranks;
  const double width = static_cast<double>(effect.design.n) / effect.design.units;
  describe_groups(summary, result);
  result.groups.mean_ranks.assign(ranks.groups.size(), undefined);
  Sum sum;
  for (std::size_t g = 0; g < ranks.groups.size(); ++g) {
    const double size = summary.moments.sizes[g];
    if (size == 0) continue;
    sum += ranks.groups[g] * ranks.groups[g] / size;
    result.groups.mean_ranks[g] = (ranks.groups[g] / size + width + 1) / 2;
  }
  result.rank_variance = ranks.squares / 4 / effect.freedom();
  effect.family = Family::ranks;
  effect.sum = sum.value();
  effect.within = ranks.squares - effect.sum;
  effect.ratio = effect.freedom() / ranks.squares;
  effect.scores = {ranks.squares, ranks.squares, ranks.squares, ranks.fourths, ranks.fourths};
  effect.two_valued = width == 2 || summary.moments.two_valued();
  if (ranks.squares == 0) result.status = Status::constant;
  return ranks.squares > 0;
}

/// The same for one-way data, with their pool.
bool oneway_effect(const Summary& summary, const Grouped& data, const Runner& runner,
                   Effect& effect, RankTest& result) {
  effect.design = Design::oneway(summary.moments.sizes);
  if (const auto values = data.values; !values.empty()) {
    effect.pool = [values, &data, &effect, &runner] {
      const Buffer<double> scores(values.size());
      rank_scores(values, 1, 0, scores.first(values.size()), runner);
      return pool_of_scores({scores.first(values.size()), data.labels}, effect, runner);
    };
  }
  return rank_effect(summary, effect, result);
}

void test_ranks(const Effect& effect, const Options& options, const Runner& runner,
                RankTest& result) {
  result.effect_size = std::min(effect.sum / effect.scores.ww, 1.0);
  result.test.statistic = effect.statistic_at(effect.sum);
  if (options.method != Method::none) result.test = test_effect(effect, options, runner);
}

/// Ranks one-way data and calls finish(summary, data, options, runner, result).
template <class Finish>
RankTest ranked(std::span<const double> values, const Labels& labels, const Options& options,
                const Execution& execution, const Finish& finish) {
  check_rank_options(options);
  const Runner runner(execution);
  const Complete complete = complete_rows(values, labels, {options.omit_missing, true}, runner);
  RankTest result;
  Summary summary;
  if (!begin_analysis(complete, runner, result, summary)) return result;
  summarise(complete.data, {.ranks = true}, 1, options, runner, summary);
  finish(summary, complete.data, options, runner, result);
  restore_infinities(complete, result.groups);
  return result;
}

void tabulate_rank_sum(const Summary& summary, const Grouped& data, const Options& options,
                       const Runner& runner, RankTest& result) {
  Effect effect;
  effect.kind = Statistic::first_sum;
  if (!oneway_effect(summary, data, runner, effect, result)) return;
  const double first = summary.moments.sizes[0];
  const double pairs = first * summary.moments.sizes[1];
  const double score = summary.ranks.groups[0];
  // The design's first level is the smaller sample.
  const bool mirrored = first > effect.design.sizes[0];
  effect.sum = mirrored ? -score : score;
  result.test = test_rank_sum(effect, mirrored, options, runner);
  set_least_pvalue(result.test, effect.design.log_arrangements(), options);
  result.test.statistic = (score + pairs) / 2;
  result.effect_size = score / pairs;
}

void score_blocks(const Grouped& cells, std::span<double> scores, const Runner& runner) {
  constexpr std::size_t few = 32;
  const std::size_t width = cells.groups();
  const auto some = [&](std::size_t begin, std::size_t end, unsigned) {
    const Runner alone(runner.serial());
    for (std::size_t at = begin * width; at < end * width; at += width) {
      const auto block = cells.values.subspan(at, width);
      if (width > few) {
        rank_scores(block, 1, 0, scores.subspan(at, width), alone);
        continue;
      }
      // A score is the count below less the count above, and for a few values that beats a sort.
      std::array<int, few> own;
      for (std::size_t i = 0; i < width; ++i) {
        int score = 0;
        for (std::size_t j = 0; j < i; ++j) {
          const int sign = int{block[j] < block[i]} - int{block[j] > block[i]};
          score += sign;
          own[j] -= sign;
        }
        own[i] = score;
      }
      std::copy_n(own.begin(), width, &scores[at]);
    }
  };
  runner.slices(cells.size() / width, some, width);
}

}  // namespace

void tabulate_kruskal(const Summary& summary, const Grouped& data, const Options& options,
                      const Runner& runner, RankTest& result) {
  Effect effect;
  if (oneway_effect(summary, data, runner, effect, result)) {
    test_ranks(effect, options, runner, result);
  }
}

RankTest kruskal(std::span<const double> values, const Labels& labels, const Options& options,
                 const Execution& execution) {
  return ranked(values, labels, options, execution, tabulate_kruskal);
}

RankTest rank_sum(std::span<const double> values, const Labels& labels, const Options& options,
                  const Execution& execution) {
  if (labels.count != 2) throw std::invalid_argument("the rank-sum test takes two groups");
  return ranked(values, labels, options, execution, tabulate_rank_sum);
}

RankTest friedman(std::span<const double> cells, std::size_t treatments, const Options& options,
                  const Execution& execution) {
  check_rank_options(options);
  const Runner runner(execution);
  const Complete complete =
      complete_blocks(cells, treatments, {options.omit_missing, true}, runner);
  RankTest result;
  Summary summary;
  if (!begin_analysis(complete, runner, result, summary)) return result;

  const Grouped& data = complete.data;
  const Buffer<double> storage(data.size());
  const std::span<double> scores = storage.first(data.size());
  score_blocks(data, scores, runner);
  const auto powers = [](double r, std::size_t) { return std::array{r, r * r, r * r * r * r}; };
  for (const auto& [sum, squares, fourths] :
       group_totals<3>({scores, data.labels}, runner, powers)) {
    summary.ranks.groups.push_back(sum);
    summary.ranks.squares += squares;
    summary.ranks.fourths += fourths;
  }
  Effect effect;
  effect.design = Design::blocks(data.size() / treatments, treatments);
  effect.pool = [&] { return pool_of_scores({scores, data.labels}, effect, runner); };
  if (rank_effect(summary, effect, result)) test_ranks(effect, options, runner, result);
  restore_infinities(complete, result.groups);
  return result;
}

}  // namespace anomd
