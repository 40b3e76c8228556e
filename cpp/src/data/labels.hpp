// Reading `Labels`: the code of each row's group, and how many values each row stands for.
#pragma once

#include <cstddef>
#include <cstdint>
#include <numeric>
#include <variant>

#include "anomd/analysis.hpp"
#include "runtime/buffer.hpp"
#include "runtime/simd.hpp"

namespace anomd {

/// One row's code. A loop that must be vectorised visits the codes instead.
inline std::uint32_t code_at(const Labels& labels, std::size_t row) {
  const auto* const narrow = std::get_if<0>(&labels.codes);
  return narrow != nullptr ? (*narrow)[row] : (*std::get_if<1>(&labels.codes))[row];
}

/// The number of rows.
inline std::size_t size_of(const Labels& labels) {
  return std::visit([](auto codes) { return codes.size(); }, labels.codes);
}

/// The labels of `size` neighbouring rows, without their counts.
inline Labels some_of(const Labels& labels, std::size_t start, std::size_t size) {
  const auto cut = [&](auto codes) { return Labels{codes.subspan(start, size), labels.count}; };
  return std::visit(cut, labels.codes);
}

/// How many rows come before those that have counts.
inline std::size_t single_rows(const Labels& labels) {
  return size_of(labels) - labels.row_counts.size();
}

/// How many values a row stands for.
inline std::uint64_t count_at(const Labels& labels, std::size_t row) {
  if (labels.row_counts.empty() || row < single_rows(labels)) return 1;
  return labels.row_counts[row - single_rows(labels)];
}

/// How many values all the rows stand for.
inline std::size_t total_of(const Labels& labels) {
  return std::reduce(labels.row_counts.begin(), labels.row_counts.end(), single_rows(labels));
}

template <class Code>
std::size_t largest_code(std::span<const Code> codes) {
  return simd::vectorised([codes] {
    Code largest = 0;
    for (const Code code : codes) largest = std::max(largest, code);
    return largest;
  });
}

/// How many rows have each code. The last entry counts the rows that lack a label.
Vector<std::size_t> code_counts(const Labels& labels);

}  // namespace anomd
