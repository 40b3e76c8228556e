// How a summary merges and serialises itself, by leaving each part to do so.

#include <cstddef>
#include <cstdint>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <tuple>

#include "runtime/buffer.hpp"
#include "summary/bytes.hpp"
#include "summary/census.hpp"
#include "summary/summary.hpp"

namespace anomd {
namespace {

template <class Part>
void add_part(Part& part, const Part& share) {
  part += share;
}

template <class Sums>
void add_part(Vector<Sums>& by_group, const Vector<Sums>& share) {
  add_each(by_group, share);
}

}  // namespace

Summary Summary::of_groups(std::size_t groups) {
  Summary summary;
  summary.moments.sizes.resize(groups);
  return summary;
}

void Summary::pool(const Summary& piece, std::span<const std::uint32_t> codes) {
  if (piece.moments.n == 0) {
    dropped += piece.dropped;
    return;
  }
  const std::size_t groups = moments.sizes.size();
  moments.pool(piece.moments, codes);
  Census::pool(piece, codes, groups);
  ranges.pool(piece.ranges);
  checksums.pool(piece.checksums, codes, groups);
}

Summary& Summary::operator+=(const Summary& piece) {
  const auto add_to = [&](auto&... own) {
    std::apply([&](const auto&... shares) { (add_part(own, shares), ...); }, parts(piece));
  };
  std::apply(add_to, parts(*this));
  return *this;
}

std::string Summary::serialised() const {
  std::string bytes;
  write_bytes(bytes, *this);
  return bytes;
}

Summary Summary::from_bytes(std::string_view bytes) {
  Summary summary;
  read_bytes(bytes, summary);
  if (!bytes.empty()) throw std::invalid_argument("a summary is from another release of anomd");
  summary.moments.settle();
  return summary;
}

}  // namespace anomd
