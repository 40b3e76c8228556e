// Crossed factors, balanced or not, with numeric covariates.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "anomd/analysis.hpp"
#include "anomd/options.hpp"
#include "anomd/result.hpp"

namespace anomd {

struct Model {
  /// A term is a mask with a bit for each of its factors. It must come after all the terms that it
  /// contains. For two factors and their interaction, the terms are 1, 2 and 3.
  std::vector<std::uint32_t> terms;
  /// Each covariate has a number for each value. NaN marks a missing one.
  std::vector<std::span<const double>> covariates;
  /// Test the cells' relative effects. Every cell must then have values, and there may be no
  /// covariates.
  bool ranks = false;
  /// With subjects, the values are averaged within each subject and cell, and a factor that varies
  /// within a subject is tested within subjects. There may then be no covariates.
  std::optional<Labels> subjects = {};
};

/// Returns a table for each term, and then for each covariate, with its type II part as `effect`
/// and a partial eta. The groups are the cells, with the last factor varying fastest. Any
/// `row_counts` are those of the first factor.
///
/// Empty cells lessen a term's divisor. If they leave an interaction none, that term's status is
/// `aliased`. If a factor or a covariate is aliased, every term has that status, and the first one
/// at fault has the divisor 0. Without covariates, `equal_var = false` needs values in every cell.
///
/// It reads `method`, `alpha`, `omit_missing` and `epsilon`; and unless the model is of ranks,
/// `measure` and `equal_var`. `center` must be the mean. A model of one factor without covariates
/// is a one-way analysis, which also reads `resamples`, `seed`, `adaptive` and `critical_values`.
/// Any other model cannot be permuted, so its method must be `automatic`, `asymptotic` or `none`.
/// That holds too for one factor within subjects, if it is tested by ranks or without `equal_var`.
std::vector<Table> factorial(std::span<const double> values, std::span<const Labels> factors,
                             const Model& model, const Options& options = {},
                             const Execution& execution = {});

}  // namespace anomd
