#include "data/encoding.hpp"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>
#include <utility>

#include "data/codes.hpp"
#include "data/dictionary.hpp"
#include "data/limits.hpp"
#include "runtime/buffer.hpp"
#include "runtime/load.hpp"
#include "runtime/prefetch.hpp"
#include "runtime/runner.hpp"
#include "runtime/simd.hpp"

namespace anomd {

namespace {

/// Encodes labels of any width through a dictionary, as if they were text.
Encoding encode_records(std::span<const std::byte> records, std::size_t width,
                        const Runner& runner) {
  const auto read = [=, bytes = reinterpret_cast<const char*>(records.data())](
                        std::size_t begin, std::span<Text> out) {
    std::size_t at = begin * width;
    for (Text& text : out) {
      simd::prefetch(bytes + at, simd::stream_distance);
      const bool padded = at + Text::head_size <= records.size();
      text = {bytes + at, width, padded};
      at += width;
    }
  };
  return encode_text(records.size() / width, read, /*sorted=*/false, runner);
}

/// What one pass over integer labels finds. The differences between labels are taken modulo 2⁶⁴.
struct IntegerScan {
  std::uint64_t least;
  std::uint64_t range;  ///< the greatest label less the least
  /// Each label's low byte. That is all that a narrow range needs, so wide labels are read only
  /// once.
  Buffer<std::uint8_t> low_bytes;
};

template <class Int>
IntegerScan scan_integers(const std::byte* labels, std::size_t n, const Runner& runner) {
  Buffer<std::uint8_t> low_bytes(n);
  Vector<std::pair<Int, Int>> ends((n + Runner::slice - 1) / Runner::slice);
  runner.slices(n, [&](std::size_t begin, std::size_t end, unsigned) {
    ends[begin / Runner::slice] = simd::vectorised([=, bytes = low_bytes.data()] {
      Int least = std::numeric_limits<Int>::max();
      Int most = std::numeric_limits<Int>::min();
      for (std::size_t i = begin; i < end; ++i) {
        const Int value = load<Int>(labels, i);
        least = value < least ? value : least;
        most = value > most ? value : most;
        bytes[i] = static_cast<std::uint8_t>(value);
      }
      return std::pair{least, most};
    });
  });
  const auto least = static_cast<std::uint64_t>(std::int64_t{std::ranges::min(ends).first});
  const std::int64_t most = std::ranges::max(ends, {}, &std::pair<Int, Int>::second).second;
  return {least, static_cast<std::uint64_t>(most) - least, std::move(low_bytes)};
}

/// Encodes `n` integers through a table with an entry for each number in their range. A row's
/// entry is offset_of(row), which is its label less the least one. It may read the scan's low
/// bytes, whose memory becomes that of the codes if those are narrow.
template <class OffsetOf>
Encoding encode_by_table(std::size_t n, IntegerScan scan, const OffsetOf& offset_of,
                         const Runner& runner) {
  // At first an entry holds the first row of its label plus one, or zero if it has not been met.
  const std::size_t entries = scan.range + 1;
  Vector<std::uint32_t> table(entries);
  std::size_t count = 0;
  for (std::size_t i = 0; i < n; ++i) {
    if (table[offset_of(i)] != 0) continue;
    table[offset_of(i)] = static_cast<std::uint32_t>(i + 1);
    ++count;
    if (count == entries) break;
  }

  // Then each entry that was met takes its label's code.
  const bool narrow = count <= most_narrow_groups;
  Encoding encoding{narrow ? Codes(std::move(scan.low_bytes), count) : Codes(n, count), {}};
  for (std::uint32_t& entry : table) {
    if (entry == 0) continue;
    const std::size_t first_row = entry - 1;
    entry = encoding.firsts.size();
    encoding.firsts.push_back(first_row);
  }

  const bool offsets_are_codes = count == entries;
  const bool low_bytes_are_codes = offsets_are_codes && narrow && scan.least == 0;
  if (low_bytes_are_codes) return encoding;
  if (offsets_are_codes) {
    fill_codes(encoding.codes, runner, offset_of);
  } else {
    fill_codes(encoding.codes, runner,
               [offset_of, codes = table.data()](std::size_t i) { return codes[offset_of(i)]; });
  }
  return encoding;
}

template <class Int>
Encoding encode_integers(std::span<const std::byte> records, const Runner& runner) {
  const std::size_t n = records.size() / sizeof(Int);
  IntegerScan scan = scan_integers<Int>(records.data(), n, runner);

  // A table is worth making if it is small, or no longer than the labels.
  constexpr std::size_t small_table = 4096;
  if (scan.range > std::max(n, small_table)) return encode_records(records, sizeof(Int), runner);

  if (scan.range <= UINT8_MAX) {
    const auto offset_of = [least = scan.least, bytes = scan.low_bytes.data()](std::size_t i) {
      return static_cast<std::uint8_t>(bytes[i] - least);
    };
    return encode_by_table(n, std::move(scan), offset_of, runner);
  }
  const auto offset_of = [least = scan.least, labels = records.data()](std::size_t i) {
    return static_cast<std::uint64_t>(load<Int>(labels, i)) - least;
  };
  return encode_by_table(n, std::move(scan), offset_of, runner);
}

}  // namespace

Encoding encode_labels(std::span<const std::byte> records, std::size_t width,
                       const Runner& runner) {
  check_size(records.size() / width);
  if (records.empty()) return {};
  if (width == 1) return encode_integers<std::int8_t>(records, runner);
  if (width == 2) return encode_integers<std::int16_t>(records, runner);
  if (width == 4) return encode_integers<std::int32_t>(records, runner);
  if (width == 8) return encode_integers<std::int64_t>(records, runner);
  return encode_records(records, width, runner);
}

}  // namespace anomd
