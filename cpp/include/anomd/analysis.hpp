// The tests of one factor: alone, within strata, in blocks, or of pairs. Each may be called from
// many threads at once, and throws std::invalid_argument for a request that it cannot serve.
//
// Every test here reads these common `Options`:
//
//     method, alpha, resamples, seed, adaptive, critical_values, omit_missing
//
// Each function's comment lists the others that it reads, and it ignores the rest. All of them
// check that `alpha`, `resamples` and `epsilon` are in range.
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
  /// If there are counts, each row stands for so many equal rows, up to `max_total` in all. If
  /// there are fewer counts than rows, they belong to the last rows, and the others count once.
  std::span<const std::uint64_t> row_counts = {};
};

/// ANOMD, ANOMAD or ANOVA: splits a measure of dispersion between and within the groups.
///
/// Also reads `measure`, `center`, `equal_var` and `epsilon`.
Table oneway(std::span<const double> values, const Labels& labels, const Options& options = {},
             const Execution& execution = {});

/// The energy test, which sees any difference between the groups' distributions.
///
/// Also reads `epsilon`. It refuses `Method::published` and `Method::splitting`.
Table energy(std::span<const double> values, const Labels& labels, const Options& options = {},
             const Execution& execution = {});

/// The Kruskal-Wallis test, or without `equal_var` the test of relative effects.
///
/// Also reads `equal_var`. Like every rank test, it refuses `Method::published`, and without
/// `equal_var` it refuses `Method::moments` and `Method::splitting`.
RankTest kruskal(std::span<const double> values, const Labels& labels, const Options& options = {},
                 const Execution& execution = {});

/// The Mann-Whitney test of group 0 against group 1, whose statistic is U. Without `equal_var` it
/// is the Brunner-Munzel test.
///
/// Also reads `alternative` and `equal_var`, and with `equal_var` it reads `continuity`.
RankTest rank_sum(std::span<const double> values, const Labels& labels, const Options& options = {},
                  const Execution& execution = {});

/// As `oneway`, but compares groups only within `strata`, which may hold any number of values of
/// each group. The table's total is the dispersion within strata.
///
/// Also reads `measure`, `center`, `equal_var` and `epsilon`. It refuses `Method::published`. It
/// refuses `Center::median` and `equal_var = false` too, unless the strata are complete blocks.
Table stratified_oneway(std::span<const double> values, const Labels& labels, const Labels& strata,
                        const Options& options = {}, const Execution& execution = {});

/// Van Elteren's test: as `kruskal`, with the values ranked within `strata`.
///
/// It reads `center` and `equal_var` only to refuse: they must keep their defaults, unless the
/// strata are complete blocks. It is then `friedman`.
RankTest stratified_kruskal(std::span<const double> values, const Labels& labels,
                            const Labels& strata, const Options& options = {},
                            const Execution& execution = {});

/// Van Elteren's test of two groups. U counts the pairs that share a stratum, under his weights.
///
/// Also reads `alternative`, and `continuity` if there is only one stratum. It reads `center` and
/// `equal_var` only to refuse any but their defaults.
RankTest stratified_rank_sum(std::span<const double> values, const Labels& labels,
                             const Labels& strata, const Options& options = {},
                             const Execution& execution = {});

/// An entry for each combination of a subject and a group that has any rows.
struct SubjectAverages {
  std::vector<double> values;  ///< means, or with `Center::median` medians
  std::vector<std::uint32_t> groups;
  std::vector<std::uint32_t> subjects;
};

/// Averages each subject's rows, since the subjects and not the rows are the units of a test. If
/// each subject is in one group, test the averages as any other values. Otherwise take the subjects
/// as strata.
///
/// This is no test, and reads only `center`, `omit_missing` and `epsilon`.
SubjectAverages average_subjects(std::span<const double> values, const Labels& labels,
                                 const Labels& subjects, const Options& options = {},
                                 const Execution& execution = {});

/// As `oneway`, in complete blocks. `cells` holds one block after another, each with a value for
/// every treatment.
///
/// Also reads `measure`, `center`, `equal_var`, `epsilon`, `align` and `test_blocks`.
Table blocked(std::span<const double> cells, std::size_t treatments, const Options& options = {},
              const Execution& execution = {});

/// Friedman's test, of `cells` as in `blocked`.
///
/// It reads `equal_var` only to refuse methods, as `kruskal` does.
RankTest friedman(std::span<const double> cells, std::size_t treatments,
                  const Options& options = {}, const Execution& execution = {});

/// Wilcoxon's test of x - y - mu, or of x - mu if `y` is empty. The statistic is the sum of the
/// positive ranks.
///
/// Also reads `alternative`, `continuity`, `zero_method` and `epsilon`. It reads `equal_var` only
/// to refuse methods, as `kruskal` does.
RankTest signed_rank(std::span<const double> x, std::span<const double> y, double mu = 0,
                     const Options& options = {}, const Execution& execution = {});

/// The sign test of the same differences. The statistic is the number of positive ones.
///
/// It reads the options that `signed_rank` does, except `zero_method`: zeros are always left out.
RankTest sign_test(std::span<const double> x, std::span<const double> y, double mu = 0,
                   const Options& options = {}, const Execution& execution = {});

}  // namespace anomd
