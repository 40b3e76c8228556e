// The choice of instruction set at run time. Every path gives the same bits.
#pragma once

#include "runtime/standard.hpp"

#if defined(__x86_64__) && defined(__GNUC__) && !defined(_MSC_VER)
#define ANOMD_X86 1
#define ANOMD_AVX2 __attribute__((target("avx2")))
#define ANOMD_AVX512 __attribute__((target("avx2,avx512f,avx512dq,avx512bw,avx512vl")))
#elif defined(__aarch64__) && defined(__GNUC__) && !defined(_MSC_VER)
#define ANOMD_NEON 1
#endif

namespace anomd::simd {

enum class Path : std::uint8_t { portable, avx2, avx512, neon };

/// The widest path that this machine runs, or the one that ANOMD_SIMD names. Throws if that names
/// a path that is not available.
Path active();

std::string_view name(Path path);

/// Those that this machine runs, the widest last.
std::vector<std::string_view> available();

#ifdef ANOMD_X86
template <class Loop>
ANOMD_AVX2 __attribute__((flatten)) auto with_avx2(const Loop& loop) {
  return Loop(loop)();
}

template <class Loop>
ANOMD_AVX512 __attribute__((flatten)) auto with_avx512(const Loop& loop) {
  return Loop(loop)();
}
#endif

/// Runs a plain loop that the compiler has vectorised once for each path. The loop should capture
/// by value. It runs from a local copy, which the compiler knows that no store can alias.
template <class Loop>
auto vectorised(const Loop& loop) {
#ifdef ANOMD_X86
  const Path path = active();
  if (path == Path::avx512) return with_avx512(loop);
  if (path == Path::avx2) return with_avx2(loop);
#endif
  return Loop(loop)();
}

/// The same for loop(Vector<bytes>{}), with the bytes of the path's vectors.
template <template <std::size_t> class Vector, class Loop>
void vectorised_as(const Loop& loop) {
#ifdef ANOMD_X86
  const Path path = active();
  if (path == Path::avx512) return with_avx512([&] { loop(Vector<64>{}); });
  if (path == Path::avx2) return with_avx2([&] { loop(Vector<32>{}); });
#endif
  loop(Vector<16>{});
}

/// How far ahead, in bytes, to fetch a stream. One core cannot fill the memory bus unless it asks.
inline constexpr std::size_t stream_distance = 4096;

/// Fetches what lies `ahead` bytes on, which need not be within any object.
inline void prefetch([[maybe_unused]] const void* address, [[maybe_unused]] std::size_t ahead = 0) {
#ifdef __GNUC__
  const auto target = reinterpret_cast<std::uintptr_t>(address) + ahead;
  // NOLINTNEXTLINE(performance-no-int-to-ptr)
  __builtin_prefetch(reinterpret_cast<const void*>(target), 0, 2);
#endif
}

/// Calls step(i) for each i below `n`, and meanwhile fetches n doubles from `ahead` bytes beyond
/// the `address`.
template <class Step>
void for_each_fetching(std::size_t n, const void* address, std::size_t ahead, const Step step) {
  const std::size_t whole = n - n % 8;
  for (std::size_t i = 0; i < whole; i += 8) {
    prefetch(address, ahead + i * sizeof(double));
#pragma GCC unroll 8
    for (std::size_t j = 0; j < 8; ++j) step(i + j);
  }
  for (std::size_t j = 0; j < n % 8; ++j) step(whole + j);
}

/// out[i] = table[codes[i]]. Inside a vectorised loop, a compiler would take each vector of codes
/// apart, at twice the cost.
template <class Code>
void look_up(std::span<const double> table, std::span<const Code> codes, double* out);

/// sums += terms, two at a time. Left to itself, a compiler vectorises across the caller's loop.
template <std::size_t K>
void add_to(std::array<double, K>& sums, const std::array<double, K>& terms) {
  std::size_t k = 0;
#ifdef __GNUC__
  using Pair [[gnu::vector_size(16), gnu::aligned(8)]] = double;
  for (; k + 2 <= K; k += 2) *reinterpret_cast<Pair*>(&sums[k]) += Pair{terms[k], terms[k + 1]};
#endif
  for (; k < K; ++k) sums[k] += terms[k];
}

/// The same in wider vectors, for terms that are in memory.
template <std::size_t K>
void add_lanes(std::array<double, K>& sums, const double* terms) {
  std::size_t k = 0;
#ifdef __GNUC__
  using Four [[gnu::vector_size(32), gnu::aligned(8)]] = double;
  using Pair [[gnu::vector_size(16), gnu::aligned(8)]] = double;
  for (; k + 4 <= K; k += 4)
    *reinterpret_cast<Four*>(&sums[k]) += *reinterpret_cast<const Four*>(terms + k);
  for (; k + 2 <= K; k += 2)
    *reinterpret_cast<Pair*>(&sums[k]) += *reinterpret_cast<const Pair*>(terms + k);
#endif
  for (; k < K; ++k) sums[k] += terms[k];
}

/// The sums of terms(i), an array of K doubles, for each i below `n`. They are added in sixteen
/// lanes, so that every path has the same order.
template <std::size_t K, class Terms>
std::array<double, K> lane_sums(std::size_t n, const Terms terms) {
  return vectorised([=] {
    constexpr std::size_t width = 16;
    std::array<double, K> sums{};
    const std::size_t whole = n - n % width;
    for (std::size_t i = whole; i < n; ++i) add_to(sums, terms(i));
    if (whole == 0) return sums;
    alignas(64) std::array<std::array<double, width>, K> lanes{};
    for (std::size_t at = 0; at < whole; at += width) {
#pragma GCC unroll 1
      for (std::size_t lane = 0; lane < width; ++lane) {
        const std::array<double, K> own = terms(at + lane);
        for (std::size_t k = 0; k < K; ++k) lanes[k][lane] += own[k];
      }
    }
    for (std::size_t lane = 0; lane < width; ++lane) {
      for (std::size_t k = 0; k < K; ++k) sums[k] += lanes[k][lane];
    }
    return sums;
  });
}

/// Sixteen running sums that stay in registers, which an array's do not.
template <std::size_t Bytes>
class Floats {
 public:
  void operator+=(const std::array<float, 16>& terms) {
    for (std::size_t k = 0; k < parts; ++k)
      parts_[k] += *reinterpret_cast<const Part*>(&terms[k * 16 / parts]);
  }

  void operator+=(const Floats& terms) {
    for (std::size_t k = 0; k < parts; ++k) parts_[k] += terms.parts_[k];
  }

  void add_product(const Floats& a, const Floats& b, float factor) {
    for (std::size_t k = 0; k < parts; ++k) parts_[k] += a.parts_[k] * b.parts_[k] * factor;
  }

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
/// Eight doubles that are added or multiplied lane by lane. Other compilers have one lane.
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

using Shorts = std::array<std::int16_t, 16>;

/// In each lane, the two middle ones of `size` numbers from 0 to under twice `top_bit`. The lower
/// is found a bit at a time, by counting the numbers below a trial one.
inline void select_middles(const Shorts* rows, std::int16_t size, std::int16_t top_bit, Shorts& low,
                           Shorts& high) {
#ifdef __GNUC__
  using Lanes [[gnu::vector_size(32), gnu::aligned(2), gnu::may_alias]] = std::int16_t;
#else
  using Lanes = std::int16_t;
#endif
  const std::int16_t rank = (size - 1) / 2;
  const std::int16_t upper_rank = size / 2;
  for (std::size_t lane = 0; lane < low.size(); lane += sizeof(Lanes) / 2) {
    Lanes found{};
    for (std::int16_t bit = top_bit; bit > 0; bit /= 2) {
      const Lanes trial = found + bit;
      Lanes below{};
      // A difference's sign is cheaper than a comparison's mask.
#pragma GCC unroll 4
      for (int i = 0; i < size; ++i)
        below -= (*reinterpret_cast<const Lanes*>(&rows[i][lane]) - trial) >> 15;
      found = below <= rank ? trial : found;
    }
    Lanes through{};
    Lanes next = Lanes{} + INT16_MAX;
    for (int i = 0; i < size; ++i) {
      const Lanes row = *reinterpret_cast<const Lanes*>(&rows[i][lane]);
      const Lanes within = (row - found - 1) >> 15;
      through -= within;
      const Lanes above = row | (within & INT16_MAX);
      next = above < next ? above : next;
    }
    *reinterpret_cast<Lanes*>(&low[lane]) = found;
    *reinterpret_cast<Lanes*>(&high[lane]) = through > upper_rank ? found : next;
  }
}

}  // namespace anomd::simd
