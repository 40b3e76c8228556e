// The pass over the rows of uneven strata.

#include "measures/strata_sums.hpp"

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <variant>

#include "anomd/analysis.hpp"
#include "designs/design.hpp"
#include "designs/inverse.hpp"
#include "measures/scores.hpp"
#include "runtime/lane_sums.hpp"
#include "runtime/runner.hpp"
#include "runtime/sum.hpp"
#include "summary/sample.hpp"

namespace anomd {
namespace {

/// The most links that all the runs together may hold, which limits the runs of many groups.
constexpr std::size_t most_links = std::size_t{1} << 20U;
/// A stratum's time grows with the square of its groups. After one with more groups than this, the
/// pass checks whether it was cancelled.
constexpr std::size_t groups_to_check = 32;

/// The rows of all the strata.
struct WeightedRows {
  std::span<const double> weights;
  std::span<const double> values;
  double scale;
  std::span<const std::uint64_t> counts;  ///< Either every row has a count, or none does.

  [[nodiscard]] Observation at(std::size_t i) const { return {weights[i], values[i] * scale}; }
  [[nodiscard]] double count(std::size_t i) const { return counts.empty() ? 1.0 : counts[i]; }
};

/// Centres one stratum's rows, adds them to their `groups`, and returns their scores.
template <class Code>
Scores add_centred(const WeightedRows rows, const Code* codes, const Design& design,
                   std::size_t stratum, std::span<Observation> groups) {
  const std::size_t begin = design.first_row(stratum);
  const std::size_t end = design.first_row(stratum + 1);
  const std::size_t size = design.width(stratum);
  // Measured from its first row, a constant stratum leaves exact zeros.
  const Observation origin = rows.at(begin);
  Observation sum{0, 0};
  for (std::size_t i = begin; i < end; ++i) sum += (rows.at(i) - origin) * rows.count(i);
  const Observation mean{sum.w / size, sum.y / size};
  Scores scores;
  for (std::size_t i = begin; i < end; ++i) {
    const Observation centred = rows.at(i) - origin - mean;
    groups[codes[i]] += centred * rows.count(i);
    scores.add(centred, rows.count(i));
  }
  return scores;
}

}  // namespace

/// Adds the links between the groups of a stratum that has these scores.
inline void StrataSums::add_links(const Design& design, std::size_t stratum, const Scores& own) {
  const std::size_t levels = groups.size();
  const std::size_t size = design.width(stratum);
  const double each = 1 / (size * std::max(size - 1.0, 1.0));
  const std::array factors{1.0 / size, own.wy * each, own.ww * each, own.yy * each};
  const auto cells = design.cells(stratum);
  for (auto a = cells.begin(); a != cells.end(); ++a) {
    for (auto b = a + 1; b != cells.end(); ++b) {
      const double pairs = static_cast<double>(a->size) * b->size;
      simd::add_to(
          links_[a->level * levels + b->level],
          {pairs * factors[one], pairs * factors[wy], pairs * factors[ww], pairs * factors[yy]});
    }
  }
}

void StrataSums::add_run(const StrataSums& run) {
  add_each(groups, run.groups);
  for (std::size_t i = 0; i < links_.size(); ++i) simd::add_to(links_[i], run.links_[i]);
  scores += run.scores;
  idle_log_arrangements += run.idle_log_arrangements;
  idle_moves += run.idle_moves;
}

StrataSums::StrataSums(const Sample& sample, std::span<const double> weights,
                       std::span<const double> values, double scale, Factor inverted) {
  const Design& design = *sample.design();
  const Labels& labels = sample.rows().labels;
  const WeightedRows rows{weights, values, scale, labels.row_counts};
  const std::size_t levels = design.levels();
  groups.assign(levels, {0, 0});
  links_.resize(levels * levels);

  const auto sums_of_strata = [&](auto codes, std::size_t first, std::size_t end) {
    StrataSums run = *this;  // A copy of these zeros lies apart from other threads' cache lines.
    for (std::size_t stratum = first; stratum < end; ++stratum) {
      const Scores own = add_centred(rows, codes.data(), design, stratum, run.groups);
      run.scores += own;
      run.add_links(design, stratum, own);
      const bool varies = own.yy > 0;
      if (!varies) {
        const auto [log_count, moves] = design.choices_in(stratum);
        run.idle_log_arrangements += log_count;
        run.idle_moves += moves;
      }
      if (design.cells(stratum).size() > groups_to_check) sample.runner.checkpoint();
    }
    return run;
  };

  // The runs depend on the data alone, and are added in order, so the workers change no bit.
  const std::size_t most_runs = std::max<std::size_t>(most_links / links_.size(), 1);
  const auto run_count = std::clamp<std::size_t>(values.size() / Runner::slice, 1, most_runs);
  Vector<StrataSums> runs(run_count, StrataSums());
  const auto fill_run = [&](std::size_t first, std::size_t end, std::size_t run) {
    std::visit([&](auto codes) { runs[run] = sums_of_strata(codes, first, end); }, labels.codes);
  };
  design.for_each_run(run_count, sample.runner, fill_run);
  for (const StrataSums& run : runs) add_run(run);
  runs.clear();  // Their memory is freed before the inverse takes its own.
  inverse = GeneralisedInverse(matrix(inverted), levels, sample.runner);
}

Laplacian StrataSums::matrix(Factor factor) const {
  const std::size_t width = groups.size();
  Laplacian found(width * width);
  for (std::size_t g = 0; g < width; ++g) {
    for (std::size_t h = 0; h < width; ++h) {
      const double link = links_[g * width + h][factor] + links_[h * width + g][factor];
      found[g * width + h] -= link;
      found[g * width + g] += link;
    }
  }
  return found;
}

}  // namespace anomd
