#include "batch/sparse.hpp"

namespace anomd {
namespace {

constexpr std::size_t bands_a_matrix = 4;

std::size_t run_start(const Compressed& part, std::size_t run, std::size_t runs) {
  return part.rows * run / runs;
}

/// Appends to each column of a band the values that rows [top, bottom) have in it.
template <std::size_t Size, class Index>
void move_rows(const Compressed& part, const Index* indices, std::size_t top, std::size_t bottom,
               std::size_t first, std::size_t end, std::int64_t* next, std::uint32_t* done,
               std::uint32_t* rows, std::byte* values) {
  const std::int64_t* const starts = part.starts.data();
  const std::byte* const given = part.values;
  for (std::size_t row = top; row < bottom; ++row) {
    if (row + 4 < bottom) {
      const std::int64_t ahead = starts[row + 4] + done[row + 4];
      for (const std::size_t bytes : {0, 64, 128}) {
        simd::prefetch(indices + ahead, bytes);
        simd::prefetch(given + ahead * Size, bytes);
      }
    }
    std::int64_t i = starts[row] + done[row];
    for (const std::int64_t stop = starts[row + 1]; i < stop && std::size_t(indices[i]) < end;
         ++i) {
      const std::int64_t at = next[indices[i] - first]++;
      simd::prefetch(rows + at, 64);  // There are too many streams for the hardware to follow.
      simd::prefetch(values + at * Size, 64);
      rows[at] = row;
      std::memcpy(values + at * Size, given + i * Size, Size);
    }
    done[row] = i - starts[row];
  }
}

}  // namespace

IndexOrder index_order(const Compressed& matrix, std::size_t length, const Runner& runner) {
  const auto starts = matrix.starts;
  std::atomic<std::size_t> outside{0};
  std::atomic<std::size_t> falls{0};
  const auto check = [&]<class Index>(const Index* indices) {
    using Unsigned = std::make_unsigned_t<Index>;
    // A narrow index with its top bit set is a negative one.
    const Unsigned bound = std::min<std::size_t>(length, Unsigned(-1) / 2 + 1);
    runner.slices(starts.back(), [&](std::size_t begin, std::size_t end, unsigned) {
      const auto [far, fallen] = simd::vectorised([=] {
        std::pair<Unsigned, Unsigned> found{Unsigned(indices[begin]) >= bound, 0};
        for (std::size_t i = std::max<std::size_t>(begin, 1); i < end; ++i) {
          found.first += Unsigned(indices[i]) >= bound;
          found.second += indices[i] <= indices[i - 1];
        }
        return found;
      });
      outside += far;
      falls += fallen;
    });
    // An index may fall where a line begins.
    std::size_t allowed = 0;
    for (std::size_t line = 0; line + 1 < starts.size(); ++line) {
      const std::int64_t at = starts[line];
      allowed += at > 0 && at < starts[line + 1] && indices[at] <= indices[at - 1];
    }
    falls -= allowed;
  };
  std::visit(check, matrix.indices);
  if (outside > 0) return IndexOrder::out_of_range;
  return falls > 0 ? IndexOrder::unsorted : IndexOrder::ascending;
}

SparseColumns::SparseColumns(std::span<const Compressed> parts, std::size_t columns,
                             const Problem& form, bool whole, const Runner& runner)
    : parts_(parts),
      form_(form),
      sizes_(code_counts(form.labels)),
      lengths_(columns),
      bands_(parts.size()) {
  size = columns;
  for (std::size_t p = 0; p < parts.size(); ++p) {
    const Compressed& part = parts[p];
    if (!part.by_rows) {
      for (std::size_t c = 0; c < columns; ++c) lengths_[c] += part.starts[c + 1] - part.starts[c];
      continue;
    }
    auto& counts = bands_[p].counts;
    counts.resize(runner.workers_for(part.starts.back()), Vector<std::uint32_t>(columns));
    runner.run(counts.size(), counts.size(), [&](std::size_t run, unsigned) {
      const auto count =
          [own = counts[run].data(), begin = part.starts[run_start(part, run, counts.size())],
           end = part.starts[run_start(part, run + 1, counts.size())]](auto indices) {
            for (std::int64_t i = begin; i < end; ++i) ++own[indices[i]];
          };
      std::visit(count, part.indices);
    });
    for (const auto& own : counts)
      std::ranges::transform(lengths_, own, lengths_.begin(), std::plus{});
    bands_[p].done.resize(part.rows);
  }
  rows = std::ranges::max(lengths_) + 1;
  const std::size_t all = std::reduce(lengths_.begin(), lengths_.end());
  const bool by_rows = std::ranges::any_of(parts, &Compressed::by_rows);
  band_size_ = by_rows ? std::max(all / bands_a_matrix + rows, Runner::slice) : all;
  if (whole) rows += written_ = std::reduce(sizes_.begin(), sizes_.end());
}

std::size_t SparseColumns::prepare(std::size_t begin, const Runner& runner) {
  std::size_t end = first_ = begin;
  for (std::size_t held = 0; end < size && held + lengths_[end] <= band_size_;)
    held += lengths_[end++];
  for (std::size_t p = 0; p < parts_.size(); ++p) {
    if (parts_[p].by_rows) transpose(parts_[p], bands_[p], end, runner);
  }
  return end;
}

void SparseColumns::transpose(const Compressed& part, Band& band, std::size_t end,
                              const Runner& runner) const {
  const std::size_t runs = band.counts.size();
  Vector<Vector<std::int64_t>> next(runs, Vector<std::int64_t>(end - first_));
  band.starts.assign(1, 0);
  for (std::size_t column = first_; column < end; ++column) {
    std::int64_t at = band.starts.back();
    for (std::size_t run = 0; run < runs; ++run) {
      next[run][column - first_] = at;
      at += band.counts[run][column];
    }
    band.starts.push_back(at);
  }
  const std::size_t room = std::min<std::size_t>(band_size_, part.starts.back());
  band.rows.resize(room);
  band.values.resize(room * part.value_size);
  runner.run(runs, runs, [&](std::size_t run, unsigned) {
    const auto move = [&]<class Index>(const Index* indices) {
      const auto sized = part.value_size == 1   ? move_rows<1, Index>
                         : part.value_size == 2 ? move_rows<2, Index>
                         : part.value_size == 4 ? move_rows<4, Index>
                                                : move_rows<8, Index>;
      const std::size_t bottom = run_start(part, run + 1, runs);
      for (std::size_t top = run_start(part, run, runs); top < bottom; top += Runner::slice) {
        sized(part, indices, top, std::min(top + Runner::slice, bottom), first_, end,
              next[run].data(), band.done.data(), band.rows.data(), band.values.data());
        runner.checkpoint();
      }
    };
    std::visit(move, part.indices);
  });
}

void SparseColumns::read(std::size_t begin, std::size_t end, Buffer<double>& scratch,
                         const Runner& /*runner*/, const Take& take) const {
  scratch.resize(written_);
  const std::span whole = scratch.first(written_);
  for (std::size_t column = begin; column < end; ++column) {
    NonZeros kept(lengths_[column], sizes_);
    std::ranges::fill(whole, 0);
    std::size_t top = 0;
    for (std::size_t p = 0; p < parts_.size(); top += parts_[p++].rows) {
      Compressed part = parts_[p];
      std::size_t line = column;
      if (part.by_rows) {
        part.values = bands_[p].values.data();
        part.indices = bands_[p].rows.data();
        part.starts = bands_[p].starts;
        line -= first_;
      }
      const std::size_t start = part.starts[line];
      const std::size_t count = part.starts[line + 1] - start;
      part.convert(part.values + start * part.value_size, count, kept.end());
      const auto add = [&](auto indices, auto codes) {
        for (std::size_t i = 0; written_ > 0 && i < count; ++i)
          whole[top + indices[start + i]] = kept.end()[i];
        kept.add({kept.end(), written_ > 0 ? 0 : count},
                 [own = codes.data() + top, at = indices + start](auto i) { return own[at[i]]; });
      };
      std::visit(add, part.indices, form_.labels.codes);
    }
    Problem problem = form_;
    problem.values = whole;
    if (written_ == 0) problem = sparse_problem(kept.finish());
    problem.plan = form_.plan;
    problem.subjects = form_.subjects;
    take(column, problem);
  }
}

}  // namespace anomd
