#include "measures/strata_sums.hpp"

#include <algorithm>
#include <utility>

#include "data/strata.hpp"

namespace anomd {

template <class Code>
void StrataSums::add(const StrataRows& rows, const Code* codes, std::size_t first,
                     std::size_t end) {
  const std::size_t width = rows.data.groups();
  groups.assign(width, {0, 0});
  links_.resize(width * width);
  std::vector<std::uint32_t> counts(width);
  std::vector<std::uint32_t> held(width + 1);
  const double* const weights = rows.weights.data();
  const double* const values = rows.data.values.data();
  const double scale = rows.scale;
  Observation* const totals = groups.data();
  for (std::size_t stratum = first; stratum < end; ++stratum) {
    const std::size_t begin = rows.starts[stratum];
    const std::size_t size = rows.starts[stratum + 1] - begin;
    // Measured from its first row, a constant stratum leaves exact zeros.
    const Observation origin{weights[begin], values[begin] * scale};
    Observation sum{0, 0};
    for (std::size_t i = begin; i < begin + size; ++i)
      sum += Observation{weights[i], values[i] * scale} - origin;
    const Observation mean{sum.w / size, sum.y / size};
    std::size_t present = 0;
    Scores own;
    for (std::size_t i = begin; i < begin + size; ++i) {
      const auto [w, y] = Observation{weights[i], values[i] * scale} - origin - mean;
      const std::size_t g = codes[i];
      totals[g] += {w, y};
      held[present] = g;
      present += counts[g]++ == 0;
      own += {w * w, w * y, y * y, (w * w) * (w * w), (y * y) * (y * y)};
    }
    scores += own;
    lone += present == 1;
    widest = std::max(widest, size);
    const double each = 1 / (size * std::max(size - 1.0, 1.0));
    const std::array factors{1.0 / size, own.wy * each, own.ww * each, own.yy * each};
    std::size_t largest = 0;
    double log_count = log_factorial(size);
    for (std::size_t a = 0; a < present; ++a) {
      const std::size_t count = std::exchange(counts[held[a]], 0);
      largest = std::max(largest, count);
      log_count -= log_factorial(count);
      for (std::size_t b = a + 1; b < present; ++b) {
        const double pairs = static_cast<double>(count) * counts[held[b]];
        simd::add_to(links_[held[a] * width + held[b]], {pairs * factors[0], pairs * factors[1],
                                                         pairs * factors[2], pairs * factors[3]});
      }
    }
    if (own.yy == 0) continue;
    log_arrangements += log_count;
    moves += size - largest;
  }
}

StrataSums::StrataSums(const StrataRows& rows, const Runner& runner) {
  // The runs depend on the data alone, and are added in order, so the workers change no bit.
  const std::size_t width = rows.data.groups();
  const std::size_t most = std::max<std::size_t>((std::size_t{1} << 20U) / (width * width), 1);
  std::vector runs(std::clamp<std::size_t>(rows.data.size() / Runner::slice, 1, most),
                   StrataSums());
  for_each_run(rows.starts, runs.size(), runner,
               [&](std::size_t first, std::size_t end, std::size_t run) {
                 StrataSums own;  // Apart from the others' cache lines.
                 std::visit([&](auto codes) { own.add(rows, codes.data(), first, end); },
                            rows.data.labels.codes);
                 runs[run] = std::move(own);
               });
  *this = std::move(runs.front());
  for (const StrataSums& run : std::span(runs).subspan(1)) {
    for (std::size_t g = 0; g < width; ++g) groups[g] += run.groups[g];
    for (std::size_t i = 0; i < links_.size(); ++i) simd::add_to(links_[i], run.links_[i]);
    scores += run.scores;
    lone += run.lone;
    widest = std::max(widest, run.widest);
    log_arrangements += run.log_arrangements;
    moves += run.moves;
  }
}

Laplacian StrataSums::matrix(Factor factor) const {
  const std::size_t width = groups.size();
  Laplacian found(width * width);
  for (std::size_t g = 0; g < width; ++g) {
    for (std::size_t h = 0; h < width; ++h) {
      const double link = links_[g * width + h][factor] + links_[h * width + g][factor];
      found[g * width + h] -= link;
      found[g * width + g] += link;
    }
  }
  return found;
}

}  // namespace anomd
