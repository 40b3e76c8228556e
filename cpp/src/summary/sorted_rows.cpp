#include "summary/sorted_rows.hpp"

namespace anomd {

SortedRows::SortedRows(Buffer<double> ascending, Codes groups)
    : values(std::move(ascending)), codes(std::move(groups)), tied(values.size()) {
  if (empty()) return;
  std::transform(values.begin() + 1, values.end(), values.begin(), tied.begin(), std::equal_to{});
  tied[tied.size() - 1] = 0;
}

SortedRows::SortedRows(const Labels labels, const RowOrder& order) {
  const std::span<const std::uint32_t> rows = order.tags;
  Buffer<double> ascending(rows.size());
  std::ranges::copy(order.values, ascending.begin());
  Codes groups(rows.size(), labels.count);
  groups.visit([&](auto out) {
    std::ranges::transform(rows, out.begin(), [labels](auto row) { return code_at(labels, row); });
  });
  groups.row_counts.resize(labels.row_counts.empty() ? 0 : rows.size());
  std::ranges::transform(rows.first(groups.row_counts.size()), groups.row_counts.begin(),
                         [labels](auto row) { return count_at(labels, row); });
  *this = {std::move(ascending), std::move(groups)};
}

std::size_t SortedRows::skip(std::span<const std::size_t> most, Vector<std::size_t>& passed) const {
  std::size_t first = 0;
  codes.visit([&](auto own) {
    for (Vector<std::size_t> later = passed; codes.row_counts.empty(); passed = later) {
      std::size_t end = first + 4096 + 4 * most.size();
      while (end < own.size() && tied[end - 1] != 0) ++end;
      if (end >= own.size()) return;
      for (const auto code : own.subspan(first, end - first)) ++later[code];
      if (!std::ranges::equal(later, most, std::less_equal{})) return;
      first = end;
    }
  });
  return first;
}

// Σ z²/4 is `past`, from the groups whose median lies below m, plus `short_of`, from the others.
// The first only rises and the second only falls, so the sweep ends once `past` alone is too large.
double least_sign_squares(const SortedRows& rows, std::span<const std::size_t> sizes,
                          Vector<std::size_t> before) {
  before.resize(sizes.size());
  // Until a group is half passed, the sum only falls.
  Vector<std::size_t> halves(sizes.begin(), sizes.end());
  for (std::size_t& size : halves) size /= 2;
  const std::size_t first = rows.skip(halves, before);
  struct Group {
    double surplus;  ///< its values passed, less half its size
    double inverse;
  };
  Vector<Group> groups;
  groups.reserve(sizes.size());
  for (std::size_t g = 0; g < sizes.size(); ++g) {
    groups.push_back({before[g] - sizes[g] / 2.0, sizes[g] > 0 ? 1.0 / sizes[g] : 0});
  }
  const auto squares = [&](double sign) {
    double sum = 0;
    for (const auto [surplus, inverse] : groups)
      sum += sign * surplus > 0 ? surplus * surplus * inverse : 0;
    return sum;
  };
  double past = squares(1);
  double short_of = squares(-1);
  double summed = short_of;
  double least = std::numeric_limits<double>::infinity();
  const auto pass = [&](auto tie) {
    const double below = past;
    for (const Tally& tally : tie) {
      auto& [surplus, inverse] = groups[tally.group];
      const double from = std::exchange(surplus, surplus + tally.count);
      const auto change = [&](double a, double b) { return (b - a) * (b + a) * inverse; };
      if (surplus > 0) past += change(std::max(from, 0.0), surplus);
      if (from < 0) short_of += change(from, std::min(surplus, 0.0));
    }
    // A sum that has mostly cancelled is made afresh.
    if (short_of < summed / 16) summed = short_of = squares(-1);
    least = std::min(least, below + short_of);
    return past < least;
  };
  rows.for_each_tie(sizes.size(), pass, first);
  return 4 * least;
}

Vector<Influence> influences_of(const SortedRows& rows, const Moments& moments,
                                std::span<const std::size_t> before, double sum_before) {
  const double* const offsets = moments.offsets.data();
  const double share = 1.0 / moments.n;
  double count = 0;
  double offset_sum = 0;
  double sum = sum_before;
  for (std::size_t g = 0; g < before.size(); ++g) {
    count += before[g];
    offset_sum += before[g] * offsets[g];
  }
  Vector<Influence> influences(moments.sizes.size());
  rows.for_each_tie(influences.size(), [&](auto tie) {
    const double y = moments.centred(tie[0].value);
    double size = 0;
    double tie_offsets = 0;
    for (const Tally& tally : tie) {
      size += tally.count;
      tie_offsets += tally.count * offsets[tally.group];
    }
    const double h = (count + size / 2) * share;
    const double d = (offset_sum + tie_offsets / 2) * share;
    const double t = 2 * (y * (2 * h - 1) - (2 * sum + size * y) * share);
    for (const auto& [value, group, many] : tie) {
      const double x = y - offsets[group];
      const double b = offsets[group] * h - d;
      Influence terms{{h, h * x, b, t, x * b, x * t, b * b, b * t, t * t, x * x}};
      if (many > 1) {
        for (double& term : terms.sums) term *= many;
      }
      influences[group] += terms;
    }
    count += size;
    offset_sum += tie_offsets;
    sum += size * y;
    return true;
  });
  return influences;
}

}  // namespace anomd
