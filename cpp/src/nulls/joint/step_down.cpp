#include "nulls/joint/step_down.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>

#include "measures/scores.hpp"
#include "nulls/joint/joint_design.hpp"
#include "nulls/joint/row_arrangements.hpp"
#include "nulls/sampled/lane_rows.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"
#include "runtime/simd.hpp"
#include "runtime/vector_types.hpp"

namespace anomd {
namespace {

using TileOfStatistics = std::array<float, lane_count>;

/// A round keeps each row's number times this, which spares the inner loop a multiplication.
constexpr std::uint32_t floats_per_row = sizeof(LaneRow) / sizeof(float);

/// How the levels' sums make the between part.
struct Form {
  explicit Form(const JointDesign& joint)
      : stratified(joint.stratified()), sizes(joint.design->sizes) {
    if (!stratified) {
      for (const std::size_t size : sizes) inverse_sizes.push_back(1.0 / size);
      return;
    }
    // The last level's sums come with the other sign.
    const std::size_t last = sizes.size() - 1;
    const Vector<double> entries = joint.inverse.entries();
    for (std::size_t g = 0; g <= last; ++g) {
      for (std::size_t h = g; h <= last; ++h) {
        const double sign = (g == last) == (h == last) ? 1 : -1;
        const double times = g == h ? 1 : 2;
        const float factor = sign * times * entries[g * sizes.size() + h];
        if (factor != 0) matrix.push_back({g, h, factor});
      }
    }
  }

  /// A term in the product of two levels' sums.
  struct Entry {
    std::size_t g;
    std::size_t h;
    float factor;
  };

  bool stratified;
  std::span<const std::size_t> sizes;
  Vector<float> inverse_sizes;  ///< for one stratum
  Vector<Entry> matrix;         ///< for several
};

/// Finds a tile's row by its offset.
auto rows_from(const LaneRow* rows) {
  return [floats = reinterpret_cast<const float*>(rows)](std::uint32_t offset) {
    return reinterpret_cast<const LaneRow*>(floats + offset);
  };
}

/// The between sums of squares of a tile's columns, on each arrangement of the bundle. In strata,
/// `sums` is scratch for each level's sums on each.
template <class Floats>
std::array<Floats, bundle_size> between_squares(const LaneRow* rows, const Bundle& members,
                                                const Form& form, LaneRow* sums) {
  std::array<Floats, bundle_size> squares;
  if (!form.stratified) {
    const auto add_term = [&](std::size_t level, std::size_t k, const Floats& sum, const Floats&) {
      squares[k].add_product(sum, sum, form.inverse_sizes[level]);
    };
    for_each_level_sum<Floats, true>(rows_from(rows), members, form.sizes, add_term);
    return squares;
  }
  const auto keep = [&](std::size_t level, std::size_t k, const Floats& sum, const Floats&) {
    sums[level * bundle_size + k].w = sum.lanes();
  };
  for_each_level_sum<Floats, true>(rows_from(rows), members, form.sizes, keep);
  for (const auto [g, h, factor] : form.matrix) {
    for (std::size_t k = 0; k < bundle_size; ++k) {
      squares[k].add_product(Floats(sums[g * bundle_size + k].w),
                             Floats(sums[h * bundle_size + k].w), factor);
    }
  }
  return squares;
}

/// What one arrangement has given so far. A statistic of column k is a hit for each column from k
/// on whose threshold it reaches.
struct Progress {
  std::size_t settled = 0;  ///< No column before this one can get another hit.
  float bar = -HUGE_VALF;   ///< That column's threshold.
};

/// Counts hits. Those of one statistic are a run of neighbours, so only its two ends are marked.
class Hits {
 public:
  explicit Hits(const LanedColumns& columns)
      : changes(columns.columns + 1), thresholds_(columns.thresholds) {}

  /// Takes one arrangement's statistics of the columns from `first` on.
  void take(const TileOfStatistics& statistics, std::size_t first, Progress& progress) {
    for (std::size_t lane = 0; lane < lane_count; ++lane) {
      const float statistic = statistics[lane];
      if (statistic < std::max(progress.bar, thresholds_[first + lane])) continue;
      const std::size_t end =
          std::ranges::upper_bound(thresholds_, statistic) - thresholds_.begin();
      ++changes[std::max(first + lane, progress.settled)];
      --changes[end];
      progress = {end, thresholds_[end]};
    }
  }

  /// Each column's hits, less those of the column before it.
  Vector<std::ptrdiff_t> changes;

 private:
  std::span<const float> thresholds_;
};

/// Some arrangements, which go through all the tiles together.
class Round {
 public:
  Round(const RowArrangements& arrangements, std::size_t begin, std::size_t end, const Form& form)
      : form_(form),
        placed_(arrangements.placed()),
        progress_((end - begin + bundle_size - 1) / bundle_size * bundle_size),
        members_(progress_.size() * placed_),
        sums_(form.stratified ? form.sizes.size() * bundle_size : 0),
        candidates_(progress_.size()) {
    for (std::size_t i = 0; i < progress_.size(); ++i) {
      // A short last bundle is made up with repeats, which can reach nothing.
      const bool is_repeat = begin + i >= end;
      if (is_repeat) progress_[i].bar = HUGE_VALF;
      arrangements.write(is_repeat ? begin : begin + i, members_.data() + i * placed_);
    }
    for (std::uint32_t& member : members_) member *= floats_per_row;
  }

  void count(const LanedColumns& columns, std::size_t tile, Hits& hits) {
    const std::size_t first = tile * lane_count;
    const std::size_t start = tile * columns.rows;
    const Tile own{&columns.half_sums[start], &columns.half_differences[start],
                   columns.offsets[tile], columns.thresholds[first]};
    std::size_t found = 0;
    simd::vectorised_as<simd::Floats>(
        [&]<class Floats>(const Floats&) { found = find_candidates<Floats>(own); });
    for (const auto& [statistics, arrangement] : candidates_.first(found)) {
      hits.take(statistics, first, progress_[arrangement]);
    }
  }

 private:
  struct Tile {
    const LaneRow* half_sums;
    const LaneRow* half_differences;
    TileOfStatistics offsets;
    float least_threshold;
  };
  /// The statistics of an arrangement that may have a new hit.
  struct Candidate {
    TileOfStatistics statistics;
    std::size_t arrangement;
  };

  /// Writes the tile's candidates, and returns how many they are.
  template <class Floats>
  std::size_t find_candidates(const Tile& tile) {
    std::size_t found = 0;
    for (std::size_t at = 0; at < progress_.size(); at += bundle_size) {
      Bundle members;
      for (std::size_t k = 0; k < bundle_size; ++k)
        members[k] = members_.data() + (at + k) * placed_;
      const auto bar_of = [&](std::size_t k) {
        return std::max(progress_[at + k].bar, tile.least_threshold);
      };

      // Hardly any statistic is a new hit, so the whole bundle's bounds are first looked at
      // together.
      auto statistics = between_squares<Floats>(tile.half_sums, members, form_, sums_.data());
      Floats reached;
      for (std::size_t k = 0; k < bundle_size; ++k) {
        statistics[k] += tile.offsets;
        reached += statistics[k].reaching(bar_of(k));
      }
      if (!reached.any()) continue;

      const auto excess =
          between_squares<Floats>(tile.half_differences, members, form_, sums_.data());
      for (std::size_t k = 0; k < bundle_size; ++k) {
        statistics[k] -= excess[k];
        // Each is written, without a branch. The next overwrites one that reaches nothing.
        candidates_[found] = {statistics[k].lanes(), at + k};
        found += statistics[k].reaching(bar_of(k)).any();
      }
    }
    return found;
  }

  const Form& form_;
  std::size_t placed_;
  Vector<Progress> progress_;
  Buffer<std::uint32_t> members_;
  Buffer<LaneRow> sums_;
  Buffer<Candidate> candidates_;
};

/// A round's arrangements should stay in the cache, but be enough to repay fetching a tile.
std::size_t arrangements_per_round(std::size_t rows) {
  constexpr std::size_t rows_in_cache = std::size_t{1} << 16U;
  return bundle_size * std::clamp<std::size_t>(rows_in_cache / (rows * bundle_size), 1, 32);
}

}  // namespace

LanedColumns::LanedColumns(std::size_t rows, std::size_t columns) : rows(rows), columns(columns) {
  const std::size_t count = (columns + lane_count - 1) / lane_count;
  half_sums.resize(count * rows);
  half_differences.resize(count * rows);
  // The lanes that are left over reach nothing.
  TileOfStatistics unused;
  unused.fill(-HUGE_VALF);
  offsets.assign(count, unused);
  thresholds.assign(count * lane_count + 1, HUGE_VALF);
}

void LanedColumns::set(std::size_t place, std::span<const Observation> column, double offset,
                       double observed) {
  const std::size_t tile = place / lane_count;
  const std::size_t lane = place % lane_count;
  for (std::size_t row = 0; row < rows; ++row) {
    const auto [w, y] = column[row];
    half_sums[tile * rows + row].w[lane] = (w + y) / 2;
    half_differences[tile * rows + row].w[lane] = (w - y) / 2;
  }
  offsets[tile][lane] = offset;
  thresholds[place] = observed;
}

Vector<std::size_t> step_down_hits(const LanedColumns& columns, const JointDesign& joint,
                                   const RowArrangements& arrangements, const Runner& runner) {
  const Form form(joint);
  const std::size_t total = arrangements.size();
  const std::size_t step = arrangements_per_round(columns.rows);
  const std::size_t rounds = (total + step - 1) / step;
  const unsigned workers = runner.workers_for(total * columns.half_sums.size());
  Vector<Hits> hits(workers, Hits(columns));
  runner.run(rounds, workers, [&](std::size_t number, unsigned worker) {
    Round round(arrangements, number * step, std::min((number + 1) * step, total), form);
    for (std::size_t tile = 0; tile < columns.tiles(); ++tile) {
      round.count(columns, tile, hits[worker]);
      runner.checkpoint();
    }
    runner.report(static_cast<double>(number + 1) / rounds);
  });

  Vector<std::size_t> found;
  std::ptrdiff_t running = 0;
  for (std::size_t place = 0; place < columns.columns; ++place) {
    for (const Hits& own : hits) running += own.changes[place];
    found.push_back(running);
  }
  return found;
}

}  // namespace anomd
