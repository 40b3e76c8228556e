#include "nulls/uneven.hpp"

#include <algorithm>
#include <numeric>

#include "ordering/order.hpp"

namespace anomd {
namespace {

/// The first of the longest run of equal items, and its length.
template <class Item>
std::pair<std::size_t, std::size_t> longest_run(std::span<const Item> items) {
  std::pair<std::size_t, std::size_t> best{0, 0};
  for (std::size_t begin = 0, end = 0; begin < items.size(); begin = end) {
    while (end < items.size() && items[end] == items[begin]) ++end;
    if (end - begin > best.second) best = {begin, end - begin};
  }
  return best;
}

void add(Observation& sum, Observation term, double times = 1) {
  sum = {sum.w + times * term.w, sum.y + times * term.y};
}

}  // namespace

Pool uneven_pool(const StrataRows& rows, const Runner& runner) {
  const std::size_t n = rows.data.size();
  const auto values = rows.data.values;
  std::vector<std::uint32_t> sorted(n);
  std::vector<std::uint32_t> seats(n);
  std::vector<std::uint64_t> held(rows.data.groups());
  std::vector<std::size_t> kept;
  const auto span_of = [&](auto& items, std::size_t stratum) {
    return std::span(items).subspan(rows.starts[stratum],
                                    rows.starts[stratum + 1] - rows.starts[stratum]);
  };
  const Runner alone(runner.serial());
  const auto sort = [&](auto codes) {
    for (std::size_t stratum = 0; stratum + 1 < rows.starts.size(); ++stratum) {
      const auto own = span_of(sorted, stratum);
      const auto levels = span_of(seats, stratum);
      order<std::uint32_t>(span_of(values, stratum), {}, alone,
                           [&](const Piece<std::uint32_t>& piece) {
                             for (std::size_t i = 0; i < piece.tags.size(); ++i)
                               own[piece.start + i] = rows.starts[stratum] + piece.tags[i];
                           });
      std::ranges::copy(span_of(codes, stratum), levels.begin());
      std::ranges::sort(levels);
      if (levels.front() == levels.back() || values[own.front()] == values[own.back()]) continue;
      kept.push_back(stratum);
      for (std::size_t i = 0, first = 0; i < own.size(); ++i) {
        if (values[own[i]] != values[own[first]]) first = i;
        held[codes[own[i]]] += first + 1;
      }
      if (kept.size() % 4096 == 0) runner.checkpoint();
    }
  };
  std::visit(sort, rows.data.labels.codes);
  std::ranges::sort(kept, [&](std::size_t a, std::size_t b) {
    const auto value = [&](std::uint32_t row) { return values[row]; };
    const auto first = span_of(sorted, a);
    const auto second = span_of(sorted, b);
    return std::ranges::equal(first, second, {}, value, value)
               ? std::ranges::lexicographical_compare(span_of(seats, a), span_of(seats, b))
               : std::ranges::lexicographical_compare(first, second, {}, value, value);
  });

  Pool pool;
  pool.starts.push_back(0);
  for (const std::size_t stratum : kept) {
    const auto own = span_of(seats, stratum);
    pool.seats.insert(pool.seats.end(), own.begin(), own.end());
    pool.starts.push_back(pool.seats.size());
  }
  pool.observations = Buffer<Observation>(pool.seats.size());
  for (const std::size_t stratum : kept) {
    const StrataRows::Centre centred = rows.centre(stratum);
    for (const std::uint32_t row : span_of(sorted, stratum)) {
      pool.observations[pool.slots.size()] = centred(rows.weights[row], values[row]);
      pool.slots.push_back(pool.slots.size());
    }
  }
  for (const std::uint64_t sum : held) pool.salt += Random::mix(sum);
  return pool;
}

UnevenDraw::UnevenDraw(const Pool& pool, std::size_t levels)
    : pool_(&pool), items_(pool.seats), base_(levels, {0, 0}) {
  for (std::size_t u = 0; u + 1 < pool.starts.size(); ++u) {
    const std::uint32_t begin = pool.starts[u];
    const std::uint32_t width = pool.starts[u + 1] - begin;
    const std::span<const Observation> own(&pool.observations[begin], width);
    const auto seats = std::span(pool.seats).subspan(begin, width);
    const auto [common, ties] = longest_run(own);
    const auto [major, size] = longest_run(seats);
    strata_.push_back(
        {width, std::uint32_t(width - std::max(ties, size)), ties > size, seats[major]});
    history_.resize(std::max<std::size_t>(history_.size(), strata_.back().moves));
    for (std::uint32_t i = 0; i < width; ++i) {
      if (ties > size) {
        add(base_[seats[i]], own[common]);
        if (own[i] != own[common]) add(rare_.emplace_back(own[i]), own[common], -1);
      } else {
        items_[begin + i] = begin + i;
        if (seats[i] != seats[major]) minor_.push_back(seats[i]);
      }
    }
  }
}

std::span<const Observation> UnevenDraw::operator()(Random& random) {
  sums_ = base_;
  std::uint32_t* items = items_.data();
  const Observation* rare = rare_.data();
  const std::uint32_t* minor = minor_.data();
  for (const auto [width, moves, by_value, major] : strata_) {
    shuffle(items, width, moves, random, history_.data());
    Observation drawn{0, 0};
    for (std::uint32_t i = 0; by_value && i < moves; ++i) add(sums_[items[i]], *rare++);
    for (std::uint32_t i = 0; !by_value && i < moves; ++i) {
      add(sums_[*minor++], pool_->observations[items[i]]);
      add(drawn, pool_->observations[items[i]]);
    }
    add(sums_[major], drawn, -1);  // A stratum sums to zero.
    // Undoing the swaps makes a draw depend on its random stream alone.
    for (std::uint32_t i = moves; i-- > 0;) std::swap(items[i], items[history_[i]]);
    items += width;
  }
  return sums_;
}

void for_each_uneven(const Pool& pool, std::size_t levels,
                     const std::function<void(std::span<const Observation>)>& visit) {
  const std::size_t strata = pool.starts.size() - 1;
  std::vector<std::uint32_t> seats = pool.seats;
  // The sums through each stratum, so that a change adds up only those from there on.
  std::vector<Observation> through((strata + 1) * levels, {0, 0});
  for (std::size_t changed = 0;;) {
    for (std::size_t u = changed; u < strata; ++u) {
      Observation* const sums = &through[(u + 1) * levels];
      std::copy_n(sums - levels, levels, sums);
      for (std::size_t i = pool.starts[u]; i < pool.starts[u + 1]; ++i)
        add(sums[seats[i]], pool.observations[i]);
    }
    visit(std::span(through).last(levels));
    changed = strata;
    do {
      if (changed-- == 0) return;
    } while (!std::next_permutation(seats.begin() + pool.starts[changed],
                                    seats.begin() + pool.starts[changed + 1]));
  }
}

}  // namespace anomd
