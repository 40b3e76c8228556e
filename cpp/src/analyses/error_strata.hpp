// The tests within each error stratum of a mixed design. See "Mixed designs" in
// docs/method-designs.md.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "analyses/cell_tests.hpp"
#include "analyses/factorial_term.hpp"
#include "analyses/margin.hpp"
#include "analyses/request.hpp"
#include "anomd/result.hpp"
#include "designs/crossing.hpp"
#include "runtime/buffer.hpp"
#include "summary/sample.hpp"

namespace anomd {

/// The terms that have the same factors within subjects, and so the same error.
struct ErrorStratum {
  struct Term {
    std::uint32_t between;  ///< a bit for each of the term's factors between subjects
    TermAnswer* answer;
  };

  /// A bit for each of those factors within subjects. With none, this is the stratum of the
  /// subjects' means.
  std::uint32_t within = 0;
  /// In the model's order. So in a stratum within subjects, the first has no factor between them.
  Vector<Term> terms;

  [[nodiscard]] bool is_within_subjects() const { return within != 0; }
};

/// A table of complete subjects, with a row for each subject and a column for each cell within
/// subjects. A "group" is a cell between subjects.
class SplitPlot {
 public:
  /// The sample has one subject after another, each with its values in the order of `within`.
  SplitPlot(Sample& sample, const Margin& within, const Margin& between, bool ranks,
            const Request& request);

  /// Fills in the answers for the stratum's terms, or returns why they cannot be fitted.
  Status analyse(const ErrorStratum& stratum);

 private:
  /// The subjects' contrasts for one term within subjects, and the fit of the groups to them.
  struct Contrasts {
    double count = 0;          ///< how many independent contrasts each subject has
    Vector<OnCells> sums;      ///< for each column, each group's sum of the contrasts
    Vector<double> residuals;  ///< a table like `values_`
    bool exact = false;        ///< the residuals were only rounding, and have been cleared
    double squares = 0;        ///< the residuals' sum of squares
    double freedom = 0;        ///< their degrees of freedom
    double sphericity = 0;     ///< Greenhouse and Geisser's (1959) epsilon
  };

  [[nodiscard]] std::size_t subjects() const { return groups_.size(); }

  /// For each column of a `table` like `values_`, each group's sum.
  [[nodiscard]] Vector<OnCells> sums_by_group(std::span<const double> table) const;
  /// The table that a projection on terms between subjects fits to one with these `sums`.
  [[nodiscard]] Vector<double> fitted_table(const Crossing::Projection& part,
                                            const Vector<OnCells>& sums) const;

  // The measure's sums, and the tests that assume equal spreads.
  void split_means(const ErrorStratum& stratum, const std::vector<std::uint32_t>& terms) const;
  [[nodiscard]] Contrasts contrasts_of(const Crossing& repeated, const Crossing& outer) const;
  void split_contrasts(const Contrasts& contrasts, const Crossing::Projection& projection,
                       TermAnswer& answer) const;
  [[nodiscard]] bool spreads_inflate(const Contrasts& contrasts) const;

  // The tests that do not assume them, in which every cell counts equally.
  [[nodiscard]] CellEstimates cell_means_of(std::span<const double> table) const;
  const CellEstimates& estimates_for(const ErrorStratum& stratum);
  void test_unweighted(const ErrorStratum& stratum, std::uint32_t between, Table& answer);
  void guard_by_unweighted(const ErrorStratum& stratum, std::uint32_t between, Table& answer);

  Sample& sample_;
  const Request& request_;
  bool ranks_;
  const Margin& within_;
  const Margin& between_;
  std::size_t width_;             ///< the number of columns
  Vector<std::size_t> sizes_;     ///< each group's number of subjects
  Vector<std::uint32_t> groups_;  ///< each subject's group
  Vector<double> values_;         ///< the table: scaled and centred values, or rank scores
  /// For each group and then each column, that cell's level of each factor.
  Vector<std::uint32_t> levels_;
  // These two are made when they are first needed.
  std::optional<CellEstimates> estimates_between_;
  std::optional<CellEstimates> estimates_within_;
};

}  // namespace anomd
