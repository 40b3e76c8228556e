// A factorial term's type II sum of squares, tested against its expectation under each cell's own
// variance. Unlike the test in cell_tests.hpp it weighs the cells by their sizes, as ANOVA does, so
// it can guard a test that assumes equal spreads.
#pragma once

#include "analyses/model_fit.hpp"
#include "anomd/result.hpp"
#include "designs/crossing.hpp"
#include "summary/covariates.hpp"

namespace anomd {

struct CellVariancesTest {
  Test test;  ///< by F, with Box's degrees of freedom
  /// The term's expectation under the cells' own variances, over that under the pooled variance.
  double inflation;
};

/// `part` projects on the term, and `squares` is its sum of squares.
CellVariancesTest test_by_cell_variances(const ModelRows& rows, const ModelFit& fit,
                                         const Crossing::Projection& part, double squares,
                                         double alpha);

}  // namespace anomd
