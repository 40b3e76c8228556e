// A value scores the reference values below it less those above. The reference is the control, or
// else every value, since a group's scores against itself cancel. Whether a value ties with the
// last is a coin toss, so the passes here use arithmetic on flags, and never branch on a tie.

#include "summary/versus.hpp"

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <optional>
#include <span>
#include <tuple>
#include <variant>

#include "data/by_group.hpp"
#include "data/grouped.hpp"
#include "data/non_zeros.hpp"
#include "data/problem.hpp"
#include "ordering/order.hpp"
#include "runtime/buffer.hpp"
#include "runtime/lane_sums.hpp"
#include "runtime/runner.hpp"
#include "runtime/simd.hpp"

namespace anomd {
namespace {

/// The ties of a sparse column's stored values. They are numbered from 1.
struct ReferenceTies {
  Buffer<std::uint8_t> starts;    ///< For each row, 1 if it starts a tie, and otherwise 0.
  Buffer<std::uint32_t> through;  ///< For each tie, the stored reference values up to its end.
  Buffer<double> scores;          ///< The score of each tie.
  double zero_score = 0;          ///< The score of the zeros, which are not stored.
  double cubes = 0;               ///< Σ(t³ − t) over ties of size t. It is zero with a control.
};

/// Scores the ascending `values`. The reference also has so many `zeros`.
template <bool Control, class Code>
ReferenceTies score_ties(std::span<const double> values, std::span<const Code> codes,
                         std::size_t control, double zeros) {
  const std::size_t n = codes.size();
  ReferenceTies ties{.starts = Buffer<std::uint8_t>(n), .through = Buffer<std::uint32_t>(n + 1)};
  std::uint8_t* const starts = ties.starts.data();
  std::uint32_t* const through = ties.through.data();
  simd::vectorised([=, y = values.data()] {
    for (std::size_t i = 1; i < n; ++i) starts[i] = y[i] != y[i - 1];
  });
  if (n > 0) starts[0] = 1;

  through[0] = 0;
  // Counts the rows [begin, end), which follow this `tie`, and returns the number of their last.
  const auto count = [=](std::size_t begin, std::size_t end, std::size_t tie) {
    std::uint32_t seen = through[tie];
    for (std::size_t i = begin; i < end; ++i) {
      const std::uint32_t is_reference = !Control || codes[i] == control;
      seen += is_reference;
      tie += starts[i];
      through[tie] = seen;
    }
    return tie;
  };
  const std::size_t negative = std::ranges::lower_bound(values, 0.0) - values.begin();
  const std::size_t negative_ties = count(0, negative, 0);
  const std::size_t distinct = count(negative, n, negative_ties);
  const std::uint32_t stored = through[distinct];
  ties.zero_score = 2.0 * through[negative_ties] - stored;

  ties.scores = Buffer<double>(distinct + 1);
  ties.cubes = simd::vectorised([=, out = ties.scores.data()] {
    for (std::size_t t = 1; t <= distinct; ++t) {
      out[t] = 1.0 * through[t - 1] + through[t] - stored + (t > negative_ties ? zeros : -zeros);
    }
    const auto cube = [=](std::size_t t) {
      const double size = through[t + 1] - through[t];
      return std::array{size * (size * size - 1)};
    };
    return simd::lane_sums<1>(Control ? 0 : distinct, cube)[0];
  });
  return ties;
}

/// One group's sums over its stored values.
struct VersusSums {
  std::array<double, 2> sums{};  ///< The sums of its scores and of its scaled values.
  double cubes =
      0;  ///< With a control, what the group adds to Σ(t³ − t) over the ties of its pair.
  /// The last tie that the group was in, times 2³², plus how many values it has had in that tie.
  std::uint64_t last = 0;
  std::size_t count = 0;
};

template <bool Control, class Code>
Vector<VersusSums> sums_by_group(const double* values, std::span<const Code> codes,
                                 const ReferenceTies& ties, std::size_t groups, std::size_t control,
                                 double scale) {
  Vector<VersusSums> found(groups);
  // The loop's own stores could alias these pointers, were they not copied.
  VersusSums* const all = found.data();
  const std::uint8_t* const starts = ties.starts.data();
  const std::uint32_t* const through = ties.through.data();
  const double* const scores = ties.scores.data();
  std::size_t tie = 0;
  for (std::size_t i = 0; i < codes.size(); ++i) {
    tie += starts[i];
    VersusSums& group = all[codes[i]];
    simd::add_to(group.sums, {scores[tie], values[i] * scale});
    ++group.count;
    if constexpr (Control) {
      const std::uint64_t last = std::max<std::uint64_t>(group.last, tie << 32U);
      group.last = last + 1;
      // The values of the pair that precede this one in its tie. The low half of `last` has the
      // group's own, and the control's are counted as if they came first.
      const std::uint32_t before = last + (codes[i] != control) * (through[tie] - through[tie - 1]);
      group.cubes += 3.0 * before * (before + 1.0);
    }
  }
  return found;
}

/// The Σr² of two sides, whose stored values have this Σ(t³ − t). It is a third of
/// N³ − N − Σ(t³ − t), from which the zeros' cube is taken by factoring, lest it cancel the rest.
double pair_squares(const Side& own, const Side& other, double cubes) {
  const double size = own.size + other.size;
  const double nonzero = own.nonzero + other.nonzero;
  const double zeros = size - nonzero;
  const double sum = (nonzero * (size * size + size * zeros + zeros * zeros - 1) - cubes) / 3;
  // One value that differs from the rest gives N(N − 1), so far less than that is only rounding.
  const bool all_equal = 2 * sum < size * (size - 1);
  return all_equal ? 0 : sum;
}

}  // namespace

Versus::Versus(const Grouped& data, double scale, std::optional<std::size_t> control,
               const Runner& runner)
    : scale(scale), control(control) {
  Grouped stored;
  std::tie(stored, zeros_) = stored_and_zeros(data);
  const auto rank = [&]<class Code>(std::span<const Code> given) {
    Ordered<Code> all = ordered(stored.values, given, runner);
    values_ = std::move(all.values);
    if (control) {
      sweep<true, Code>(all.tags);
    } else {
      sweep<false, Code>(all.tags);
    }
    codes_ = Codes(std::move(all.tags), data.groups());
  };
  std::visit(rank, stored.labels.codes);
}

template <bool Control, class Code>
void Versus::sweep(std::span<const Code> codes) {
  const std::size_t groups = zeros_.size();
  const std::size_t reference = control.value_or(0);
  const double zeros = Control ? zeros_[reference] : std::reduce(zeros_.begin(), zeros_.end());
  const ReferenceTies ties = score_ties<Control>(values_, codes, reference, zeros);
  const Vector<VersusSums> found =
      sums_by_group<Control>(values_.data(), codes, ties, groups, reference, scale);

  own.resize(groups);
  scores.resize(groups);
  squares.resize(groups);
  for (std::size_t g = 0; g < groups; ++g) {
    const auto [score_sum, value_sum] = found[g].sums;
    const double nonzero = found[g].count;
    own[g] = {.size = nonzero + zeros_[g], .nonzero = nonzero, .sum = value_sum};
    scores[g] = score_sum + ties.zero_score * zeros_[g];
  }
  other = others_of(own, control);
  for (std::size_t g = 0; g < groups; ++g) {
    const double cubes = Control ? found[g].cubes + found[reference].cubes : ties.cubes;
    squares[g] = pair_squares(own[g], other[g], cubes);
  }
}

const ByGroup& Versus::by_group() {
  if (!by_group_) by_group_ = split_by_group({values_, codes_.labels()});
  return *by_group_;
}

Vector<Tie> Versus::pooled(std::size_t group) {
  std::span<const double> values = values_;
  Vector<double> merged;
  if (control) {
    const std::size_t against = *control;
    merged.resize(own[group].nonzero + other[group].nonzero);
    std::ranges::merge(by_group().group(group), by_group().group(against), merged.begin());
    values = merged;
  }
  Vector<Tie> ties;
  ties.reserve(values.size() + 1);
  const auto add = [&](double value, double count) {
    if (ties.empty() || ties.back().value != value) ties.push_back({value, 0});
    ties.back().count += count;
  };
  double zeros = own[group].size + other[group].size - values.size();
  for (const double value : values) {
    if (value > 0 && zeros > 0) {
      add(0, zeros);
      zeros = 0;
    }
    add(value, 1);
  }
  if (zeros > 0) add(0, zeros);
  return ties;
}

Problem Versus::pair(std::size_t group) {
  // The last size is that of the rows without a label.
  const std::array<std::size_t, 3> sizes{std::size_t(own[group].size),
                                         std::size_t(other[group].size), 0};
  NonZeros& rows = pair_.emplace(own[group].nonzero + other[group].nonzero, sizes);
  const auto add = [&](std::size_t g) {
    const std::size_t side = g == group ? 0 : 1;
    rows.add(by_group().group(g), [side](std::size_t) { return side; });
  };
  if (control) {
    const std::size_t against = *control;
    add(group);
    add(against);
  } else {
    for (std::size_t g = 0; g < own.size(); ++g) add(g);
  }
  return sparse_problem(rows.finish());
}

}  // namespace anomd
