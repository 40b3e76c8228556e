// The sweep that finds the energy's integrals, in parts that threads can share.

#include "summary/energy.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numbers>
#include <numeric>
#include <span>
#include <utility>

#include "anomd/analysis.hpp"
#include "data/labels.hpp"
#include "ordering/extent.hpp"
#include "runtime/runner.hpp"
#include "runtime/sum.hpp"
#include "summary/moments.hpp"
#include "summary/sorted_rows.hpp"

namespace anomd {
namespace {

constexpr std::size_t stretches = 64;

/// How far a sweep has come: to the value `y`, and past `count` values of the present block. Over
/// that block, `area` is the integral of the count, and `squares` that of its square.
struct Position {
  double y;
  double count = 0;
  double area = 0;
  double squares = 0;

  void move_to(double next) {
    const double gap = next - y;
    y = next;
    area += count * gap;
    squares += count * count * gap;
  }
};

// A group's lead is its count so far, less its share of all the values so far. Every value moves
// every lead, so the values are taken in short blocks. Within one, a group's `lead` counts only its
// own values, and the rest of its square follows from the integrals of the block's count. No sum
// is then much larger than the lead itself, however many the values are.
class EnergySweep {
 public:
  EnergySweep(const Moments& moments, Extent range, std::span<const std::size_t> passed)
      : moments_(moments), range_(range), before_(std::reduce(passed.begin(), passed.end())) {
    for (std::size_t g = 0; g < moments.sizes.size(); ++g) {
      const double share = moments.sizes[g] / n_;
      groups_.push_back({share, passed[g] - share * before_, start_});
    }
  }

  /// Sweeps the ascending `values`. Either all the rows have `counts`, or none do.
  template <class Code>
  Energy over(std::span<const double> values, const Code* codes,
              std::span<const std::uint64_t> counts) {
    const double scale = moments_.scale;
    Position at = end_block({start_});
    const auto move_to = [&](double y) {
      if (at.count >= block_ && y > at.y) at = end_block(at);
      at.move_to(y);
    };
    for (std::size_t i = 0; i < values.size(); ++i) {
      move_to(values[i] * scale);
      const double count = counts.empty() ? 1 : std::int64_t(counts[i]);
      Group& own = groups_[codes[i]];
      own.catch_up(at);
      own.lead += count;
      at.count += count;
    }
    move_to(range_.high * scale);
    end_block(at);
    for (std::size_t g = 0; g < groups_.size(); ++g) {
      found_.groups.push_back(groups_[g].integral / std::max<double>(moments_.sizes[g], 1));
    }
    return std::move(found_);
  }

 private:
  struct Group {
    double share;  ///< Its size over that of all the data.
    double lead;
    // The integral of its squared lead has reached the value `y`, where the block had this `area`.
    double y;
    double area = 0;
    double integral = 0;

    void catch_up(const Position& at) {
      integral += lead * (lead * (at.y - y) - 2 * share * (at.area - area));
      y = at.y;
      area = at.area;
    }
  };

  /// Adds the block that ends here to the integrals. Returns the start of the next block.
  Position end_block(const Position at) {
    for (Group& own : groups_) {
      own.catch_up(at);
      own.integral += own.share * own.share * at.squares;
      own.lead -= own.share * at.count;
      own.area = 0;
    }
    const double length = at.y - start_;
    start_ = at.y;
    const double spread =
        before_ * (n_ - before_) * length + (n_ - 2 * before_) * at.area - at.squares;
    found_.stretches[stretch_] += {length, (before_ * length + at.area) / n_, spread / n_ / n_};
    before_ += at.count;
    plan_block();
    return {at.y};
  }

  /// Finds the stretch that the next block lies in. The block ends with that, if it is not too
  /// long.
  void plan_block() {
    constexpr double step = std::numbers::pi / stretches;
    stretch_ = std::min<std::size_t>(std::acos(1 - 2 * before_ / n_) / step, stretches - 1);
    const double stretch_end = n_ * (1 - std::cos((stretch_ + 1) * step)) / 2;
    const double longest = 1024 + 8.0 * groups_.size();  // Ending a block visits every group.
    block_ = std::clamp(stretch_end - before_, 1.0, longest);
  }

  const Moments& moments_;
  Extent range_;
  double n_ = moments_.n;
  Vector<Group> groups_;
  Energy found_{.stretches = Vector<Stretch>(stretches)};
  std::size_t stretch_ = 0;
  // The block: where it starts, the count before it, and the count at which it ends.
  double start_ = range_.low * moments_.scale;
  double before_;
  double block_ = 0;
};

}  // namespace

Energy energy_of(const SortedRows& rows, const Moments& moments, Extent range,
                 Vector<std::size_t> passed, const Runner& runner) {
  const Labels labels = rows.codes.labels();
  const std::span<const double> values = rows.values;
  const std::size_t size = values.size();
  // The rows in each part. Counted rows are few, and make one part.
  const std::size_t step = labels.row_counts.empty() ? 4 * Runner::slice + 64 * labels.count : size;
  Vector<Energy> parts(size > step ? (size - 1) / step + 1 : 1);
  // Each part needs the counts of the groups in those before it.
  Vector<Vector<std::size_t>> before(parts.size());
  runner.run(parts.size() - 1, runner.workers_for(size), [&](std::size_t part, unsigned) {
    before[part + 1] = code_counts(some_of(labels, part * step, step));
  });
  passed.resize(moments.sizes.size());
  for (auto& own : before) {
    add_each(passed, own);
    own = passed;
  }
  runner.run(parts.size(), runner.workers_for(size), [&](std::size_t part, unsigned) {
    const std::size_t begin = part * step;
    const std::size_t end = std::min(begin + step, size);
    const Extent own{part > 0 ? values[begin] : range.low, end < size ? values[end] : range.high};
    rows.codes.visit([&](auto codes) {
      parts[part] =
          EnergySweep(moments, own, before[part])
              .over(values.subspan(begin, end - begin), codes.data() + begin, labels.row_counts);
    });
  });
  for (std::size_t part = 1; part < parts.size(); ++part) parts[0] += parts[part];
  return std::move(parts[0]);
}

}  // namespace anomd
