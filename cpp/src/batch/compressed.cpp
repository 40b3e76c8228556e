#include "batch/compressed.hpp"

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <variant>

#include "runtime/runner.hpp"
#include "runtime/simd.hpp"

namespace anomd {

IndexOrder index_order(const Compressed& matrix, std::size_t length, const Runner& runner) {
  const auto starts = matrix.starts;
  std::atomic<std::size_t> outside{0};
  std::atomic<std::size_t> falls{0};
  const auto check = [&]<class Index>(const Index* indices) {
    using Unsigned = std::make_unsigned_t<Index>;
    // A narrow index with its top bit set is a negative one.
    const Unsigned bound = std::min<std::size_t>(length, Unsigned(-1) / 2 + 1);
    runner.slices(starts.back(), [&](std::size_t begin, std::size_t end, unsigned) {
      struct Faults {
        Unsigned outside;
        Unsigned falls;
      };
      const Faults faults = simd::vectorised([=] {
        Faults found{Unsigned(indices[begin]) >= bound, 0};
        // Adding up comparisons leaves no branch in this loop.
        for (std::size_t i = std::max<std::size_t>(begin, 1); i < end; ++i) {
          found.outside += Unsigned(indices[i]) >= bound;
          found.falls += indices[i] <= indices[i - 1];
        }
        return found;
      });
      outside += faults.outside;
      falls += faults.falls;
    });
    // An index may fall where a line begins.
    std::size_t allowed = 0;
    for (std::size_t line = 0; line + 1 < starts.size(); ++line) {
      const std::int64_t at = starts[line];
      const bool follows_a_value = at > 0 && at < starts[line + 1];
      if (follows_a_value && indices[at] <= indices[at - 1]) ++allowed;
    }
    falls -= allowed;
  };
  std::visit(check, matrix.indices);
  if (outside > 0) return IndexOrder::out_of_range;
  return falls > 0 ? IndexOrder::unsorted : IndexOrder::ascending;
}

}  // namespace anomd
