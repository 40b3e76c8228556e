// Each term's part of the dispersion in a factorial model, and its test. The part is taken of r,
// the sum of the term's own projection and the whole model's residual; see docs/method-designs.md.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "analyses/factorial_term.hpp"
#include "analyses/model_fit.hpp"
#include "analyses/request.hpp"
#include "anomd/factorial.hpp"
#include "anomd/result.hpp"
#include "designs/crossing.hpp"
#include "designs/design.hpp"
#include "estimates/sandwich.hpp"
#include "measures/measure.hpp"
#include "nulls/fitted/limits.hpp"
#include "nulls/route.hpp"
#include "runtime/buffer.hpp"
#include "summary/covariates.hpp"
#include "summary/moments.hpp"

namespace anomd {

class TermTests {
 public:
  /// Fits the model. `levels` has a row for each cell, with its level of each factor.
  TermTests(ModelRows& rows, const Crossing& crossing, std::span<const std::uint32_t> levels,
            const Model& model, const Request& request);

  /// Fills in the term's table and test, and a covariate's slope. Without `equal_var`, a model of
  /// factors alone is left for `test_cells` to test.
  void analyse(std::size_t term, TermAnswer& answer);

 private:
  /// One term's share of the fit.
  struct TermPart {
    std::size_t index;
    Crossing::Projection projection;
    Vector<double> coordinates;  ///< of the values, in the projection's basis
    double squares;              ///< the type II sum of squares
  };

  [[nodiscard]] TermPart part_of(std::size_t term) const;
  /// The measure's own sums: the part w'Py, the within part, and the squares of the weights w.
  ProductSum sums_of(const TermPart& part);
  void estimate_slope(const TermPart& part, const std::optional<Sandwich::Term>& by_rows,
                      TermAnswer& answer) const;

  // The tests that assume equal spreads.
  [[nodiscard]] bool own_test_misleads() const;
  [[nodiscard]] TermProfile profile_of(double inflation) const;
  [[nodiscard]] Test anova_test(const TermPart& part) const;
  [[nodiscard]] Test own_test(const TermPart& part, const ProductSum& sum) const;
  [[nodiscard]] std::optional<Test> test_within_others(std::size_t term) const;
  void test_with_equal_spreads(const TermPart& part, const ProductSum& sum, Table& answer) const;

  // With covariates, the test under each row's own variance.
  [[nodiscard]] std::optional<Sandwich::Term> term_by_rows(const TermPart& part) const;
  void test_by_rows(const TermPart& part, const Sandwich::Term& by_rows, TermAnswer& answer) const;

  ModelRows& rows_;
  const Crossing& crossing_;
  std::span<const std::uint32_t> levels_;
  const Model& model_;
  const Request& request_;
  const Dispersion& measure_;
  const Moments& moments_;
  const Design& cells_;
  ModelFit fit_;
  bool misleads_;  ///< the measure's own test cannot be trusted on these data
};

}  // namespace anomd
