// Group codes in memory of our own, and the ways to make them.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <variant>

#include "anomd/analysis.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"
#include "runtime/simd.hpp"

namespace anomd {

/// The most groups whose codes fit in one byte. One more code marks a missing label.
inline constexpr std::size_t most_narrow_groups = 255;

/// Owns codes, in one byte each where that is enough.
class Codes {
 public:
  Codes() = default;

  /// Makes room for the codes of `size` rows in `count` groups, and does not fill it.
  Codes(std::size_t size, std::size_t count) : count_(count) {
    if (count <= most_narrow_groups) {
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

  /// How many values each of the last rows stands for, as in `Labels`.
  Vector<std::uint64_t> row_counts;

 private:
  std::variant<Buffer<std::uint8_t>, Buffer<std::uint32_t>> storage_;
  std::size_t count_ = 0;
};

/// Sets each row's code to code_of(row), on threads.
template <class CodeOf>
void fill_codes(const Codes& codes, const Runner& runner, const CodeOf& code_of) {
  codes.visit([&]<class Code>(std::span<Code> out) {
    runner.slices(out.size(), [&](std::size_t begin, std::size_t end, unsigned) {
      simd::vectorised([=] {
        for (std::size_t i = begin; i < end; ++i) out[i] = static_cast<Code>(code_of(i));
      });
    });
  });
}

/// Codes for samples of these sizes, laid end to end.
Codes consecutive_codes(std::span<const std::size_t> sizes);

/// Codes that run through `count` groups `rounds` times.
Codes cyclic_codes(std::size_t rounds, std::size_t count);

/// Replaces each code by its entry in `table`. The new codes are of `count` groups.
Codes recode(const Labels& labels, std::span<const std::uint32_t> table, std::size_t count,
             const Runner& runner);

}  // namespace anomd
