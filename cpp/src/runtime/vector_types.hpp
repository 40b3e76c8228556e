// Numbers that are held in vector registers, and worked on lane by lane.
#pragma once

#include <array>
#include <cstddef>
#include <cstring>

namespace anomd::simd {

/// Sixteen running sums that stay in registers, as those in an array would not. `Bytes` is the
/// size of one register.
template <std::size_t Bytes>
class Floats {
 public:
  void operator+=(const std::array<float, 16>& terms) {
    for (std::size_t k = 0; k < parts; ++k) {
      parts_[k] += *reinterpret_cast<const Part*>(&terms[k * 16 / parts]);
    }
  }

  void operator+=(const Floats& terms) {
    for (std::size_t k = 0; k < parts; ++k) parts_[k] += terms.parts_[k];
  }

  /// Adds a·b·factor in each lane.
  void add_product(const Floats& a, const Floats& b, float factor) {
    for (std::size_t k = 0; k < parts; ++k) parts_[k] += a.parts_[k] * b.parts_[k] * factor;
  }

  /// Writes the sixteen sums, times `factor`, as doubles.
  void widen(double factor, double* out) const {
    std::array<float, 16> sums;
    std::memcpy(sums.data(), parts_, sizeof sums);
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
