#include "summary/long_column.hpp"

#include <cmath>
#include <string_view>

#include "ordering/select.hpp"
#include "summary/scorer.hpp"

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

}  // namespace

std::optional<LongColumn> LongColumn::of(const Problem& problem, const Runner& runner) {
  const std::size_t groups = problem.labels.count;
  const auto* const codes = std::get_if<std::span<const Code>>(&problem.labels.codes);
  if (problem.values.size() < fewest_rows || groups > most_groups || codes == nullptr) return {};
  Vector<double> typical = typical_values(problem.values, *codes, groups);
  if (typical.empty()) return {};
  LongColumn column(problem.values, *codes, std::move(typical), runner);

  const Ranged<Code>& rows = column.rows_;
  if (rows.invalid()) return {};
  Ordered<Code> room;
  column.range_.low = extent(rows.read(0, room).values).low;
  column.range_.high = extent(rows.read(rows.count() - 1, room).values).high;
  if (scale_for(column.range_) != 1) return {};
  return column;
}

LongColumn::LongColumn(std::span<const double> values, std::span<const Code> codes,
                       Vector<double> typical, const Runner& runner)
    : runner_(runner),
      typical_(std::move(typical)),
      groups_(typical_.size() - 1),
      rows_(values, codes, groups_, runner),
      cells_(rows_.count() * groups_),
      powers_(rows_.count()) {}

bool LongColumn::sweep(SortedRows* sorted, Summary& summary) {
  Scorer<Code> scorer(size(), rows_.count(), 1, {typical_.data(), groups_}, summary.quantiles,
                      sorted, runner_);
  rows_.visit(runner_, [&](const Piece<Code>& piece) {
    const Scored scored = scorer.score(piece);
    const auto terms = [scored](std::size_t i, double) {
      const double d = scored.deviations[i];
      return Cell{1, 1.0 * scored.steps[i], d, d * d};
    };
    Vector<Cell> banks(4 * groups_);
    add_terms(scored.deviations, piece.tags.data(), {}, terms, banks.data(), groups_);
    for (std::size_t g = 0; g < groups_; ++g) {
      Cell cell{};
      for (std::size_t at = g; at < banks.size(); at += groups_) simd::add_to(cell, banks[at]);
      simd::add_to(cells_[piece.range * groups_ + g], cell);
      scorer.group_sums(piece.worker)[g] +=
          std::int64_t(cell[0]) * scored.base + std::int64_t(cell[1]);
    }
    const auto powers = [values = piece.values, centre = typical_.back()](std::size_t i) {
      const double d = values[i] - centre;
      return std::array{d * d * d, (d * d) * (d * d)};
    };
    simd::add_to(powers_[piece.range], simd::lane_sums<2>(piece.values.size(), powers));
  });
  Moments& moments = summary.moments;
  if (!move_to_means(moments)) return false;
  add_distances(moments);
  moments.settle();
  RankSums& ranks = summary.ranks = scorer.sums();
  for (std::size_t g = 0; g < groups_; ++g)
    ranks.within -= ranks.groups[g] * (moments.anchors[g] - typical_[g]);

  // Fourth powers move to the pooled mean by the binomial theorem.
  std::array<double, 2> powers{};
  for (const auto& own : powers_) simd::add_to(powers, own);
  const double h = -moments.centred(typical_.back());
  const double squares = moments.between + moments.within;
  moments.fourths = powers[1] - h * (4 * powers[0] - h * (6 * squares + 3 * h * h * moments.n));
  return true;
}

bool LongColumn::move_to_means(Moments& moments) const {
  Moments moved{.range = range_};
  for (std::size_t g = 0; g < groups_; ++g) {
    std::array<Sum, 4> sums;
    for (std::size_t at = g; at < cells_.size(); at += groups_) {
      for (std::size_t k = 0; k < sums.size(); ++k) sums[k] += cells_[at][k];
    }
    const double size = sums[0].value();
    const double sum = sums[2].value();
    const double squares = sums[3].value();
    if (sum * sum > most_cancelled * size * squares) return false;
    const double anchor = size > 0 ? typical_[g] + sum / size : 0;
    const double h = size > 0 ? anchor - typical_[g] : 0;
    moved.sizes.push_back(static_cast<std::size_t>(size));
    moved.anchors.push_back(anchor);
    moved.deviations.push_back(
        {.sum = sum - size * h, .squares = squares - h * (2 * sum - size * h)});
  }
  moments = std::move(moved);
  return true;
}

// In every range but the one that holds a group's mean, its deviations all have one sign. So only
// that range is read again.
void LongColumn::add_distances(Moments& moments) const {
  Vector<std::size_t> middles;
  for (const double mean : moments.anchors) middles.push_back(rows_.range_of(mean));
  Ordered<Code> room;
  for (std::size_t range = 0; range < rows_.count(); ++range) {
    Vector<Deviations> read;
    for (std::size_t g = 0; g < groups_; ++g) {
      const auto [size, steps, sum, squares] = cells_[range * groups_ + g];
      if (size == 0) continue;
      if (range == middles[g] && read.empty()) {
        const Piece<Code> piece = rows_.read(range, room);
        read = deviations_of({piece.values, {piece.tags, groups_}}, moments, runner_);
      }
      moments.deviations[g].absolute +=
          range == middles[g] ? read[g].absolute
                              : std::abs(sum - size * (moments.anchors[g] - typical_[g]));
    }
  }
}

}  // namespace anomd
