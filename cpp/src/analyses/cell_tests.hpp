// The ANOVA-type test of Brunner, Dette and Munk (1997). It tests a factorial term on the cells'
// means or relative effects, without assuming equal spreads, and every cell counts equally.
#pragma once

#include <cstddef>
#include <optional>

#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "designs/crossing.hpp"
#include "runtime/buffer.hpp"
#include "summary/sample.hpp"

namespace anomd {

/// Estimates for the cells that have values.
struct CellEstimates {
  Vector<double> values;
  /// A square matrix, or only its diagonal if the estimates are independent.
  Vector<double> covariance;
  Vector<double> sizes;
  /// Only relative effects have this, and it is the same for every term. For means, each term has
  /// degrees of freedom of its own.
  std::optional<double> error_df_of_ranks;
  bool doubtful = false;  ///< the cells are too small or too skewed for the test to be trusted
  /// If a cell may hide its spread, the variance of one value in all the cells together.
  std::optional<double> pooled_variance;
  /// Each run of so many neighbouring cells holds the same subjects.
  std::size_t repeated = 1;
};

/// The means, or with `ranks` the relative effects, of a sample whose groups are cells.
CellEstimates estimate_cells(Sample& sample, bool ranks, Method method);

/// Returns nothing if the cells have too little variance to go by.
std::optional<Test> test_cells(const CellEstimates& cells, const Crossing& crossing,
                               std::size_t term, double alpha);

/// Makes the outcome of `test_cells` the test of a term.
inline void record_cell_test(const std::optional<Test>& test, Table& answer) {
  if (!test) {
    answer.status = Status::no_variance;
    return;
  }
  answer.effect.test = *test;
  answer.error_df = test->error_df;
}

}  // namespace anomd
