// Data sets that are drawn from a population for each group, as a batch.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "batch/batch.hpp"
#include "data/codes.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {

/// What one group is drawn from: any of the `values`, with equal chances, plus the `offset`.
struct Source {
  std::span<const double> values;
  double offset = 0;
  /// Whether each draw is rounded to a whole number: up or down at random, which keeps its mean.
  bool whole = false;
};

/// The random numbers depend only on the seed, the data set's number and the sizes. So batches
/// that differ in their sources are alike in their luck, and those of other sizes are not.
class Resamples : public Batch {
 public:
  /// There are `count` data sets, whose groups have these `sizes`. The spans must outlive the
  /// batch.
  Resamples(std::span<const Source> sources, std::span<const std::size_t> sizes, std::size_t count,
            std::uint64_t seed);

  void read(std::size_t begin, std::size_t end, Buffer<double>& scratch, const Runner& runner,
            const Take& take) const override;

 private:
  std::span<const Source> sources_;
  std::span<const std::size_t> sizes_;
  Codes codes_;
  std::uint64_t seed_ = 0;
};

}  // namespace anomd
