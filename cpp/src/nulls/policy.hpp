// Which null distribution tests a statistic. The thresholds are in thresholds.hpp.
#pragma once

#include "nulls/statistic.hpp"

namespace anomd {

/// Whether the method asks for nothing but a test that holds: it neither names a way to rearrange
/// the data, nor a published fit.
inline bool needs_no_rearranging(Method method) {
  return method == Method::automatic || method == Method::asymptotic || method == Method::none;
}

/// Tests by `options.method`, which is not `published`. There is no p-value if only permutations
/// would do and the statistic has no pool. An exact test that is too large is refused if
/// `must_be_exact`, and otherwise left to `Method::automatic`.
Test test_statistic(const Statistic& statistic, const Options& options, const Runner& runner,
                    bool must_be_exact = true);

// A screen makes too many comparisons to build a statistic for each, and asks these two instead.

/// Whether a comparison of `n` values in all is left to `test_statistic`.
bool is_tested_alone(const Options& options, double n);

enum class LimitVerdict : std::uint8_t { keep, keep_with_note, use_saddlepoint };

/// For a p-value from a limit, whose logarithm may be too low by `error`.
LimitVerdict judge_limit(const Options& options, double pvalue, double error);

}  // namespace anomd
