// The moments and rank sums of a long column, all found as its ranges are sorted in the cache.
#include "ordering/ranged.hpp"
#include "ordering/select.hpp"
#include "summary/summary.hpp"

namespace anomd {
namespace {

constexpr std::size_t fewest_rows = 20'000;
/// Each range has a cell for each group, and many more values than cells.
constexpr std::size_t most_groups = 64;
/// Moving to the mean may cancel at most this share of a group's sum of squares.
constexpr double most_cancelled = 15.0 / 16;

/// The medians of a small sample, by group and then of all. A group that the sample misses has its
/// first value. There are none if the sample is empty, or so extreme that it must be scaled.
Vector<double> typical_values(std::span<const double> values, std::span<const std::uint8_t> codes,
                              std::size_t groups) {
  Vector<Vector<double>> samples(groups + 1);
  Vector<double>& all = samples.back();
  for_each_sampled(values.size(), 8 * groups + values.size() / 2048, 0, [&](std::size_t i) {
    if (codes[i] >= groups || std::isnan(values[i])) return;
    samples[codes[i]].push_back(values[i]);
    all.push_back(values[i]);
  });
  if (all.empty() || !extent(all).finite() || scale_for(extent(all)) != 1) return {};
  Vector<double> medians(groups + 1, select<double>(all, all.size() / 2));
  for (std::size_t g = 0; g < groups; ++g) {
    const std::string_view bytes(reinterpret_cast<const char*>(codes.data()), codes.size());
    for (std::size_t i = 0; samples[g].empty() && (i = bytes.find(char(g), i)) < bytes.size();
         ++i) {
      if (!std::isnan(values[i])) samples[g].push_back(values[i]);
    }
    if (!samples[g].empty()) medians[g] = select<double>(samples[g], samples[g].size() / 2);
  }
  return medians;
}

/// The means are not known until the end, so deviations are first taken from a typical value of
/// each group, and then moved.
struct Sweep {
  using Code = std::uint8_t;
  /// A group's count, and its sums of steps, of deviations and of their squares.
  using Cell = std::array<double, 4>;

  const Ranged<Code>& rows;
  std::span<const double> typical;
  double centre;  ///< typical of all the groups
  const Runner& runner;
  std::size_t groups = typical.size();
  Vector<Cell> cells = Vector<Cell>(rows.count() * groups);  ///< by range and group
  /// By range, the sums of the third and fourth powers about the centre.
  Vector<std::array<double, 2>> powers = Vector<std::array<double, 2>>(rows.count());

  void add(const Piece<Code>& piece, Scorer<Code>& scorer) {
    const Scored scored = scorer.score(piece);
    const auto terms = [scored](std::size_t i, double) {
      const double d = scored.deviations[i];
      return Cell{1, 1.0 * scored.steps[i], d, d * d};
    };
    Vector<Cell> banks(4 * groups);
    add_terms(scored.deviations, piece.tags.data(), {}, terms, banks.data(), groups);
    for (std::size_t at = 0; at < banks.size(); ++at) {
      const Cell& cell = banks[at];
      simd::add_to(cells[piece.range * groups + at % groups], cell);
      scorer.group_sums(piece.worker)[at % groups] +=
          std::int64_t(cell[0]) * scored.base + std::int64_t(cell[1]);
    }
    const auto high_powers = [values = piece.values, origin = centre](std::size_t i) {
      const double d = values[i] - origin;
      return std::array{d * d * d, (d * d) * (d * d)};
    };
    simd::add_to(powers[piece.range], simd::lane_sums<2>(piece.values.size(), high_powers));
  }

  /// False if that would cancel too many digits.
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
      const double h = size > 0 ? anchor - typical[g] : 0;
      moments.sizes.push_back(static_cast<std::size_t>(size));
      moments.anchors.push_back(anchor);
      moments.deviations.push_back(
          {.sum = sum - size * h, .squares = squares - h * (2 * sum - size * h)});
    }
    return true;
  }

  /// In every range but the one that holds a group's mean, its deviations all have one sign. So
  /// only that range is read again.
  void add_distances(Moments& moments) const {
    Vector<std::size_t> middles;
    for (const double mean : moments.anchors) middles.push_back(rows.range_of(mean));
    Ordered<Code> room;
    for (std::size_t range = 0; range < rows.count(); ++range) {
      Vector<Deviations> read;
      for (std::size_t g = 0; g < groups; ++g) {
        const auto [size, steps, sum, squares] = cells[range * groups + g];
        if (size == 0) continue;
        const bool mixed = range == middles[g] && !rows.is_tie(range);
        if (mixed && read.empty()) {
          const Piece<Code> piece = rows.read(range, room);
          read = deviations_of({piece.values, {piece.tags, groups}}, moments, runner);
        }
        moments.deviations[g].absolute +=
            mixed ? read[g].absolute : std::abs(sum - size * (moments.anchors[g] - typical[g]));
      }
    }
  }

  /// About the pooled mean, by the binomial theorem.
  [[nodiscard]] double fourths(const Moments& moments) const {
    std::array<double, 2> all{};
    for (const auto& own : powers) simd::add_to(all, own);
    const double h = -moments.centred(centre);
    const double squares = moments.between + moments.within;
    return all[1] - h * (4 * all[0] - h * (6 * squares + 3 * h * h * moments.n));
  }
};

}  // namespace

bool summarise_in_order(const Problem& problem, const MakeRoom& make_room, Summary& summary,
                        const Runner& runner) {
  using Code = Sweep::Code;
  const std::size_t groups = problem.labels.count;
  const auto* const codes = std::get_if<std::span<const Code>>(&problem.labels.codes);
  if (problem.values.size() < fewest_rows || groups > most_groups || codes == nullptr) return false;
  const Vector<double> typical = typical_values(problem.values, *codes, groups);
  if (typical.empty()) return false;
  const Ranged<Code> rows(problem.values, *codes, groups, runner);
  const auto extent_of = [&](std::size_t range) {
    Ordered<Code> room;
    return extent(rows.read(range, room, 0, rows.is_tie(range) ? 1 : SIZE_MAX).values);
  };
  Moments moments{.range = {extent_of(0).low, extent_of(rows.count() - 1).high}};
  if (rows.invalid() || scale_for(moments.range) != 1) return false;

  Sweep sweep{rows, std::span(typical).first(groups), typical.back(), runner};
  SortedRows* const sorted = make_room(rows.size());
  Scorer<Code> scorer(rows.size(), rows.count(), 1, sweep.typical, summary.quantiles, sorted,
                      runner);
  rows.visit(runner, [&](const Piece<Code>& piece) { sweep.add(piece, scorer); });
  if (!sweep.move_to_means(moments)) return false;
  sweep.add_distances(moments);
  moments.settle();
  moments.fourths = sweep.fourths(moments);
  summary.ranks = scorer.sums();
  for (std::size_t g = 0; g < groups; ++g)
    summary.ranks.within -= summary.ranks.groups[g] * (moments.anchors[g] - typical[g]);
  summary.moments = std::move(moments);
  return true;
}

}  // namespace anomd
