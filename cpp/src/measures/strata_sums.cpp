#include "measures/strata_sums.hpp"

namespace anomd {

StrataSums::StrataSums(const Sample& sample, std::span<const double> weights,
                       std::span<const double> values, double scale, Factor inverted) {
  const Design& design = *sample.design();
  const std::size_t levels = design.levels();
  const auto add_stratum = [=, &design, counts = sample.rows().labels.row_counts](
                               StrataSums& to, std::size_t stratum, const auto* codes) {
    const std::size_t begin = design.first_row(stratum);
    const std::size_t end = design.first_row(stratum + 1);
    const auto count = [=](std::size_t i) { return counts.empty() ? 1.0 : counts[i]; };
    const std::size_t size = design.width(stratum);
    // Measured from its first row, a constant stratum leaves exact zeros.
    const Observation origin{weights[begin], values[begin] * scale};
    Observation sum{0, 0};
    for (std::size_t i = begin; i < end; ++i)
      sum += (Observation{weights[i], values[i] * scale} - origin) * count(i);
    const Observation mean{sum.w / size, sum.y / size};
    Scores own;
    for (std::size_t i = begin; i < end; ++i) {
      const Observation centred = Observation{weights[i], values[i] * scale} - origin - mean;
      to.groups[codes[i]] += centred * count(i);
      own.add(centred, count(i));
    }
    to.scores += own;
    const double each = 1 / (size * std::max(size - 1.0, 1.0));
    const std::array factors{1.0 / size, own.wy * each, own.ww * each, own.yy * each};
    const auto cells = design.cells(stratum);
    for (auto a = cells.begin(); a != cells.end(); ++a) {
      for (auto b = a + 1; b != cells.end(); ++b) {
        const double pairs = static_cast<double>(a->size) * b->size;
        simd::add_to(
            to.links_[a->level * levels + b->level],
            {pairs * factors[0], pairs * factors[1], pairs * factors[2], pairs * factors[3]});
      }
    }
    if (own.yy > 0) return;
    const auto [log_count, moves] = design.choices_in(stratum);
    to.idle_log_arrangements += log_count;
    to.idle_moves += moves;
  };

  // The runs depend on the data alone, and are added in order, so the workers change no bit.
  groups.assign(levels, {0, 0});
  links_.resize(levels * levels);
  const std::size_t most = std::max<std::size_t>((std::size_t{1} << 20U) / links_.size(), 1);
  Vector<StrataSums> runs(std::clamp<std::size_t>(values.size() / Runner::slice, 1, most),
                          StrataSums());
  design.for_each_run(runs.size(), sample.runner,
                      [&](std::size_t first, std::size_t end, std::size_t run) {
                        StrataSums own = *this;  // Apart from the others' cache lines.
                        const auto add = [&](auto codes) {
                          for (std::size_t stratum = first; stratum < end; ++stratum) {
                            add_stratum(own, stratum, codes.data());
                            // Its time grows with the square of its groups.
                            if (design.cells(stratum).size() > 32) sample.runner.checkpoint();
                          }
                        };
                        std::visit(add, sample.rows().labels.codes);
                        runs[run] = std::move(own);
                      });
  for (const StrataSums& run : runs) {
    for (std::size_t g = 0; g < levels; ++g) groups[g] += run.groups[g];
    for (std::size_t i = 0; i < links_.size(); ++i) simd::add_to(links_[i], run.links_[i]);
    scores += run.scores;
    idle_log_arrangements += run.idle_log_arrangements;
    idle_moves += run.idle_moves;
  }
  runs.clear();
  inverse = GeneralisedInverse(matrix(inverted), levels, sample.runner);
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
