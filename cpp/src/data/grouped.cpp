#include "data/grouped.hpp"

#include <numeric>

namespace anomd {

std::vector<std::size_t> code_counts(const Labels& labels) {
  std::vector<std::size_t> counts(labels.count + 1);
  const auto count = [&](auto codes) {
    for (const auto code : codes) ++counts.at(code);
  };
  std::visit(count, labels.codes);
  return counts;
}

Grouped NonZeros::finish() {
  const std::size_t groups = zeros_.size() - 1;
  const std::size_t first =
      std::ranges::find_if(zeros_, [](std::size_t count) { return count > 0; }) - zeros_.begin();
  Labels labels{{}, groups};
  codes_.visit([&]<class Code>(std::span<Code> codes) {
    if (first < groups) {
      --zeros_[first];
      room_[size_] = 0;
      codes[size_++] = static_cast<Code>(first);
    }
    labels.codes = std::span<const Code>(codes.first(size_));
  });
  return {room_.first(size_), labels, zeros_};
}

Grouped without_zeros(const Grouped& dense, Buffer<double>& values, std::optional<NonZeros>& kept) {
  values.reserve(dense.size() + 1);
  NonZeros& rows = kept.emplace(values.first(dense.size() + 1), code_counts(dense.labels));
  std::visit([&](auto codes) { rows.add(dense.values, [=](auto i) { return codes[i]; }); },
             dense.labels.codes);
  return rows.finish();
}

Codes consecutive_codes(std::span<const std::size_t> sizes) {
  Codes codes(std::reduce(sizes.begin(), sizes.end()), sizes.size());
  codes.visit([&]<class Code>(std::span<Code> out) {
    Code* at = out.data();
    for (std::size_t g = 0; g < sizes.size(); ++g) at = std::fill_n(at, sizes[g], Code(g));
  });
  return codes;
}

Codes cyclic_codes(std::size_t rounds, std::size_t count) {
  Codes codes(rounds * count, count);
  codes.visit([&]<class Code>(std::span<Code> out) {
    std::iota(out.data(), out.data() + std::min(count, out.size()), Code{0});
    for (std::size_t done = count; done < out.size(); done *= 2) {
      std::copy_n(out.data(), std::min(done, out.size() - done), out.data() + done);
    }
  });
  return codes;
}

Split split_by_group(const Grouped& data) {
  Split split{Buffer<double>(data.size()), std::vector<std::size_t>(data.groups() + 1)};
  std::visit(
      [&](auto codes) {
        std::vector<std::size_t> next(data.groups());
        for (const auto code : codes) ++next[code];
        std::partial_sum(next.begin(), next.end(), split.starts.begin() + 1);
        std::copy_n(split.starts.begin(), next.size(), next.begin());
        for (std::size_t i = 0; i < codes.size(); ++i) {
          split.values[next[codes[i]]++] = data.values[i];
        }
      },
      data.labels.codes);
  return split;
}

}  // namespace anomd
