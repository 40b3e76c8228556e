// Numbers that are held in vector registers, and worked on lane by lane.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>

namespace anomd::simd {

/// Sixteen running sums that stay in registers, as those in an array would not. `Bytes` is the
/// size of one register.
template <std::size_t Bytes>
class Floats {
 public:
  Floats() = default;
  explicit Floats(const std::array<float, 16>& lanes) {
    std::memcpy(parts_, lanes.data(), sizeof parts_);
  }

  void operator+=(const std::array<float, 16>& terms) {
    for (std::size_t k = 0; k < parts; ++k) {
      parts_[k] += *reinterpret_cast<const Part*>(&terms[k * 16 / parts]);
    }
  }

  void operator+=(const Floats& terms) {
    for (std::size_t k = 0; k < parts; ++k) parts_[k] += terms.parts_[k];
  }

  void operator-=(const Floats& terms) {
    for (std::size_t k = 0; k < parts; ++k) parts_[k] -= terms.parts_[k];
  }

  /// Adds a·b·factor in each lane.
  void add_product(const Floats& a, const Floats& b, float factor) {
    for (std::size_t k = 0; k < parts; ++k) parts_[k] += a.parts_[k] * b.parts_[k] * factor;
  }

  [[nodiscard]] std::array<float, 16> lanes() const {
    std::array<float, 16> sums;
    std::memcpy(sums.data(), parts_, sizeof sums);
    return sums;
  }

  /// One in each lane that is at least the `bar`, and zero in the others.
  [[nodiscard]] Floats reaching(float bar) const {
    Floats marks;
    for (std::size_t k = 0; k < parts; ++k)
      marks.parts_[k] = parts_[k] >= bar ? Part{} + 1 : Part{};
    return marks;
  }

  /// Whether any of such marks is set.
  [[nodiscard]] bool any() const {
    std::array<std::uint64_t, 8> words;
    std::memcpy(words.data(), parts_, sizeof words);
    std::uint64_t bits = 0;
    for (const std::uint64_t word : words) bits |= word;
    return bits != 0;
  }

  /// Writes the sixteen sums, times `factor`, as doubles.
  void widen(double factor, double* out) const {
    const std::array<float, 16> sums = lanes();
    for (std::size_t i = 0; i < sums.size(); ++i) out[i] = sums[i] * factor;
  }

 private:
#ifdef __GNUC__
  // NOLINTNEXTLINE(modernize-use-using): GCC ignores a dependent attribute on an alias.
  typedef float Part __attribute__((vector_size(Bytes), aligned(4), may_alias));
  static constexpr std::size_t parts = 64 / Bytes;
#else
  using Part = float;
  static constexpr std::size_t parts = 16;
#endif
  Part parts_[parts]{};  // A std::array would drop the attributes.
};

#ifdef __GNUC__
/// Eight doubles that are added or multiplied lane by lane. Without GNU vectors there is one lane.
struct Doubles {
  using Lanes [[gnu::vector_size(64), gnu::aligned(8)]] = double;
  Lanes lanes;

  Doubles operator+(const Doubles& other) const { return {lanes + other.lanes}; }
  Doubles operator*(const Doubles& other) const { return {lanes * other.lanes}; }
  Doubles operator*(double factor) const { return {lanes * factor}; }
};
#else
using Doubles = double;
#endif

}  // namespace anomd::simd
