// What factorial models share, with subjects or without.
#pragma once

#include "analyses/analyses.hpp"
#include "designs/crossing.hpp"

namespace anomd {

/// As `analyse_factorial`, where the problem's strata are subjects.
Vector<Answer> analyse_split_plot(const Problem& problem, std::span<const std::uint32_t> levels,
                                  const Model& model, const Request& request, const Runner& runner);

/// The cells as some of the factors tell them apart. The other factors all have the level 0.
struct Margin {
  /// The `mask` has a bit for each of those factors. Cells whose size is zero are left out.
  Margin(std::span<const std::uint32_t> cell_levels, std::span<const std::size_t> sizes,
         std::uint32_t mask);

  Vector<std::uint32_t> of_cell;
  Vector<std::uint32_t> levels;
  std::size_t count = 0;
};

/// Sets the table of one term in a model, from its `effect` and `within` sums of scaled values.
/// Its error stratum has so many independent `units`.
void set_term(Answer& answer, const Dispersion& measure, const ProductSum& sum, double scale,
              double units);

/// Estimates of the cells that have values, and their covariance, which may be only its diagonal.
struct CellEstimates {
  Vector<double> values;
  Vector<double> covariance;
  Vector<double> sizes;
  double error_df = undefined;  ///< where it is the same for every term
  bool doubtful = false;
  /// Where a cell may hide its spread, one value's variance in all the cells together.
  double pooled_variance = undefined;
  /// So many neighbouring cells are of the same subjects.
  std::size_t repeated = 1;
};

/// The ANOVA-type test of a term, in which every cell counts equally.
void test_cells(const CellEstimates& cells, const Crossing& crossing, std::size_t term,
                double alpha, Answer& answer);

}  // namespace anomd
