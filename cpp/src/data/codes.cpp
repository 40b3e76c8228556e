#include "data/codes.hpp"

#include <cstddef>
#include <cstdint>
#include <numeric>
#include <span>
#include <variant>

#include "anomd/analysis.hpp"
#include "runtime/runner.hpp"

namespace anomd {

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
    // Write one round, and then double what has been written until the codes are full.
    std::iota(out.data(), out.data() + std::min(count, out.size()), Code{0});
    for (std::size_t done = count; done < out.size(); done *= 2) {
      std::copy_n(out.data(), std::min(done, out.size() - done), out.data() + done);
    }
  });
  return codes;
}

Codes recode(const Labels& labels, std::span<const std::uint32_t> table, std::size_t count,
             const Runner& runner) {
  const auto convert = [&](auto old) {
    Codes codes(old.size(), count);
    fill_codes(codes, runner, [=](std::size_t i) { return table[old[i]]; });
    codes.row_counts.assign(labels.row_counts.begin(), labels.row_counts.end());
    return codes;
  };
  return std::visit(convert, labels.codes);
}

}  // namespace anomd
