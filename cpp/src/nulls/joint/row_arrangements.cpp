#include "nulls/joint/row_arrangements.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numeric>

#include "designs/design.hpp"
#include "measures/scores.hpp"
#include "nulls/exact/arrangements.hpp"
#include "nulls/joint/joint_design.hpp"
#include "nulls/pool.hpp"
#include "runtime/buffer.hpp"
#include "runtime/random.hpp"

namespace anomd {
namespace {

/// A list of all the arrangements may hold so many rows, which is 128 MB.
constexpr double most_listed_rows = 1U << 25U;

}  // namespace

RowArrangements::RowArrangements(const JointDesign& joint, std::size_t draws, std::uint64_t seed)
    : joint_(joint),
      seed_(seed),
      size_(draws),
      placed_(joint.design->n - joint.design->sizes.back()) {
  const double count = std::round(std::exp(joint.design->log_distinct_arrangements));
  const bool are_few = count <= draws && count * placed_ <= most_listed_rows;
  if (are_few && placed_ > 0) list_all();
}

void RowArrangements::list_all() {
  // Only the pool's design matters here, so all its slots name one observation.
  Pool pool;
  pool.design = joint_.design;
  pool.observations = Buffer<Observation>(1);
  pool.observations[0] = {0, 0};
  pool.slots.resize(pool.design->n);
  const Visiting how{.levels_interchangeable = !joint_.stratified(),
                     .places_last_cell = joint_.stratified()};
  for_each_arrangement(pool, how, [&](const auto& members, const auto& /*sums*/) {
    listed_.insert(listed_.end(), members.begin(), members.begin() + placed_);
  });
  size_ = listed_.size() / placed_;
}

void RowArrangements::write(std::size_t number, std::uint32_t* members) const {
  if (exact()) {
    std::copy_n(&listed_[number * placed_], placed_, members);
    return;
  }
  const Design& design = *joint_.design;
  Vector<std::uint32_t> levels = joint_.levels;
  Random random(seed_, number);
  for (std::size_t stratum = 0; stratum < design.strata; ++stratum) {
    const std::uint32_t width = design.width(stratum);
    shuffle(&levels[design.start(stratum)], width, width - 1, random);
  }
  // Each level's rows ascend, so that long columns are read in the order of their memory.
  Vector<std::size_t> next(design.levels());
  std::exclusive_scan(design.sizes.begin(), design.sizes.end(), next.begin(), std::size_t{0});
  Vector<std::uint32_t> rows(design.n);
  for (std::uint32_t row = 0; row < design.n; ++row) {
    rows[next[levels[row]]] = row;
    ++next[levels[row]];
  }
  std::copy_n(rows.begin(), placed_, members);
}

}  // namespace anomd
