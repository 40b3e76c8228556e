// Values with their group codes, and sums over each group.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <variant>
#include <vector>

#include "anomd/analysis.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"
#include "runtime/simd.hpp"
#include "runtime/sum.hpp"

namespace anomd {

/// Finite values, and codes below `labels.count`.
struct Grouped {
  std::span<const double> values;
  Labels labels;

  [[nodiscard]] std::size_t size() const { return values.size(); }
  [[nodiscard]] std::size_t groups() const { return labels.count; }
};

/// Owns codes, in one byte each where that is enough.
class Codes {
 public:
  Codes() = default;
  Codes(std::size_t size, std::size_t count) : count_(count) {
    if (count <= 255) {
      storage_ = Buffer<std::uint8_t>(size);
    } else {
      storage_ = Buffer<std::uint32_t>(size);
    }
  }

  /// Calls use(span of codes), to fill them.
  template <class Use>
  void visit(const Use& use) const {
    std::visit([&](const auto& codes) { use(codes.first(codes.size())); }, storage_);
  }

  [[nodiscard]] Labels labels() const {
    Labels labels{{}, count_};
    visit([&]<class Code>(std::span<Code> codes) { labels.codes = std::span<const Code>(codes); });
    return labels;
  }

 private:
  std::variant<Buffer<std::uint8_t>, Buffer<std::uint32_t>> storage_;
  std::size_t count_ = 0;
};

/// Codes for samples of these sizes, laid end to end.
Codes consecutive_codes(std::span<const std::size_t> sizes);

/// Codes that run through `count` groups `rounds` times.
Codes cyclic_codes(std::size_t rounds, std::size_t count);

/// The values of one group after another, each in its input order.
struct Split {
  Buffer<double> values;
  std::vector<std::size_t> starts;

  [[nodiscard]] std::span<double> group(std::size_t g) const {
    return {values.data() + starts[g], starts[g + 1] - starts[g]};
  }
};

Split split_by_group(const Grouped& data);

template <std::size_t K>
using Totals = std::vector<std::array<double, K>>;

/// Sums terms(value, group), an array of K doubles, over each group. The data are cut into chunks
/// by their size alone, and the chunks' sums are added in order with compensation. So the error
/// does not grow with n, and the bits do not depend on the workers.
template <std::size_t K, class Terms>
Totals<K> group_totals(const Grouped& data, const Runner& runner, const Terms& terms) {
  using Cell = std::array<double, K>;
  const std::size_t n = data.size();
  const std::size_t groups = data.groups();
  // Neighbours often share a group. Taking turns among four copies of its sums keeps each
  // addition from waiting on the last.
  const std::size_t banks = groups <= 256 && n >= 32 * groups ? 4 : 1;
  const std::size_t chunk = std::max(Runner::slice, 16 * groups);
  const std::size_t chunks = (n + chunk - 1) / chunk;
  const std::size_t stride = banks * groups + 4;  // The gap keeps threads off each other's lines.
  const Buffer<Cell> partial(chunks * stride);

  std::visit(
      [&](auto codes) {
        runner.run(chunks, runner.workers_for(n), [&](std::size_t c, unsigned) {
          Cell* const cells = &partial[c * stride];
          std::fill_n(cells, stride, Cell{});
          simd::vectorised([=, values = data.values.data(), turn = banks > 1 ? groups : 0] {
            const auto add = [&](std::size_t i, Cell* bank) {
              const std::size_t group = codes[i];
              const Cell term = terms(values[i], group);
              for (std::size_t k = 0; k < K; ++k) bank[group][k] += term[k];
            };
            const std::size_t end = std::min(n, (c + 1) * chunk);
            std::size_t i = c * chunk;
            for (; i + 4 <= end; i += 4) {
              for (std::size_t j = 0; j < 4; ++j) add(i + j, cells + j * turn);
            }
            for (; i < end; ++i) add(i, cells);
          });
        });
      },
      data.labels.codes);

  Totals<K> totals(groups);
  const auto merge = [&](std::size_t begin, std::size_t end, unsigned) {
    for (std::size_t g = begin; g < end; ++g) {
      std::array<Sum, K> sums;
      for (std::size_t c = 0; c < chunks; ++c) {
        for (std::size_t bank = 0; bank < banks; ++bank) {
          const Cell& cell = partial[c * stride + bank * groups + g];
          for (std::size_t k = 0; k < K; ++k) sums[k] += cell[k];
        }
      }
      for (std::size_t k = 0; k < K; ++k) totals[g][k] = sums[k].value();
    }
  };
  runner.slices(groups, merge, chunks + 1);
  return totals;
}

}  // namespace anomd
