// How a summary merges and serialises itself.

#include "summary/summary.hpp"

namespace anomd {
namespace {

/// Calls take(members...) with all that a summary stores; `Moments::settle` derives the rest.
template <class Stored, class Take>
void with_members(Stored& s, const Take& take) {
  take(s.dropped, s.rounding.epsilon, s.rounding.fractional, s.aligned, s.infinities, s.tallies,
       s.moments.range, s.moments.scale, s.moments.sizes, s.moments.anchors, s.moments.deviations,
       s.ranks.groups, s.ranks.within, s.ranks.squares, s.ranks.fourths, s.quantiles.n,
       s.quantiles.stride, s.quantiles.first, s.quantiles.grid, s.quantiles.low, s.quantiles.high,
       s.medians, s.sides[0], s.sides[1], s.ranges.sample, s.ranges.splitters, s.ranges.counts,
       s.ranges.sums, s.ranges.middles, s.skews, s.checksums, s.sign_squares, s.influences,
       s.powers, s.energy.groups, s.energy.stretches);
}

template <class T>
void write(std::string& bytes, const T& member) {
  if constexpr (std::is_trivially_copyable_v<T>) {
    bytes.append(reinterpret_cast<const char*>(&member), sizeof member);
  } else {
    write(bytes, member.size());
    for (const auto& item : member) write(bytes, item);
  }
}

template <class T>
void read(std::string_view& bytes, T& member) {
  if constexpr (std::is_trivially_copyable_v<T>) {
    if (bytes.size() < sizeof member) throw std::invalid_argument("a summary is cut short");
    bytes.copy(reinterpret_cast<char*>(&member), sizeof member);
    bytes.remove_prefix(sizeof member);
  } else {
    std::size_t size = 0;
    for (read(bytes, size); size > 0; --size) read(bytes, member.emplace_back());
  }
}

}  // namespace

void Summary::pool(const Summary& piece, std::span<const std::uint32_t> codes) {
  dropped += piece.dropped;
  if (piece.moments.n == 0) return;
  rounding.epsilon = std::max(rounding.epsilon, piece.rounding.epsilon);
  rounding.fractional |= piece.rounding.fractional;
  ranges.sample.insert(ranges.sample.end(), piece.ranges.sample.begin(), piece.ranges.sample.end());
  moments.pool(piece.moments, codes);
  for (const auto& [value, group, count] : piece.tallies)
    tallies.push_back({value, codes[group], count});
  checksums.resize(moments.sizes.size());
  for (std::size_t g = 0; g < piece.checksums.size(); ++g)
    checksums.at(codes[g]) += piece.checksums[g];
  if (!piece.infinities.empty()) infinities.resize(moments.sizes.size());
  for (std::size_t g = 0; g < piece.infinities.size(); ++g) {
    infinities[codes[g]] += piece.infinities[g];
  }
}

Summary& Summary::operator+=(const Summary& piece) {
  add_each(moments.deviations, piece.moments.deviations);
  if (!piece.moments.deviations.empty()) moments.settle();
  add_each(ranks.groups, piece.ranks.groups);
  ranks.within += piece.ranks.within;
  ranks.squares += piece.ranks.squares;
  ranks.fourths += piece.ranks.fourths;
  for (const int center : {0, 1}) add_each(sides[center], piece.sides[center]);
  add_each(ranges.counts, piece.ranges.counts);
  add_each(ranges.sums, piece.ranges.sums);
  add_each(checksums, piece.checksums);
  add_each(skews, piece.skews);
  add_each(influences, piece.influences);
  energy += piece.energy;
  // Ranges that are ranked again, for their medians, must not be added twice.
  if (powers.empty() || powers[0].sums[0][0] < moments.n) add_each(powers, piece.powers);
  sign_squares = std::fmin(sign_squares, piece.sign_squares);
  if (piece.quantiles.n == 0) return *this;

  quantiles += piece.quantiles;
  ranges.middles.resize(piece.ranges.middles.size(), {undefined, undefined});
  medians.clear();
  for (std::size_t g = 0; g < ranges.middles.size(); ++g) {
    auto& [low, high] = ranges.middles[g];
    low = std::fmax(low, piece.ranges.middles[g].low);
    high = std::fmax(high, piece.ranges.middles[g].high);
    medians.push_back(std::midpoint(low, high));
  }
  return *this;
}

std::string Summary::serialised() const {
  std::string bytes;
  with_members(*this, [&](const auto&... members) { (write(bytes, members), ...); });
  return bytes;
}

Summary Summary::from_bytes(std::string_view bytes) {
  Summary summary;
  with_members(summary, [&](auto&... members) { (read(bytes, members), ...); });
  if (!bytes.empty()) throw std::invalid_argument("a summary is from another release of anomd");
  summary.moments.settle();
  return summary;
}

}  // namespace anomd
