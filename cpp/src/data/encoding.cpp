#include "data/encoding.hpp"

#include <algorithm>
#include <cstring>
#include <limits>

#include "data/dictionary.hpp"
#include "data/problem.hpp"

namespace anomd {
namespace {

/// Writes code_of(i) for each of n labels.
template <class CodeOf>
void fill(const Codes& codes, const Runner& runner, const CodeOf& code_of) {
  codes.visit([&]<class Code>(std::span<Code> out) {
    runner.slices(out.size(), [&](std::size_t begin, std::size_t end, unsigned) {
      simd::vectorised([=] {
        for (std::size_t i = begin; i < end; ++i) out[i] = static_cast<Code>(code_of(i));
      });
    });
  });
}

Encoding encode_records(std::span<const std::byte> records, std::size_t width,
                        const Runner& runner) {
  const auto read = [=, bytes = reinterpret_cast<const char*>(records.data())](
                        std::size_t begin, std::span<Text> out) {
    for (std::size_t at = begin * width; Text& text : out) {
      simd::prefetch(bytes + at, simd::stream_distance);
      text = {bytes + at, width, at + Text::head_size <= records.size()};
      at += width;
    }
  };
  return encode_text(records.size() / width, read, false, runner);
}

template <class Int>
Encoding encode_integers(std::span<const std::byte> records, const Runner& runner) {
  const std::size_t n = records.size() / sizeof(Int);
  const auto label = [data = records.data()](std::size_t i) {
    Int value;
    std::memcpy(&value, data + i * sizeof(Int), sizeof(Int));
    return value;
  };
  // One pass finds the range and keeps each label's low byte, which is all that a narrow range
  // needs: the wide labels are then read only once.
  Buffer<std::uint8_t> low_bytes(n);
  Vector<std::pair<Int, Int>> ends((n + Runner::slice - 1) / Runner::slice);
  runner.slices(n, [&](std::size_t begin, std::size_t end, unsigned) {
    ends[begin / Runner::slice] = simd::vectorised([=, bytes = low_bytes.data()] {
      Int least = std::numeric_limits<Int>::max();
      Int most = std::numeric_limits<Int>::min();
      for (std::size_t i = begin; i < end; ++i) {
        const Int value = label(i);
        least = value < least ? value : least;
        most = value > most ? value : most;
        bytes[i] = static_cast<std::uint8_t>(value);
      }
      return std::pair{least, most};
    });
  });
  const auto least = static_cast<std::uint64_t>(std::int64_t{std::ranges::min(ends).first});
  const std::int64_t most = std::ranges::max(ends, {}, &std::pair<Int, Int>::second).second;
  const std::uint64_t width = static_cast<std::uint64_t>(most) - least;
  if (width > std::max<std::size_t>(n, 4096)) return encode_records(records, sizeof(Int), runner);

  const auto encode = [&](const auto& offset_of) {
    Vector<std::uint32_t> table(width + 1);  // each label's first row plus one, then its code
    std::size_t count = 0;
    for (std::size_t i = 0; i < n && count <= width; ++i) {
      if (table[offset_of(i)] != 0) continue;
      table[offset_of(i)] = static_cast<std::uint32_t>(i + 1);
      ++count;
    }
    Encoding encoding{count <= 255 ? Codes(std::move(low_bytes), count) : Codes(n, count), {}};
    for (std::uint32_t offset = 0, code = 0; offset <= width; ++offset) {
      if (table[offset] == 0) continue;
      encoding.firsts.push_back(table[offset] - 1);
      table[offset] = code++;
    }
    if (count > width && count <= 255 && least == 0) return encoding;  // They are their own codes.
    if (count > width) {
      fill(encoding.codes, runner, offset_of);
    } else {
      fill(encoding.codes, runner,
           [offset_of, codes = table.data()](std::size_t i) { return codes[offset_of(i)]; });
    }
    return encoding;
  };
  if (width < 256) {
    return encode([least, bytes = low_bytes.data()](std::size_t i) {
      return static_cast<std::uint8_t>(bytes[i] - least);
    });
  }
  return encode([=](std::size_t i) { return static_cast<std::uint64_t>(label(i)) - least; });
}

}  // namespace

Encoding encode_labels(std::span<const std::byte> records, std::size_t width,
                       const Runner& runner) {
  check_size(records.size() / width);
  if (records.empty()) return {};
  if (width == 1) return encode_integers<std::int8_t>(records, runner);
  if (width == 2) return encode_integers<std::int16_t>(records, runner);
  if (width == 4) return encode_integers<std::int32_t>(records, runner);
  return width == 8 ? encode_integers<std::int64_t>(records, runner)
                    : encode_records(records, width, runner);
}

Codes recode(const Labels& labels, std::span<const std::uint32_t> table, std::size_t count,
             const Runner& runner) {
  const auto convert = [&](auto old) {
    Codes codes(old.size(), count);
    fill(codes, runner, [=](std::size_t i) { return table[old[i]]; });
    return codes;
  };
  return std::visit(convert, labels.codes);
}

}  // namespace anomd
