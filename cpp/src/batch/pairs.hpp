// The pairs of one column's groups, as a batch.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "batch/batch.hpp"
#include "data/by_group.hpp"
#include "data/problem.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {

/// The complete rows of a batch's only problem, by group, and within each group by any strata.
ByGroup split_problem(const Batch& batch, const Runner& runner);

/// One problem for each of some pairs of the groups of a batch's only problem.
class Pairs : public Batch {
 public:
  /// The `codes` are those of one pair's two groups after another's. As `blocks`, a pair's values
  /// are matched in their order. Otherwise one sample follows the other. Any blocks or strata are
  /// of this `kind`.
  Pairs(const Batch& batch, std::span<const std::uint32_t> codes, bool blocks, const Runner& runner,
        StrataKind kind = StrataKind::fixed);

  void read(std::size_t begin, std::size_t end, Buffer<double>& scratch, const Runner& runner,
            const Take& take) const override;

 private:
  ByGroup groups_;
  std::span<const std::uint32_t> codes_;
  bool blocks_;
  StrataKind kind_;
};

}  // namespace anomd
