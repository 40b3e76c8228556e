// Crossed factors and covariates, as least squares on the cells. Nothing here has a row for each
// observation.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "designs/factorised.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"

namespace anomd {

/// A fit takes time as the cube of its parameters.
inline constexpr std::size_t max_parameters = 1000;
inline constexpr std::size_t max_cells = 100'000;

/// A number for each cell, then one for each covariate: a variable's sums of products with the
/// cells' indicators and the covariates, or else a fitted function of those.
using OnCells = Vector<double>;

/// The columns of a factorial model on its cells. A term of factors is a mask with a bit for each.
class Crossing {
 public:
  /// `levels` has a row for each cell, with its level of each factor. Levels whose cells are all
  /// empty are left out. `covariates` has each one's sums of products.
  Crossing(std::span<const std::uint32_t> levels, std::span<const std::size_t> sizes,
           std::span<const std::uint32_t> terms, const Runner& runner,
           std::span<const OnCells> covariates = {});

  /// The number of terms. The factors' terms come first, and then one for each covariate.
  [[nodiscard]] std::size_t terms() const { return widths_.size(); }
  /// The degrees of freedom that a term adds to the terms that do not contain it. Empty cells
  /// lessen them, even to zero.
  [[nodiscard]] std::size_t freedom(std::size_t term) const;
  [[nodiscard]] std::size_t parameters() const { return parameters_; }

  /// A factor or covariate that cannot be told from the other terms, if any.
  [[nodiscard]] std::optional<std::size_t> aliased() const;

  /// The projection on some columns, after others.
  class Projection {
   public:
    [[nodiscard]] std::size_t rank() const { return basis_.size(); }
    /// A variable's coordinates in an orthonormal basis, from its sums of products.
    [[nodiscard]] Vector<double> coordinates(const OnCells& products) const;
    /// The function that has these coordinates.
    [[nodiscard]] OnCells fitted(const Vector<double>& coordinates) const;
    /// One function of the orthonormal basis.
    [[nodiscard]] OnCells basis(std::size_t index) const;

    /// How many times nearly equal covariates can enlarge an error of the arithmetic.
    [[nodiscard]] double condition() const;

   private:
    friend Crossing;
    /// A projection is either on all its terms, or only on the last of them after the others.
    enum class Onto : std::uint8_t { all_terms, last_term };

    Projection(const Crossing& crossing, const Vector<std::size_t>& order, Onto onto);

    /// Calls take(place in an `OnCells`, column) for each entry of the model matrix that is one.
    template <class Take>
    void for_each_entry(const Take& take) const;

    /// The sums of products of the factors' columns, where a cell counts as weight(cell) values.
    template <class Weight>
    std::vector<double> products_of_factors(const Weight& weight) const;

    /// Marks the factors' columns that the earlier columns determine because some cells are empty.
    [[nodiscard]] Vector<bool> redundant_columns() const;

    const Crossing& crossing_;
    Vector<std::size_t> terms_;
    Vector<std::size_t> starts_;  ///< where each term's columns start, after the constant's
    Vector<std::size_t> basis_;   ///< the columns that are projected on
    Vector<double> lengths_;      ///< each column's sum of squares
    Factorised gram_;
  };

  /// The projection on the whole model.
  [[nodiscard]] Projection whole() const;
  /// The projection on a term, after the terms that do not contain it (type II).
  [[nodiscard]] Projection on(std::size_t term) const;

  /// Whether every combination of levels has values.
  [[nodiscard]] bool complete() const;

  /// Applies the Kronecker product of I − J/a for each factor in the term, and J/a for the others,
  /// to a number for each cell that has values. The cells must be `complete`.
  void contrast(std::size_t term, std::span<double> cells) const;

 private:
  [[nodiscard]] bool is_covariate(std::size_t term) const { return term >= masks_.size(); }
  [[nodiscard]] bool has_factor(std::size_t term, std::size_t factor) const {
    return (masks_[term] >> factor & 1U) != 0;
  }

  /// Keeps one factor's level in each filled cell, and numbers those levels afresh.
  void read_levels(std::span<const std::uint32_t> levels, std::size_t factor);

  /// A term has a column for each combination of its factors' levels but their first. This is the
  /// number of the combination that a filled cell is in, if any.
  [[nodiscard]] std::optional<std::uint64_t> combination(std::size_t term, std::size_t cell) const;
  /// Keeps only the columns that some filled cell is in.
  void keep_filled_columns();
  void check_columns() const;

  const Runner& runner_;
  std::span<const std::size_t> sizes_;
  std::span<const std::uint32_t> masks_;
  std::span<const OnCells> covariates_;
  Vector<std::size_t> counts_;            ///< each factor's number of levels
  Vector<std::size_t> filled_;            ///< the cells with values
  Vector<Vector<std::uint32_t>> levels_;  ///< for each factor, its level in each filled cell
  Vector<std::size_t> widths_;            ///< each term's number of columns
  /// Where some cells are empty, the combinations that each term has columns for, ascending.
  Vector<Vector<std::uint64_t>> combinations_;
  std::size_t parameters_ = 0;
};

}  // namespace anomd
