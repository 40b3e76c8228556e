#include "ordering/leaf.hpp"
#include "ordering/ranged.hpp"

namespace anomd {

namespace {

/// Values that ascend already are only cut into pieces, between their ties.
template <class Tag>
void visit_ascending(std::span<const double> values, std::span<const Tag> tags,
                     const Runner& runner, const Visit<Tag>& visit) {
  constexpr std::size_t usual = leaf_limit / 4;
  for (std::size_t at = 0; at < values.size(); runner.checkpoint()) {
    const auto rest = values.subspan(at);
    const auto tie = std::ranges::equal_range(rest, rest[std::min(usual, rest.size()) - 1]);
    const std::size_t before = tie.begin() - rest.begin();
    const bool long_tie = tie.size() > usual;
    const std::size_t end = at + before + (long_tie && before > 0 ? 0 : tie.size());
    for (const std::size_t first = at; at < end; at = std::min(at + leaf_limit, end)) {
      const std::size_t size = std::min(leaf_limit, end - at);
      visit({values.subspan(at, size), tags.subspan(at, size), at, first,
             long_tie && before == 0 ? tie.size() : 0});
    }
  }
}

}  // namespace

template <class Tag>
void order(std::span<const double> values, std::span<const Tag> tags, const Runner& runner,
           const Visit<Tag>& visit) {
  if (values.size() > leaf_limit) {
    if (!tags.empty() && std::ranges::is_sorted(values))
      return visit_ascending(values, tags, runner, visit);
    return Ranged<Tag>(values, tags, std::nullopt, runner).visit(runner, visit);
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

void sort_into(std::span<const double> values, double* out, const Runner& runner) {
  order<std::uint8_t>(values, {}, runner, [&](const Piece<std::uint8_t>& piece) {
    std::ranges::copy(piece.values, out + piece.start);
  });
}

Buffer<double> sorted_copy(std::span<const double> values, const Runner& runner) {
  Buffer<double> sorted(values.size());
  sort_into(values, sorted.data(), runner);
  return sorted;
}

}  // namespace anomd
