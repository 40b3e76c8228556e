#include "data/crossed.hpp"

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <optional>
#include <span>
#include <stdexcept>
#include <utility>
#include <variant>
#include <vector>

#include "anomd/analysis.hpp"
#include "data/codes.hpp"
#include "data/encoding.hpp"
#include "data/labels.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {

namespace {

/// Marks an entry of a table of codes until the missing code is known.
constexpr std::uint32_t no_code = UINT32_MAX;

/// The combinations, if each first label occurs with only one second label, as a subject lies in
/// only one group. The first labels are then the codes.
std::optional<Crossed> cross_nested(const Labels& first, const Labels& second,
                                    const Runner& runner) {
  // For each first label, its second label plus one, or zero until it has been met.
  std::vector<std::atomic<std::uint32_t>> met(first.count);
  std::atomic<bool> nested{true};
  runner.slices(size_of(first), [&](std::size_t begin, std::size_t end, unsigned) {
    const auto is_nested = [=, table = std::span(met)](auto a, auto b) {
      for (std::size_t i = begin; i < end; ++i) {
        if (a[i] >= table.size()) continue;
        const std::uint32_t mark = b[i] + 1U;
        if (table[a[i]].load(std::memory_order_relaxed) == mark) continue;
        const std::uint32_t before = table[a[i]].exchange(mark);
        if (before != 0 && before != mark) return false;
      }
      return true;
    };
    if (!nested) return;
    if (!std::visit(is_nested, first.codes, second.codes)) nested = false;
  });
  if (!nested) return std::nullopt;
  Crossed found{.firsts = Vector<std::uint32_t>(first.count)};
  std::iota(found.firsts.begin(), found.firsts.end(), 0U);
  // A first label that was never met wraps round to a second label that is out of range.
  for (const auto& mark : met) found.seconds.push_back(mark - 1);
  return found;
}

/// Finds the combinations by marking each in a table of all that are possible.
template <class First, class Second>
Crossed cross_by_table(std::span<const First> first, std::size_t firsts,
                       std::span<const Second> second, std::size_t seconds, const Runner& runner) {
  const std::size_t width = seconds + 1;
  const auto cell_of = [=](std::size_t i) { return first[i] * width + second[i]; };
  std::vector<std::atomic<bool>> met((firsts + 1) * width);
  const auto mark = [=, marks = met.data()](std::size_t begin, std::size_t end, unsigned) {
    for (std::size_t i = begin; i < end; ++i) {
      // A needless store would take the cache line from the other threads.
      if (marks[cell_of(i)].load(std::memory_order_relaxed)) continue;
      marks[cell_of(i)].store(true, std::memory_order_relaxed);
    }
  };
  runner.slices(first.size(), mark);

  Crossed found;
  found.firsts.reserve(std::min(met.size(), first.size()));
  found.seconds.reserve(found.firsts.capacity());
  Vector<std::uint32_t> table(met.size(), no_code);
  for (std::size_t a = 0; a < firsts; ++a) {
    for (std::size_t b = 0; b < seconds; ++b) {
      if (!met[a * width + b]) continue;
      table[a * width + b] = found.firsts.size();
      found.firsts.push_back(a);
      found.seconds.push_back(b);
    }
  }
  std::ranges::replace(table, no_code, found.firsts.size());
  const Codes& codes = found.codes.emplace(first.size(), found.firsts.size());
  fill_codes(codes, runner,
             [=, code_of = table.data()](std::size_t i) { return code_of[cell_of(i)]; });
  return found;
}

/// Finds the combinations by making each row's two codes into one number, and encoding those.
Crossed cross_by_encoding(const Labels& first, const Labels& second, const Runner& runner) {
  const Buffer<std::int64_t> keys(size_of(first));
  runner.slices(keys.size(), [&](std::size_t begin, std::size_t end, unsigned) {
    const auto write = [=, out = keys.data(), width = second.count + 1](auto a, auto b) {
      for (std::size_t i = begin; i < end; ++i) out[i] = a[i] * width + b[i];
    };
    std::visit(write, first.codes, second.codes);
  });
  Encoding encoding =
      encode_labels(std::as_bytes(keys.first(keys.size())), sizeof(std::int64_t), runner);
  Crossed found{std::move(encoding.codes)};
  for (const std::size_t row : encoding.firsts) {
    found.firsts.push_back(code_at(first, row));
    found.seconds.push_back(code_at(second, row));
  }
  return found;
}

/// Removes the combinations that lack either label, and gives their rows the missing code.
Crossed without_missing(Crossed found, const Labels& first, const Labels& second,
                        const Runner& runner) {
  Crossed kept;
  Vector<std::uint32_t> table(found.firsts.size() + 1, no_code);
  for (std::size_t code = 0; code < found.firsts.size(); ++code) {
    if (found.firsts[code] >= first.count || found.seconds[code] >= second.count) continue;
    table[code] = kept.firsts.size();
    kept.firsts.push_back(found.firsts[code]);
    kept.seconds.push_back(found.seconds[code]);
  }
  if (kept.firsts.size() == found.firsts.size()) return found;
  std::ranges::replace(table, no_code, kept.firsts.size());
  const Labels old = found.codes ? found.codes->labels() : first;
  kept.codes = recode(old, table, kept.firsts.size(), runner);
  return kept;
}

}  // namespace

Crossed cross(const Labels& first, const Labels& second, const Runner& runner) {
  if (size_of(first) != size_of(second)) throw std::invalid_argument("each value needs one label");
  for (const Labels& labels : {first, second}) {
    const std::size_t largest =
        std::visit([](auto codes) { return largest_code(codes); }, labels.codes);
    if (largest > labels.count) throw std::invalid_argument("a code exceeds their count");
  }

  std::optional<Crossed> nested = cross_nested(first, second, runner);
  if (nested) return without_missing(*std::move(nested), first, second, runner);

  constexpr double most_cells_per_row = 4;
  const double cells = (first.count + 1.0) * (second.count + 1);
  if (cells <= most_cells_per_row * size_of(first)) {
    const auto by_table = [&](auto a, auto b) {
      return cross_by_table(a, first.count, b, second.count, runner);
    };
    return std::visit(by_table, first.codes, second.codes);
  }
  return without_missing(cross_by_encoding(first, second, runner), first, second, runner);
}

}  // namespace anomd
