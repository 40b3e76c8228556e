// Values with their group codes, and sums over each group.
#pragma once

#include "anomd/analysis.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"
#include "runtime/simd.hpp"
#include "runtime/sum.hpp"

namespace anomd {

/// One row's code. A loop that must be vectorised visits the codes instead.
inline std::uint32_t code_at(const Labels& labels, std::size_t row) {
  const auto* const narrow = std::get_if<0>(&labels.codes);
  return narrow != nullptr ? (*narrow)[row] : (*std::get_if<1>(&labels.codes))[row];
}

inline std::size_t size_of(const Labels& labels) {
  return std::visit([](auto codes) { return codes.size(); }, labels.codes);
}

/// Some neighbouring rows, without their counts.
inline Labels some_of(const Labels& labels, std::size_t start, std::size_t size) {
  const auto cut = [&](auto codes) { return Labels{codes.subspan(start, size), labels.count}; };
  return std::visit(cut, labels.codes);
}

/// How many rows come before those that have counts.
inline std::size_t single_rows(const Labels& labels) {
  return size_of(labels) - labels.row_counts.size();
}

inline std::uint64_t count_at(const Labels& labels, std::size_t row) {
  if (labels.row_counts.empty() || row < single_rows(labels)) return 1;
  return labels.row_counts[row - single_rows(labels)];
}

/// Of the rows as they would be if each were repeated by its count.
inline std::size_t total_of(const Labels& labels) {
  return std::reduce(labels.row_counts.begin(), labels.row_counts.end(), single_rows(labels));
}

/// Equal values of any groups.
struct Tie {
  double value;
  double count;
};

/// Finite values, and codes below `labels.count`. Rows are counted in a table of counts, in the
/// tallies of a rounded column, and in a sparse column, which ends with each group's zeros.
struct Grouped {
  std::span<const double> values;
  Labels labels;

  [[nodiscard]] std::size_t size() const { return values.size(); }
  [[nodiscard]] std::size_t groups() const { return labels.count; }
  [[nodiscard]] bool counted() const { return !labels.row_counts.empty(); }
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

  template <class Code>
  Codes(Buffer<Code> codes, std::size_t count) : storage_(std::move(codes)), count_(count) {}

  /// Takes over other codes, which must be as wide as `count` needs.
  Codes(Codes codes, std::size_t count) : storage_(std::move(codes.storage_)), count_(count) {}

  /// Calls use(span of codes), to fill them.
  template <class Use>
  void visit(const Use& use) const {
    std::visit([&](const auto& codes) { use(codes.first(codes.size())); }, storage_);
  }

  void resize(std::size_t size) {
    std::visit([=](auto& codes) { codes.resize(size); }, storage_);
  }

  [[nodiscard]] Labels labels() const {
    Labels labels{{}, count_, row_counts};
    visit([&]<class Code>(std::span<Code> codes) { labels.codes = std::span<const Code>(codes); });
    return labels;
  }

  Vector<std::uint64_t> row_counts;

 private:
  std::variant<Buffer<std::uint8_t>, Buffer<std::uint32_t>> storage_;
  std::size_t count_ = 0;
};

template <class Code>
std::size_t largest_code(std::span<const Code> codes) {
  return simd::vectorised([codes] {
    Code largest = 0;
    for (const Code code : codes) largest = std::max(largest, code);
    return largest;
  });
}

/// How many rows have each code, the missing one last.
Vector<std::size_t> code_counts(const Labels& labels);

/// Builds a sparse column.
class NonZeros {
 public:
  /// At most `most` values will be added. The `sizes` are those of `code_counts`.
  NonZeros(std::size_t most, std::span<const std::size_t> sizes)
      : values_(most + sizes.size()),
        codes_(values_.size(), sizes.size() - 1),
        zeros_(sizes.begin(), sizes.end()) {}

  /// Where the next value goes. Those to be added may wait there.
  [[nodiscard]] double* end() const { return values_.data() + size_; }

  template <class CodeOf>
  void add(std::span<const double> values, const CodeOf code_of) {
    codes_.visit([&]<class Code>(std::span<Code> codes) {
      double* const out = values_.data();
      std::size_t* const zeros = zeros_.data();
      std::size_t size = size_;
      for (std::size_t i = 0; i < values.size(); ++i) {
        const std::size_t code = code_of(i);
        const std::size_t kept = (std::bit_cast<std::uint64_t>(values[i]) << 1U) != 0;
        out[size] = values[i];
        codes[size] = static_cast<Code>(code);
        zeros[code] -= kept;
        size += kept;
      }
      size_ = size;
    });
  }

  /// Adds a counted row for the zeros of each code that has any.
  Grouped finish();

 private:
  Buffer<double> values_;
  Codes codes_;
  Vector<std::size_t> zeros_;
  std::size_t size_ = 0;
};

/// A sparse column's stored rows, and each group's count of zeros.
std::pair<Grouped, Vector<std::size_t>> stored_and_zeros(const Grouped& sparse);

/// Codes for samples of these sizes, laid end to end.
Codes consecutive_codes(std::span<const std::size_t> sizes);

/// Codes that run through `count` groups `rounds` times.
Codes cyclic_codes(std::size_t rounds, std::size_t count);

/// The stored values of one group after another, each in its input order.
struct ByGroup {
  Buffer<double> values;
  Vector<std::size_t> starts;
  Buffer<double> strata;         ///< of each value, if there are any
  Buffer<std::uint64_t> counts;  ///< likewise

  [[nodiscard]] std::span<double> group(std::size_t g) const {
    return {values.data() + starts[g], starts[g + 1] - starts[g]};
  }
};

ByGroup split_by_group(const Grouped& data, const Runner& runner = Runner());

template <class Function>
void map_values(std::span<const double> values, std::span<double> out, const Runner& runner,
                const Function& function) {
  runner.slices(values.size(), [&](std::size_t begin, std::size_t end, unsigned) {
    for (std::size_t i = begin; i < end; ++i) out[i] = function(values[i]);
  });
}

/// Adds terms(i, anchor) for each of the `values` to its group's cell. Neighbours often share a
/// group, so it takes turns among four banks of cells, `turn` apart, lest each addition wait on the
/// last. The terms of a few values are found first, since that loop alone can be vectorised.
template <class Code, class Terms, std::size_t K>
void add_terms(std::span<const double> values, const Code* codes, std::span<const double> anchors,
               const Terms terms, std::array<double, K>* cells, std::size_t turn) {
  simd::vectorised([=] {
    constexpr std::size_t block = 64;
    alignas(64) std::array<double, block> own_anchors{};
    alignas(64) std::array<std::array<double, K>, block> found;
    const std::array banks{cells, cells + turn, cells + 2 * turn, cells + 3 * turn};
    std::size_t at = 0;
    for (; at + block <= values.size(); at += block) {
      // The cells of very many groups are beyond the cache.
      for (std::size_t i = 0; sizeof(Code) > 1 && turn == 0 && i < block; ++i)
        simd::prefetch(&cells[codes[std::min(at + block + i, values.size() - 1)]]);
      if (!anchors.empty()) simd::look_up<Code>(anchors, {codes + at, block}, own_anchors.data());
      for (std::size_t i = 0; i < block; ++i) {
        const std::array<double, K> own = terms(at + i, own_anchors[i]);
        for (std::size_t k = 0; k < K; ++k) found[i][k] = own[k];
      }
#pragma GCC unroll 1
      for (std::size_t i = 0; i < block; i += 8) {
        simd::prefetch(&values[at + i], simd::stream_distance);
        for (std::size_t j = 0; j < 8; ++j)
          simd::add_lanes(banks[j % 4][codes[at + i + j]], found[i + j].data());
      }
    }
    for (; at < values.size(); ++at)
      simd::add_to(cells[codes[at]], terms(at, anchors.empty() ? 0 : anchors[codes[at]]));
  });
}

/// Sums terms(value, anchor), an array of K doubles, over each group. The anchor is the group's
/// among `anchors`, or else zero. The data are cut into chunks by their size alone, and the chunks'
/// sums are added in order with compensation. So the error does not grow with n, and the bits do
/// not depend on the workers. A `Total` is any record of K doubles.
template <std::size_t K, class Total = std::array<double, K>, class Terms>
Vector<Total> group_totals(const Grouped& data, const Runner& runner, const Terms& terms,
                           std::span<const double> anchors = {}) {
  using Cell = std::array<double, K>;
  const std::size_t n = data.size();
  const std::size_t groups = data.groups();
  const std::size_t singles = n - data.labels.row_counts.size();
  const std::size_t banks = groups <= 256 && n >= 32 * groups ? 4 : 1;
  const std::size_t chunk = std::max(Runner::slice, 16 * groups);
  const std::size_t chunks = (n + chunk - 1) / chunk;
  const std::size_t stride = banks * groups + 4;  // The gap keeps threads off each other's lines.
  const Buffer<Cell> partial(chunks * stride);

  runner.run(chunks, runner.workers_for(n), [&](std::size_t c, unsigned) {
    Cell* const cells = &partial[c * stride];
    std::fill_n(cells, stride, Cell{});
    const std::size_t end = std::min((c + 1) * chunk, n);
    const std::size_t first_counted = std::clamp(singles, c * chunk, end);
    const auto some = data.values.subspan(c * chunk, first_counted - c * chunk);
    const auto some_terms = [=](std::size_t i, double anchor) { return terms(some[i], anchor); };
    const auto add = [&](auto codes) {
      add_terms(some, &codes[c * chunk], anchors, some_terms, cells, banks > 1 ? groups : 0);
      for (std::size_t i = first_counted; i < end; ++i) {
        Cell own = terms(data.values[i], anchors.empty() ? 0 : anchors[codes[i]]);
        for (double& term : own) term *= std::int64_t(data.labels.row_counts[i - singles]);
        simd::add_to(cells[codes[i]], own);
      }
    };
    std::visit(add, data.labels.codes);
  });

  Vector<Total> totals(groups);
  const auto merge = [&](std::size_t begin, std::size_t end, unsigned) {
    for (std::size_t g = begin; g < end; ++g) {
      std::array<Sum, K> sums;
      for (std::size_t c = 0; c < chunks; ++c) {
        for (std::size_t bank = 0; bank < banks; ++bank) {
          const Cell& cell = partial[c * stride + bank * groups + g];
          for (std::size_t k = 0; k < K; ++k) sums[k] += cell[k];
        }
      }
      Cell total;
      std::ranges::transform(sums, total.begin(), &Sum::value);
      totals[g] = std::bit_cast<Total>(total);
    }
  };
  runner.slices(groups, merge, chunks + 1);
  return totals;
}

}  // namespace anomd
