// The analyses. Each throws std::invalid_argument for a request that it cannot serve, and may be
// called from many threads at once.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <variant>
#include <vector>

#include "anomd/options.hpp"
#include "anomd/result.hpp"

namespace anomd {

/// A group code below `count` for each value. The code `count` itself marks a missing label.
struct Labels {
  std::variant<std::span<const std::uint8_t>, std::span<const std::uint32_t>> codes;
  std::size_t count = 0;
  /// If there are any, each row stands for so many equal ones, up to `max_total` in all. Fewer
  /// than the rows belong to the last of them.
  std::span<const std::uint64_t> row_counts = {};
};

Table oneway(std::span<const double> values, const Labels& labels, const Options& options = {},
             const Execution& execution = {});

/// Sees any difference between distributions. It reads no `measure`, `center` or `equal_var`.
Table energy(std::span<const double> values, const Labels& labels, const Options& options = {},
             const Execution& execution = {});

RankTest kruskal(std::span<const double> values, const Labels& labels, const Options& options = {},
                 const Execution& execution = {});

/// Mann-Whitney U of group 0 against group 1.
RankTest rank_sum(std::span<const double> values, const Labels& labels, const Options& options = {},
                  const Execution& execution = {});

/// These three compare groups only within `strata`, which may hold any number of values of each.
/// The centre is the mean, and the table's total is that within strata. The rank tests are van
/// Elteren's; U counts the pairs that share a stratum, under his weights.
Table stratified_oneway(std::span<const double> values, const Labels& labels, const Labels& strata,
                        const Options& options = {}, const Execution& execution = {});

RankTest stratified_kruskal(std::span<const double> values, const Labels& labels,
                            const Labels& strata, const Options& options = {},
                            const Execution& execution = {});

RankTest stratified_rank_sum(std::span<const double> values, const Labels& labels,
                             const Labels& strata, const Options& options = {},
                             const Execution& execution = {});

/// A value for each subject and group that have any rows.
struct SubjectAverages {
  std::vector<double> values;  ///< means, or with `Center::median` medians
  std::vector<std::uint32_t> groups;
  std::vector<std::uint32_t> subjects;
};

/// Subjects are the units of a test. If each is in one group, test these values as any others;
/// otherwise take the subjects as strata.
SubjectAverages average_subjects(std::span<const double> values, const Labels& labels,
                                 const Labels& subjects, const Options& options = {},
                                 const Execution& execution = {});

/// `cells` holds one block after another, each with a value for every treatment.
Table blocked(std::span<const double> cells, std::size_t treatments, const Options& options = {},
              const Execution& execution = {});

RankTest friedman(std::span<const double> cells, std::size_t treatments,
                  const Options& options = {}, const Execution& execution = {});

/// Tests x - y - mu, or x - mu if `y` is empty. The statistic is the sum of the positive ranks.
RankTest signed_rank(std::span<const double> x, std::span<const double> y, double mu = 0,
                     const Options& options = {}, const Execution& execution = {});

/// As `signed_rank`. The statistic is the number of positive differences.
RankTest sign_test(std::span<const double> x, std::span<const double> y, double mu = 0,
                   const Options& options = {}, const Execution& execution = {});

}  // namespace anomd
