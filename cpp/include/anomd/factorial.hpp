// Crossed factors, balanced or not, with numeric covariates.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "anomd/analysis.hpp"

namespace anomd {

struct Model {
  /// Each has a bit for every factor in it, and comes after the terms that it contains, all of
  /// which must be there. For two factors and their interaction they are 1, 2 and 3.
  std::vector<std::uint32_t> terms;
  /// A number for each value; NaN marks a missing one.
  std::vector<std::span<const double>> covariates;
  /// Test relative effects. That needs every cell, and no covariates. Without covariates,
  /// `equal_var = false` needs every cell too.
  bool ranks = false;
  /// Values are then averaged within each subject and cell, and a factor that varies within a
  /// subject is tested within subjects. It takes no covariates.
  std::optional<Labels> subjects = {};
};

/// A table for each term, then for each covariate, with its type II part as `effect` and a partial
/// eta. The groups are the cells, the last factor varying fastest. Empty cells lessen a term's
/// divisor. If they leave an interaction none, its own status is `aliased`. If a factor or a
/// covariate is aliased, every status says so, and the divisor of the first such term is 0. Any
/// `row_counts` are those of the first factor.
std::vector<Table> factorial(std::span<const double> values, std::span<const Labels> factors,
                             const Model& model, const Options& options = {},
                             const Execution& execution = {});

}  // namespace anomd
