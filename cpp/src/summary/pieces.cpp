#include "summary/pieces.hpp"
#include "summary/sample.hpp"

namespace anomd {
namespace {

void check_infinities(Status status) {
  if (status != Status::infinite) return;
  throw std::invalid_argument("the values hold both infinity and the largest finite number");
}

std::invalid_argument changed() {
  return std::invalid_argument(
      "the data changed between two passes over them: persist() a collection that is random");
}

/// Each group's sum of its values' places among the doubles, times `sign`, modulo 2⁶⁴.
Vector<std::uint64_t> checksums_of(const Problem& piece, std::int64_t sign) {
  Vector<std::uint64_t> sums(piece.labels.count + 1);
  for (std::size_t i = 0; i < size_of(piece.labels); ++i) {
    const double value = piece.values[i];
    constexpr std::uint64_t each = 0x9e3779b97f4a7c15;  // so that a zero counts too
    sums[code_at(piece.labels, i)] +=
        std::isnan(value) ? 0 : (order_key(value + 0.0) + each) * sign * count_at(piece.labels, i);
  }
  sums.pop_back();
  return sums;
}

/// Every piece must put the same value in the place of infinity.
Complete rows_of(const Problem& piece, const Summary& known, const Runner& runner) {
  Complete rows = complete_problem(piece, {true, true, known.moments.range.magnitude()}, runner);
  check_infinities(rows.status);
  return rows;
}

ValueRanges count_ranges(const Grouped& data, const Summary& known, bool by_group) {
  const Ranges ranges(known.ranges.splitters);
  const std::size_t width = by_group ? data.groups() : 1;
  Vector<std::size_t> counts(ranges.count() * width);
  Vector<double> sums(by_group ? ranges.count() : 0);
  std::array<std::uint16_t, Ranges::block> found;
  for (std::size_t at = 0; at < data.size(); at += found.size()) {
    const auto some = data.values.subspan(at, std::min(found.size(), data.size() - at));
    ranges.locate(some, found.data());
    for (std::size_t i = 0; i < some.size(); ++i) {
      const std::size_t count = count_at(data.labels, at + i);
      counts[found[i] * width + (by_group ? code_at(data.labels, at + i) : 0)] += count;
      if (by_group) sums[found[i]] += count * (some[i] * known.moments.scale - known.moments.pivot);
    }
  }
  return {.counts = std::move(counts), .sums = std::move(sums)};
}

Vector<PackedTally> tallies_of(const Grouped& data, const Runner& runner) {
  SortedRows rows = count_few(data, runner);
  if (rows.empty()) rows = {data, runner};
  Vector<PackedTally> tallies;
  tallies.reserve(rows.tied.size());
  rows.for_each_tie(data.groups(), [&](auto tie) {
    for (const auto [value, group, count] : tie)
      tallies.push_back({value, group, std::uint32_t(count)});
    return true;
  });
  return tallies;
}

}  // namespace

Summary survey(const Problem& piece, const Options& options, std::size_t sampled,
               std::size_t most_tallies, std::uint64_t seed) {
  const Runner runner;
  Sample sample(piece, options, true, runner);
  check_infinities(sample.status);
  Summary& summary = sample.summary;
  summary.rounding = {summary.rounding.epsilon, {}, summary.rounding.stored() > 0};
  summary.checksums = checksums_of(piece, 1);
  const Grouped& rows = sample.rows();
  // A short piece may have few ties of its own, though the data have many. Each piece has put its
  // own value in the place of infinity.
  if (rows.size() <= most_tallies && summary.infinities.empty())
    summary.tallies = tallies_of(rows, runner);
  const double weight = std::max(static_cast<double>(summary.moments.n) / sampled, 1.0);
  for_each_repeated(
      rows.labels, sampled,
      [&](std::size_t row) { summary.ranges.sample.push_back({rows.values[row], weight}); }, seed);
  return std::move(summary);
}

void conclude_survey(Summary& known, std::size_t ranges) {
  Moments& moments = known.moments;
  std::size_t tallied = 0;
  for (const PackedTally& tally : known.tallies) tallied += tally.count;
  if (tallied == moments.n && tallied > 0) return;
  known.tallies = Vector<PackedTally>();
  ranges = std::min<std::size_t>(ranges, UINT16_MAX);
  for (std::size_t g = 0; g < moments.sizes.size(); ++g) {
    if (moments.sizes[g] > 0) moments.anchors[g] = moments.mean(g);
  }
  moments.deviations.clear();
  auto& sample = known.ranges.sample;
  auto& splitters = known.ranges.splitters;
  std::ranges::sort(sample, {}, &Tie::value);
  double passed = 0;
  for (const auto& [value, weight] : std::exchange(sample, {})) {
    const bool due = passed * ranges >= (splitters.size() + 1.0) * moments.n;
    if (due && (splitters.empty() || value > splitters.back())) splitters.push_back(value);
    passed += weight;
  }
}

Summary measure_piece(const Problem& piece, const Summary& known, Needs needs, Center center) {
  const Runner runner;
  const Complete rows = rows_of(piece, known, runner);
  Summary share;
  if (known.moments.deviations.empty()) {
    share.moments.deviations = deviations_of(rows.data, known.moments, runner);
    share.checksums = checksums_of(piece, -1);
    share.skews = skews_of(rows.data, known.moments, runner);
  }
  if (needs.sides) {
    share.sides[static_cast<int>(center)] = sides_of(rows.data, known, center, runner);
  } else if (needs.ranks || needs.medians) {
    share.ranges = count_ranges(rows.data, known, needs.medians);
  }
  return share;
}

void check_unchanged(const Summary& known) {
  for (std::size_t g = 0; g < known.checksums.size(); ++g) {
    // Values that are computed afresh may differ in their last bits.
    const double left = static_cast<std::int64_t>(known.checksums[g]);
    if (std::abs(left) > 64 * std::sqrt(known.moments.sizes[g])) throw changed();
  }
}

Vector<PackedTally> tally_piece(const Problem& piece, const Summary& known) {
  const Runner runner;
  return tallies_of(rows_of(piece, known, runner).data, runner);
}

Summary rank_range(std::span<const PackedTally> tallies, std::size_t range, const Summary& known) {
  const Moments& moments = known.moments;
  const auto& counts = known.ranges.counts;
  const std::size_t width = counts.size() / (known.ranges.splitters.size() + 1);
  Vector<std::size_t> passed(width);
  for (std::size_t i = 0; i < range * width; ++i) passed[i % width] += counts[i];
  const std::size_t start = std::reduce(passed.begin(), passed.end());
  std::size_t end = start;
  for (const PackedTally& tally : tallies) end += tally.count;
  const auto expected = std::span(counts).subspan(range * width, width);
  if (end - start != std::reduce(expected.begin(), expected.end())) throw changed();
  const SortedRows rows = unpacked(tallies, moments.sizes.size());

  Summary share;
  if (width > 1) {
    share.quantiles = Quantiles(moments.n, Quantiles::stride_for(moments.n), start, end);
    const auto sums = known.ranges.sums.begin();
    share.sign_squares = least_sign_squares(rows, moments.sizes, passed);
    share.influences = influences_of(
        rows, moments, passed, std::accumulate(sums, sums + range, 0.0) - start * moments.residual);
    const auto& cuts = known.ranges.splitters;
    const Extent own{range > 0 ? cuts[range - 1] : moments.range.low,
                     range < cuts.size() ? cuts[range] : moments.range.high};
    share.energy = energy_of(rows, moments, own, passed, Runner());
    for (const MedianRange& range : median_ranges(rows, moments.sizes, 0.5, passed))
      share.ranges.middles.push_back(range.middles);
  }
  share.ranks = rank_sums(rows, start, moments, share.quantiles);
  const auto count_of = [labels = rows.codes.labels()](std::size_t i) {
    return count_at(labels, i);
  };
  for (std::size_t pairing = 0; pairing < pairings; ++pairing) {
    Powers& own = share.powers.emplace_back();
    tie_scorer(known, static_cast<Pairing>(pairing))
        .for_each(rows.values, count_of, start, [&](ScoredTie tie) { own.add(tie); });
  }
  return share;
}

}  // namespace anomd
