#include "ordering/order.hpp"

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <optional>
#include <span>

#include "ordering/leaf.hpp"
#include "ordering/ranged.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {

template <class Tag>
void order(std::span<const double> values, std::span<const Tag> tags, const Runner& runner,
           const Visit<Tag>& visit) {
  if (values.size() > leaf_limit) {
    Ranged<Tag>(values, tags, std::nullopt, runner).visit(runner, visit);
    return;
  }
  const Ordered<Tag> all = ordered(values, tags, runner);
  visit({all.values, all.tags});
}

template <class Tag>
Ordered<Tag> ordered(std::span<const double> values, std::span<const Tag> tags,
                     const Runner& runner) {
  if (values.size() > leaf_limit) {
    Ordered<Tag> all{Buffer<double>(values.size()), Buffer<Tag>(values.size())};
    order<Tag>(values, tags, runner, [&](const Piece<Tag>& piece) {
      std::ranges::copy(piece.values, all.values.data() + piece.start);
      std::ranges::copy(piece.tags, all.tags.data() + piece.start);
    });
    return all;
  }
  const Buffer<Tag> indices(tags.empty() ? values.size() : 0);
  std::iota(indices.begin(), indices.end(), Tag{0});
  Leaf<Tag> leaf;
  leaf.sort(values, tags.empty() ? indices.data() : tags.data());
  return {std::move(leaf.values), std::move(leaf.tags)};
}

template Ordered<std::uint8_t> ordered(std::span<const double>, std::span<const std::uint8_t>,
                                       const Runner&);
template RowOrder ordered(std::span<const double>, std::span<const std::uint32_t>, const Runner&);
template void order(std::span<const double>, std::span<const std::uint8_t>, const Runner&,
                    const Visit<std::uint8_t>&);
template void order(std::span<const double>, std::span<const std::uint32_t>, const Runner&,
                    const Visit<std::uint32_t>&);

// All the values are read before any is visited, so the pieces may take their place.
void sort_in_place(std::span<double> values, const Runner& runner) {
  order<std::uint8_t>(values, {}, runner, [&](const Piece<std::uint8_t>& piece) {
    std::ranges::copy(piece.values, values.data() + piece.start);
  });
}

}  // namespace anomd
