// Sparse columns. Such a column has a row for each value that is not zero, and then one counted
// row for the zeros of each group.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>

#include "data/codes.hpp"
#include "data/grouped.hpp"
#include "runtime/buffer.hpp"

namespace anomd {

/// Builds a sparse column.
class NonZeros {
 public:
  /// At most `most` values will be added. The `sizes` are those of `code_counts`.
  NonZeros(std::size_t most, std::span<const std::size_t> sizes)
      : values_(most + sizes.size()),
        codes_(values_.size(), sizes.size() - 1),
        zeros_(sizes.begin(), sizes.end()) {}

  /// Where the next value goes. A caller may put values there, and then pass them to `add`.
  [[nodiscard]] double* end() const { return values_.data() + size_; }

  /// Keeps the `values` that are not zero. The code of values[i] is code_of(i).
  template <class CodeOf>
  void add(std::span<const double> values, const CodeOf code_of) {
    codes_.visit([&]<class Code>(std::span<Code> codes) {
      double* const out = values_.data();
      std::size_t* const zeros = zeros_.data();
      std::size_t size = size_;
      // There is no branch: every value is written, and the next one overwrites a zero. Shifting
      // out the sign leaves no bits in either zero, but keeps a NaN.
      for (std::size_t i = 0; i < values.size(); ++i) {
        const std::size_t code = code_of(i);
        const std::size_t kept = (std::bit_cast<std::uint64_t>(values[i]) << 1U) != 0;
        out[size] = values[i];
        codes[size] = static_cast<Code>(code);
        zeros[code] -= kept;
        size += kept;
      }
      size_ = size;
    });
  }

  /// Adds a counted row for the zeros of each code that has any, and returns a view of the column.
  Grouped finish();

 private:
  Buffer<double> values_;
  Codes codes_;
  Vector<std::size_t> zeros_;  ///< how many rows of each code have not been kept
  std::size_t size_ = 0;
};

/// A sparse column's stored rows, and each group's count of zeros.
std::pair<Grouped, Vector<std::size_t>> stored_and_zeros(const Grouped& sparse);

}  // namespace anomd
