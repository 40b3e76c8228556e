// The one sweep over a long column. The means are not known until it ends, so deviations are first
// taken from a typical value of each group, and then moved to the means.

#include "summary/long_column.hpp"

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <optional>
#include <span>
#include <string_view>
#include <utility>
#include <variant>

#include "data/group_totals.hpp"
#include "data/problem.hpp"
#include "ordering/extent.hpp"
#include "ordering/order.hpp"
#include "ordering/ranged.hpp"
#include "ordering/sampling.hpp"
#include "ordering/select.hpp"
#include "runtime/buffer.hpp"
#include "runtime/lane_sums.hpp"
#include "runtime/runner.hpp"
#include "runtime/sum.hpp"
#include "summary/moments.hpp"
#include "summary/scorer.hpp"
#include "summary/sorted_rows.hpp"
#include "summary/summary.hpp"

namespace anomd {
namespace {

constexpr std::size_t fewest_rows = 20'000;
/// Each range has a cell for each group, and many more values than cells.
constexpr std::size_t most_groups = 64;
/// Moving to the mean may cancel at most this share of a group's sum of squares.
constexpr double most_cancelled = 15.0 / 16;

/// A group's first value that is not NaN, if it has one.
std::optional<double> first_value_of(std::size_t group, std::span<const double> values,
                                     std::span<const std::uint8_t> codes) {
  // A search of text is far faster than a loop over the codes.
  const std::string_view bytes(reinterpret_cast<const char*>(codes.data()), codes.size());
  const auto code = static_cast<char>(group);
  for (std::size_t i = bytes.find(code); i < bytes.size(); i = bytes.find(code, i + 1)) {
    if (!std::isnan(values[i])) return values[i];
  }
  return std::nullopt;
}

struct TypicalValues {
  Vector<double> by_group;
  double pooled;
};

/// The medians of a small sample. A group that the sample misses has its first value. There are
/// none if the sample is empty, or so extreme that it must be scaled.
std::optional<TypicalValues> typical_values(std::span<const double> values,
                                            std::span<const std::uint8_t> codes,
                                            std::size_t groups) {
  Vector<Vector<double>> samples(groups);
  Vector<double> all;
  const std::size_t sample_size = 8 * groups + values.size() / 2048;
  for_each_sampled(values.size(), sample_size, 0, [&](std::size_t i) {
    if (codes[i] >= groups || std::isnan(values[i])) return;
    samples[codes[i]].push_back(values[i]);
    all.push_back(values[i]);
  });
  if (all.empty() || !extent(all).finite() || scale_for(extent(all)) != 1) return std::nullopt;
  TypicalValues typical{.pooled = select<double>(all, all.size() / 2)};
  for (std::size_t g = 0; g < groups; ++g) {
    Vector<double>& own = samples[g];
    typical.by_group.push_back(own.empty()
                                   ? first_value_of(g, values, codes).value_or(typical.pooled)
                                   : select<double>(own, own.size() / 2));
  }
  return typical;
}

/// The sums of each range of values, about the typical values.
struct Sweep {
  using Code = std::uint8_t;
  /// A group's count, and its sums of steps (see `Scored`), of deviations and of their squares. It
  /// is an array so that the four are added as one vector.
  using Cell = std::array<double, 4>;

  const Ranged<Code>& rows;
  std::span<const double> typical;  ///< A typical value of each group.
  double centre;                    ///< A typical value of all the groups together.
  const Runner& runner;
  std::size_t groups = typical.size();
  /// A row for each range, with a cell for each group.
  Vector<Cell> cells = Vector<Cell>(rows.count() * groups);
  /// By range, the sums of the third and fourth powers about the centre.
  Vector<std::array<double, 2>> powers = Vector<std::array<double, 2>>(rows.count());

  void add(const Piece<Code>& piece, Scorer<Code>& scorer) {
    const Scored scored = scorer.score(piece);
    const auto terms = [scored](std::size_t i, double) {
      const double d = scored.deviations[i];
      return Cell{1, 1.0 * scored.steps[i], d, d * d};
    };
    Vector<Cell> banks(4 * groups);  // `add_terms` takes turns among four banks.
    add_terms(scored.deviations, piece.tags.data(), {}, terms, banks.data(), groups);
    for (std::size_t at = 0; at < banks.size(); ++at) {
      const std::size_t g = at % groups;
      simd::add_to(cells[piece.range * groups + g], banks[at]);
      const auto [size, steps, sum, squares] = banks[at];
      scorer.group_sums(piece.worker)[g] += std::int64_t(size) * scored.base + std::int64_t(steps);
    }
    const auto high_powers = [values = piece.values, origin = centre](std::size_t i) {
      const double d = values[i] - origin;
      return std::array{d * d * d, (d * d) * (d * d)};
    };
    simd::add_to(powers[piece.range], simd::lane_sums<2>(piece.values.size(), high_powers));
  }

  /// Gives the `moments` each group's size, mean and sum of squares. Returns false if moving a
  /// group's sums to its mean would cancel too many digits.
  bool move_to_means(Moments& moments) const {
    for (std::size_t g = 0; g < groups; ++g) {
      std::array<Sum, 4> sums;
      for (std::size_t at = g; at < cells.size(); at += groups) {
        for (std::size_t k = 0; k < sums.size(); ++k) sums[k] += cells[at][k];
      }
      const double size = sums[0].value();
      const double sum = sums[2].value();
      const double squares = sums[3].value();
      if (sum * sum > most_cancelled * size * squares) return false;
      const double anchor = size > 0 ? typical[g] + sum / size : 0;
      const double shift = size > 0 ? anchor - typical[g] : 0;
      moments.sizes.push_back(static_cast<std::size_t>(size));
      moments.anchors.push_back(anchor);
      moments.deviations.push_back(
          {.sum = sum - size * shift, .squares = squares - shift * (2 * sum - size * shift)});
    }
    return true;
  }

  /// Adds each group's Σ|d|. In every range but the one that holds a group's mean, its deviations
  /// all have one sign. So only that range is read again.
  void add_distances(Moments& moments) const {
    Vector<std::size_t> middles;
    for (const double mean : moments.anchors) middles.push_back(rows.range_of(mean));
    Ordered<Code> room;
    for (std::size_t range = 0; range < rows.count(); ++range) {
      Vector<Deviations> read;
      for (std::size_t g = 0; g < groups; ++g) {
        const auto [size, steps, sum, squares] = cells[range * groups + g];
        if (size == 0) continue;
        double& absolute = moments.deviations[g].absolute;
        const bool has_both_signs = range == middles[g] && !rows.is_tie(range);
        if (!has_both_signs) {
          absolute += std::abs(sum - size * (moments.anchors[g] - typical[g]));
          continue;
        }
        if (read.empty()) {
          const Piece<Code> piece = rows.read(range, room);
          read = deviations_of({piece.values, {piece.tags, groups}}, moments, runner);
        }
        absolute += read[g].absolute;
      }
    }
  }

  /// The sum of fourth powers about the pooled mean, by the binomial theorem.
  [[nodiscard]] double fourths(const Moments& moments) const {
    std::array<double, 2> all{};
    for (const auto& own : powers) simd::add_to(all, own);
    const auto [cubes, fourths] = all;
    const double shift = -moments.centred(centre);
    const double squares = moments.between + moments.within;
    return fourths - shift * (4 * cubes - shift * (6 * squares + 3 * shift * shift * moments.n));
  }
};

}  // namespace

bool summarise_in_order(const Problem& problem, const PrepareOrdering& prepare, Summary& summary,
                        const Runner& runner) {
  using Code = Sweep::Code;
  const std::size_t groups = problem.labels.count;
  const auto* const codes = std::get_if<std::span<const Code>>(&problem.labels.codes);
  if (problem.values.size() < fewest_rows || groups > most_groups || codes == nullptr) return false;
  const std::optional<TypicalValues> typical = typical_values(problem.values, *codes, groups);
  if (!typical) return false;
  const Ranged<Code> rows(problem.values, *codes, groups, runner);
  const auto extent_of = [&](std::size_t range) {
    Ordered<Code> room;
    const std::size_t most_read = rows.is_tie(range) ? 1 : SIZE_MAX;
    return extent(rows.read(range, room, 0, most_read).values);
  };
  Moments moments{.range = {extent_of(0).low, extent_of(rows.count() - 1).high}};
  if (rows.invalid() || scale_for(moments.range) != 1) return false;

  Sweep sweep{rows, typical->by_group, typical->pooled, runner};
  SortedRows* const sorted = prepare(rows.size());
  Scorer<Code> scorer(rows.size(), rows.count(), 1, sweep.typical, summary.quantiles, sorted,
                      runner);
  rows.visit(runner, [&](const Piece<Code>& piece) { sweep.add(piece, scorer); });
  if (!sweep.move_to_means(moments)) return false;
  sweep.add_distances(moments);
  moments.settle();
  moments.fourths = sweep.fourths(moments);
  summary.ranks = scorer.sums();
  // The scorer measured the values from the typical ones, so its sum must move to the means too.
  for (std::size_t g = 0; g < groups; ++g) {
    summary.ranks.within -= summary.ranks.groups[g] * (moments.anchors[g] - sweep.typical[g]);
  }
  summary.moments = std::move(moments);
  return true;
}

}  // namespace anomd
