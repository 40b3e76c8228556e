// Crossed factors and covariates, as least squares on the cells. Nothing here has a row for each
// observation.
#pragma once

#include "anomd/factorial.hpp"
#include "designs/algebra.hpp"

namespace anomd {

/// A fit takes time as the cube of its parameters.
inline constexpr std::size_t max_parameters = 1000;
inline constexpr std::size_t max_cells = 100'000;

/// A number for each cell, then one for each covariate: a variable's sums of products with the
/// cells' indicators and the covariates, or else a fitted function of those.
using OnCells = Vector<double>;

class Crossing {
 public:
  /// `levels` has a row for each cell, with its level of each factor. Levels whose cells are all
  /// empty are left out. `covariates` has each one's sums of products.
  Crossing(std::span<const std::uint32_t> levels, std::span<const std::size_t> sizes,
           std::span<const std::uint32_t> terms, std::span<const OnCells> covariates = {});

  /// The factors' terms, then the covariates.
  [[nodiscard]] std::size_t terms() const { return widths_.size(); }
  [[nodiscard]] std::size_t freedom(std::size_t term) const { return widths_[term]; }
  [[nodiscard]] std::size_t parameters() const;

  /// The first term that cannot be told from those before it, if any.
  [[nodiscard]] std::optional<std::size_t> aliased() const;

  /// The projection on some columns, after others.
  class Projection {
   public:
    /// A variable's coordinates in an orthonormal basis, from its sums of products.
    [[nodiscard]] Vector<double> coordinates(const OnCells& products) const;
    [[nodiscard]] OnCells fitted(const Vector<double>& coordinates) const;

   private:
    friend Crossing;
    Projection(const Crossing& crossing, const Vector<std::size_t>& order, std::size_t last);

    /// Calls take(place in an `OnCells`, column) for each entry that is one.
    template <class Take>
    void for_each_entry(const Take& take) const;

    const Crossing& crossing_;
    Vector<std::size_t> terms_;
    Vector<std::size_t> starts_;  ///< of each one's columns, after the constant's
    std::size_t first_;           ///< column that is projected on
    Vector<double> lengths_;      ///< of the columns, squared
    Factorised gram_;
  };

  [[nodiscard]] Projection whole() const;
  /// On a term, after the terms that do not contain it (type II).
  [[nodiscard]] Projection on(std::size_t term) const;

  /// Whether every combination of levels has values.
  [[nodiscard]] bool complete() const;

  /// Applies the Kronecker product of I − J/a for each factor in the term, and J/a for the others,
  /// to a number for each cell that has values. They must be `complete`.
  void contrast(std::size_t term, std::span<double> cells) const;

 private:
  std::span<const std::size_t> sizes_;
  std::span<const std::uint32_t> masks_;
  std::span<const OnCells> covariates_;
  Vector<std::size_t> counts_;            ///< of each factor's levels
  Vector<std::size_t> filled_;            ///< the cells with values
  Vector<Vector<std::uint32_t>> levels_;  ///< of those, for each factor
  Vector<std::size_t> widths_;
};

}  // namespace anomd
