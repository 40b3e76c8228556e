// Rows that are gathered one at a time, into memory of their own.
#pragma once

#include <cassert>
#include <cstddef>
#include <cstdint>
#include <span>

#include "data/grouped.hpp"
#include "data/problem.hpp"
#include "runtime/buffer.hpp"

namespace anomd {

struct Rows {
  /// Adds a row that stands for `count` values. Counts are kept from the first that is not one,
  /// since `Labels` gives its counts to the last rows.
  void add(double value, std::uint32_t group, std::uint64_t count = 1) {
    values.push_back(value);
    groups.push_back(group);
    if (count != 1 || !counts.empty()) counts.push_back(count);
  }

  /// Gives the latest row its stratum. A stratum's rows must come together. The strata are numbered
  /// afresh from zero, in the order that they come.
  void place(std::size_t stratum) {
    if (strata.empty()) {
      strata.push_back(0);
    } else {
      const std::uint32_t latest = strata.back();
      strata.push_back(stratum == last_stratum ? latest : latest + 1);
    }
    last_stratum = stratum;
  }

  /// A view of the rows, as `count` groups.
  [[nodiscard]] Grouped grouped(std::size_t count) const {
    return {values, {std::span(groups), count, counts}};
  }

  /// The same view as a problem. If the rows were placed in strata, those are of this `kind`.
  [[nodiscard]] Problem problem(std::size_t count, StrataKind kind = StrataKind::fixed) const {
    const Grouped data = grouped(count);
    if (strata.empty()) return {data.values, data.labels};
    assert(strata.size() == values.size());
    return stratified_problem(data, {std::span(strata), strata.back() + std::size_t{1}}, kind);
  }

  Vector<double> values;
  Vector<std::uint32_t> groups;
  Vector<std::uint32_t> strata;
  Vector<std::uint64_t> counts;
  std::size_t last_stratum = 0;  ///< the latest row's stratum, as the caller numbers it
};

}  // namespace anomd
