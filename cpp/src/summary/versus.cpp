#include "summary/versus.hpp"
#include "ordering/order.hpp"

namespace anomd {

Versus::Versus(const Grouped& data, double scale, std::optional<std::size_t> control,
               const Runner& runner)
    : scale(scale), control(control) {
  Grouped stored;
  std::tie(stored, zeros_) = stored_and_zeros(data);
  const auto rank = [&]<class Code>(std::span<const Code> given) {
    Ordered<Code> all = ordered(stored.values, given, runner);
    values_ = std::move(all.values);
    control ? sweep<true, Code>(all.tags) : sweep<false, Code>(all.tags);
    codes_ = Codes(std::move(all.tags), data.groups());
  };
  std::visit(rank, stored.labels.codes);
}

// A value scores the reference values below it less those above. The reference is the control, or
// else every value, since a group's scores against itself cancel. Whether a value ties with the
// last is a coin toss, so no pass branches on it.
template <bool Control, class Code>
void Versus::sweep(std::span<const Code> codes) {
  const double* const values = values_.data();
  const std::size_t n = codes.size();
  const std::size_t groups = zeros_.size();
  const std::size_t reference = control.value_or(0);
  const Buffer<std::uint8_t> starts_tie(n);
  simd::vectorised([=, out = starts_tie.data()] {
    for (std::size_t i = 1; i < n; ++i) out[i] = values[i] != values[i - 1];
  });
  if (n > 0) starts_tie[0] = 1;

  // Ties are numbered from 1. `through` counts the stored reference values up to each one's end.
  const Buffer<std::uint32_t> through(n + 1);
  std::size_t distinct = 0;
  std::uint32_t stored = through[0] = 0;
  const auto count = [&, fresh = starts_tie.data(), out = through.data()](std::size_t begin,
                                                                          std::size_t end) {
    std::size_t tie = distinct;
    std::uint32_t seen = stored;
    for (std::size_t i = begin; i < end; ++i)
      out[tie += fresh[i]] = seen += !Control || codes[i] == reference;
    stored = seen;
    return distinct = tie;
  };
  const std::size_t negative = std::ranges::lower_bound(values_, 0.0) - values;
  const std::size_t negative_ties = count(0, negative);
  count(negative, n);
  const double zeros = Control ? zeros_[reference] : std::reduce(zeros_.begin(), zeros_.end());
  const double zero_score = 2.0 * through[negative_ties] - stored;

  const Buffer<double> tie_scores(distinct + 1);
  const double ties = simd::vectorised([=, ends = through.data(), out = tie_scores.data()] {
    for (std::size_t t = 1; t <= distinct; ++t)
      out[t] = 1.0 * ends[t - 1] + ends[t] - stored + (t > negative_ties ? zeros : -zeros);
    const auto cube = [=](std::size_t t) {
      const double size = ends[t + 1] - ends[t];
      return std::array{size * (size * size - 1)};
    };
    return simd::lane_sums<1>(Control ? 0 : distinct, cube)[0];
  });

  struct Running {
    std::array<double, 2> sums{};  ///< of scores and of values
    double ties = 0;               ///< what the group adds to Σ(t³ − t) over the ties of its pair
    /// The last tie that the group was in, times 2³², plus how many values it has had in that.
    std::uint64_t last = 0;
    std::size_t count = 0;
  };
  Vector<Running> running(groups);
  const auto add = [=, all = running.data(), fresh = starts_tie.data(), ends = through.data(),
                    score = tie_scores.data(), factor = scale] {
    for (std::size_t i = 0, tie = 0; i < n; ++i) {
      tie += fresh[i];
      Running& group = all[codes[i]];
      simd::add_to(group.sums, {score[tie], values[i] * factor});
      ++group.count;
      if constexpr (Control) {
        const std::uint64_t last = std::max<std::uint64_t>(group.last, tie << 32U);
        group.last = last + 1;
        // The control's values are counted as if they came first.
        const std::uint32_t before = last + (codes[i] != reference) * (ends[tie] - ends[tie - 1]);
        group.ties += 3.0 * before * (before + 1.0);
      }
    }
  };
  add();

  own.resize(groups);
  scores.resize(groups);
  squares.resize(groups);
  for (std::size_t g = 0; g < groups; ++g)
    own[g] = {1.0 * running[g].count + zeros_[g], 1.0 * running[g].count, running[g].sums[1]};
  other = others_of(own, control);
  for (std::size_t g = 0; g < groups; ++g) {
    scores[g] = running[g].sums[0] + zero_score * zeros_[g];
    // N³ − N − Σ(t³ − t), with the zeros' cube taken out by factoring, lest it cancel the rest.
    const double size = own[g].size + other[g].size;
    const double nonzero = own[g].nonzero + other[g].nonzero;
    const double tie = size - nonzero;
    const double rest = Control ? running[g].ties + running[reference].ties : ties;
    const double sum = (nonzero * (size * size + size * tie + tie * tie - 1) - rest) / 3;
    squares[g] = 2 * sum < size * (size - 1) ? 0 : sum;  // One value that differs gives N(N − 1).
  }
}

const ByGroup& Versus::by_group() {
  if (!by_group_) by_group_ = split_by_group({values_, codes_.labels()});
  return *by_group_;
}

Vector<Tie> Versus::pooled(std::size_t group) {
  std::span<const double> values = values_;
  Vector<double> merged;
  if (const auto against = control) {
    merged.resize(own[group].nonzero + other[group].nonzero);
    std::ranges::merge(by_group().group(group), by_group().group(*against), merged.begin());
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
    if (value > 0 && zeros > 0) add(0, std::exchange(zeros, 0));
    add(value, 1);
  }
  if (zeros > 0) add(0, zeros);
  return ties;
}

Problem Versus::pair(std::size_t group) {
  const std::array<std::size_t, 3> sizes{std::size_t(own[group].size),
                                         std::size_t(other[group].size), 0};
  NonZeros& rows = pair_.emplace(own[group].nonzero + other[group].nonzero, sizes);
  const auto add = [&](std::size_t g) {
    rows.add(by_group().group(g), [=](std::size_t) { return g != group; });
  };
  for (std::size_t g = 0; !control && g < own.size(); ++g) add(g);
  if (control) std::ranges::for_each(std::array{group, *control}, add);
  return sparse_problem(rows.finish());
}

}  // namespace anomd
