#include "data/grouped.hpp"
#include "ordering/counting_sort.hpp"

namespace anomd {

Vector<std::size_t> code_counts(const Labels& labels) {
  Vector<std::size_t> counts(labels.count + 1);
  const auto count = [out = std::span(counts)](auto codes) {
    if (largest_code(codes) >= out.size())
      throw std::invalid_argument("a code exceeds their count");
    for (const auto code : codes) ++out[code];
  };
  std::visit(count, labels.codes);
  return counts;
}

Grouped NonZeros::finish() {
  codes_.visit([&](auto codes) {
    for (std::size_t code = 0; code < zeros_.size(); ++code) {
      if (zeros_[code] == 0) continue;
      values_[size_] = 0;
      codes[size_++] = code;
      codes_.row_counts.push_back(zeros_[code]);
    }
  });
  codes_.resize(size_);
  return {values_.first(size_), codes_.labels()};
}

std::pair<Grouped, Vector<std::size_t>> stored_and_zeros(const Grouped& sparse) {
  const std::size_t stored = single_rows(sparse.labels);
  Vector<std::size_t> zeros(sparse.groups());
  for (std::size_t i = stored; i < sparse.size(); ++i)
    zeros[code_at(sparse.labels, i)] += sparse.labels.row_counts[i - stored];
  return {{sparse.values.first(stored), some_of(sparse.labels, 0, stored)}, zeros};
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

ByGroup split_by_group(const Grouped& data, const Runner& runner) {
  ByGroup split{Buffer<double>(data.size())};
  if (data.counted()) split.counts = Buffer<std::uint64_t>(data.size());
  const auto sort = [&](auto codes) {
    const auto move = [data, to = split.values.data(), counts = split.counts.data()](
                          std::size_t row, std::size_t place) {
      to[place] = data.values[row];
      if (counts != nullptr) counts[place] = count_at(data.labels, row);
    };
    return counting_sort(
        data.size(), data.groups() + 1, runner, [=](std::size_t row) { return codes[row]; }, move,
        split.values.data());
  };
  split.starts = std::visit(sort, data.labels.codes);
  split.starts.pop_back();  // The rows that lack a group came last.
  return split;
}

}  // namespace anomd
