// The checksums of a piece of distributed data.

#include "summary/checksums.hpp"

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <span>

#include "data/labels.hpp"
#include "data/problem.hpp"
#include "ordering/extent.hpp"

namespace anomd {

Checksums::Checksums(const Problem& piece) : sums_(piece.labels.count + 1) {
  constexpr std::uint64_t offset = 0x9e3779b97f4a7c15;  // It makes a value of zero count too.
  for (std::size_t i = 0; i < size_of(piece.labels); ++i) {
    const double value = piece.values[i];
    if (std::isnan(value)) continue;
    const std::uint64_t place = order_key(value + 0.0) + offset;  // Adding zero turns −0 into +0.
    sums_[code_at(piece.labels, i)] += place * count_at(piece.labels, i);
  }
  sums_.pop_back();  // The last sum is that of the rows without a label.
}

Checksums Checksums::negated() const {
  Checksums found = *this;
  for (std::uint64_t& sum : found.sums_) sum = 0 - sum;
  return found;
}

bool Checksums::cancel(std::span<const std::size_t> sizes) const {
  // Values that are computed afresh may differ in their last bits, by about this many places each.
  constexpr double places_of_rounding = 64;
  for (std::size_t g = 0; g < sums_.size(); ++g) {
    const double left = static_cast<std::int64_t>(sums_[g]);
    if (std::abs(left) > places_of_rounding * std::sqrt(sizes[g])) return false;
  }
  return true;
}

void Checksums::pool(const Checksums& piece, std::span<const std::uint32_t> codes,
                     std::size_t groups) {
  sums_.resize(groups);
  for (std::size_t g = 0; g < piece.sums_.size(); ++g) sums_.at(codes[g]) += piece.sums_[g];
}

}  // namespace anomd
