#include "summary/energy.hpp"

namespace anomd {
namespace {

constexpr std::size_t stretches = 64;

// A group's lead is its count so far, less its share of all the values so far. Every value moves
// every lead, so the values are taken in short blocks. Within one, a group's `lead` counts only its
// own values, and the rest of its square follows from the integrals of the block's count. No sum
// is then much larger than the lead itself, however many the values are.
class EnergySweep {
 public:
  EnergySweep(const Moments& moments, double from, std::span<const std::size_t> passed)
      : moments_(moments),
        y_(from * moments.scale),
        before_(std::reduce(passed.begin(), passed.end())) {
    for (std::size_t g = 0; g < moments.sizes.size(); ++g) {
      const double share = moments.sizes[g] / n_;
      groups_.push_back({share, passed[g] - share * before_, y_});
    }
    end_block();
  }

  void add(double value, std::size_t group, double count) {
    move_to(value * moments_.scale);
    catch_up(groups_[group]).lead += count;
    count_ += count;
  }

  Energy finish(double to) {
    move_to(to * moments_.scale);
    end_block();
    for (std::size_t g = 0; g < groups_.size(); ++g)
      found_.groups.push_back(groups_[g].integral / std::max<double>(moments_.sizes[g], 1));
    return std::move(found_);
  }

 private:
  struct Group {
    double share;
    double lead;
    double y;  ///< the integral of its squared lead has reached here, where `area_` was `area`
    double area = 0;
    double integral = 0;
  };

  void move_to(double y) {
    if (count_ >= block_ && y > y_) end_block();
    const double gap = y - std::exchange(y_, y);
    area_ += count_ * gap;
    squares_ += count_ * count_ * gap;
  }

  Group& catch_up(Group& own) const {
    own.integral += own.lead * (own.lead * (y_ - own.y) - 2 * own.share * (area_ - own.area));
    own.y = y_;
    own.area = area_;
    return own;
  }

  void end_block() {
    for (Group& own : groups_) {
      catch_up(own).integral += own.share * own.share * squares_;
      own.lead -= own.share * count_;
      own.area = 0;
    }
    const double length = y_ - std::exchange(start_, y_);
    const double spread = before_ * (n_ - before_) * length + (n_ - 2 * before_) * area_ - squares_;
    found_.stretches[stretch_] += {length, (before_ * length + area_) / n_, spread / n_ / n_};
    before_ += std::exchange(count_, 0);
    area_ = squares_ = 0;
    constexpr double step = std::numbers::pi / stretches;
    stretch_ = std::min<std::size_t>(std::acos(1 - 2 * before_ / n_) / step, stretches - 1);
    const double next = n_ * (1 - std::cos((stretch_ + 1) * step)) / 2;
    block_ = std::clamp(next - before_, 1.0, 1024 + 8.0 * groups_.size());
  }

  const Moments& moments_;
  double n_ = moments_.n;
  Vector<Group> groups_;
  Energy found_{.stretches = Vector<Stretch>(stretches)};
  std::size_t stretch_ = 0;
  double y_;
  // The block: where it starts, the count before it, its greatest and present counts, and the
  // integrals of that count and of its square.
  double start_ = y_;
  double before_;
  double block_ = 0;
  double count_ = 0;
  double area_ = 0;
  double squares_ = 0;
};

}  // namespace

Energy energy_of(const SortedRows& rows, const Moments& moments, Extent range,
                 Vector<std::size_t> passed, const Runner& runner) {
  const Labels labels = rows.codes.labels();
  const std::size_t size = rows.values.size();
  const std::size_t step = labels.row_counts.empty() ? 4 * Runner::slice + 64 * labels.count : size;
  passed.resize(moments.sizes.size());
  Vector<Vector<std::size_t>> before{passed};
  for (std::size_t end = step; end < size; end += step) {
    add_each(passed, code_counts(some_of(labels, end - step, step)));
    before.push_back(passed);
  }
  Vector<Energy> parts(before.size());
  runner.run(parts.size(), runner.workers_for(size), [&](std::size_t part, unsigned) {
    const std::size_t end = std::min((part + 1) * step, size);
    EnergySweep sweep(moments, part > 0 ? rows.values[part * step] : range.low, before[part]);
    for (std::size_t i = part * step; i < end; ++i)
      sweep.add(rows.values[i], code_at(labels, i), count_at(labels, i));
    parts[part] = sweep.finish(end < size ? rows.values[end] : range.high);
  });
  for (std::size_t part = 1; part < parts.size(); ++part) parts[0] += parts[part];
  return std::move(parts[0]);
}

}  // namespace anomd
