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
  const auto label = [data = records.data()](std::size_t i) { return load<Int>(data, i); };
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

/// Each first label's second one, if it never has two.
std::optional<Crossed> nested(const Labels& first, const Labels& second, const Runner& runner) {
  std::vector<std::atomic<std::uint32_t>> met(first.count);  // the second label plus one
  std::atomic<bool> holds{true};
  runner.slices(size_of(first), [&](std::size_t begin, std::size_t end, unsigned) {
    const auto check = [=, table = std::span(met)](auto a, auto b) {
      for (std::size_t i = begin; i < end; ++i) {
        if (a[i] >= table.size() || table[a[i]].load(std::memory_order_relaxed) == b[i] + 1U)
          continue;
        const std::uint32_t before = table[a[i]].exchange(b[i] + 1);
        if (before != 0 && before != b[i] + 1U) return false;
      }
      return true;
    };
    if (holds && !std::visit(check, first.codes, second.codes)) holds = false;
  });
  if (!holds) return std::nullopt;
  Crossed found{{}, Vector<std::uint32_t>(first.count)};
  std::iota(found.firsts.begin(), found.firsts.end(), 0U);
  for (const auto& own : met) found.seconds.push_back(own - 1);
  return found;
}

/// Where there are few enough combinations to mark each in a table.
template <class First, class Second>
Crossed tabled(std::span<const First> first, std::size_t firsts, std::span<const Second> second,
               std::size_t seconds, const Runner& runner) {
  const std::size_t width = seconds + 1;
  const auto cell_of = [=](std::size_t i) { return first[i] * width + second[i]; };
  std::vector<std::atomic<bool>> met((firsts + 1) * width);
  runner.slices(first.size(),
                [=, marks = met.data()](std::size_t begin, std::size_t end, unsigned) {
                  for (std::size_t i = begin; i < end; ++i) {
                    // A needless store would take the line from the other threads.
                    if (!marks[cell_of(i)].load(std::memory_order_relaxed))
                      marks[cell_of(i)].store(true, std::memory_order_relaxed);
                  }
                });
  Crossed found;
  found.firsts.reserve(std::min(met.size(), first.size()));
  found.seconds.reserve(found.firsts.capacity());
  Vector<std::uint32_t> table(met.size(), UINT32_MAX);
  for (std::size_t a = 0; a < firsts; ++a) {
    for (std::size_t b = 0; b < seconds; ++b) {
      if (!met[a * width + b]) continue;
      table[a * width + b] = found.firsts.size();
      found.firsts.push_back(a);
      found.seconds.push_back(b);
    }
  }
  std::ranges::replace(table, UINT32_MAX, found.firsts.size());
  fill(found.codes.emplace(first.size(), found.firsts.size()), runner,
       [=, codes = table.data()](std::size_t i) { return codes[cell_of(i)]; });
  return found;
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
    codes.row_counts.assign(labels.row_counts.begin(), labels.row_counts.end());
    return codes;
  };
  return std::visit(convert, labels.codes);
}

Crossed cross(const Labels& first, const Labels& second, const Runner& runner) {
  if (size_of(first) != size_of(second)) throw std::invalid_argument("each value needs one label");
  for (const Labels& labels : {first, second}) {
    if (std::visit([](auto codes) { return largest_code(codes); }, labels.codes) > labels.count)
      throw std::invalid_argument("a code exceeds their count");
  }
  std::optional<Crossed> found = nested(first, second, runner);
  if (!found && (first.count + 1.0) * (second.count + 1) <= 4.0 * size_of(first)) {
    return std::visit(
        [&](auto a, auto b) { return tabled(a, first.count, b, second.count, runner); },
        first.codes, second.codes);
  }
  if (!found) {
    const Buffer<std::int64_t> keys(size_of(first));
    runner.slices(keys.size(), [&](std::size_t begin, std::size_t end, unsigned) {
      const auto write = [=, out = keys.data(), width = second.count + 1](auto a, auto b) {
        for (std::size_t i = begin; i < end; ++i) out[i] = a[i] * width + b[i];
      };
      std::visit(write, first.codes, second.codes);
    });
    Encoding encoding = encode_labels(std::as_bytes(keys.first(keys.size())), 8, runner);
    found = {std::move(encoding.codes)};
    for (const std::size_t row : encoding.firsts) {
      found->firsts.push_back(code_at(first, row));
      found->seconds.push_back(code_at(second, row));
    }
  }
  Crossed kept;
  Vector<std::uint32_t> table(found->firsts.size() + 1, UINT32_MAX);
  for (std::size_t code = 0; code < found->firsts.size(); ++code) {
    if (found->firsts[code] >= first.count || found->seconds[code] >= second.count) continue;
    table[code] = kept.firsts.size();
    kept.firsts.push_back(found->firsts[code]);
    kept.seconds.push_back(found->seconds[code]);
  }
  if (kept.firsts.size() == found->firsts.size()) return *std::move(found);
  std::ranges::replace(table, UINT32_MAX, kept.firsts.size());
  kept.codes =
      recode(found->codes ? found->codes->labels() : first, table, kept.firsts.size(), runner);
  return kept;
}

}  // namespace anomd
