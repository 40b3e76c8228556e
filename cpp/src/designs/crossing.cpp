#include "designs/crossing.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <numeric>
#include <optional>
#include <span>
#include <stdexcept>
#include <utility>
#include <vector>

#include "designs/factorised.hpp"
#include "runtime/runner.hpp"

namespace anomd {

Crossing::Crossing(std::span<const std::uint32_t> levels, std::span<const std::size_t> sizes,
                   std::span<const std::uint32_t> terms, const Runner& runner,
                   std::span<const OnCells> covariates)
    : runner_(runner),
      sizes_(sizes),
      masks_(terms),
      covariates_(covariates),
      levels_(levels.size() / sizes.size()) {
  for (std::size_t cell = 0; cell < sizes.size(); ++cell) {
    if (sizes[cell] > 0) filled_.push_back(cell);
  }
  for (std::size_t f = 0; f < levels_.size(); ++f) read_levels(levels, f);
  for (std::size_t term = 0; term < terms.size(); ++term) {
    std::size_t width = 1;
    for (std::size_t f = 0; f < counts_.size(); ++f) {
      // The cap keeps the product from overflowing.
      if (has_factor(term, f)) width = std::min(width * (counts_[f] - 1), 2 * max_cells);
    }
    widths_.push_back(width);
  }
  widths_.resize(terms.size() + covariates.size(), 1);
  parameters_ = 1 + std::reduce(widths_.begin(), widths_.end());
  if (complete()) return;
  keep_filled_columns();
  parameters_ = whole().rank();
}

void Crossing::read_levels(std::span<const std::uint32_t> levels, std::size_t factor) {
  Vector<std::uint32_t>& own = levels_[factor];
  for (const std::size_t cell : filled_) own.push_back(levels[cell * levels_.size() + factor]);
  Vector<std::uint32_t> present = own;
  std::ranges::sort(present);
  present.erase(std::ranges::unique(present).begin(), present.end());
  for (auto& level : own) level = std::ranges::lower_bound(present, level) - present.begin();
  counts_.push_back(present.size());
}

std::optional<std::uint64_t> Crossing::combination(std::size_t term, std::size_t cell) const {
  std::uint64_t number = 0;
  for (std::size_t f = 0; f < counts_.size(); ++f) {
    if (!has_factor(term, f)) continue;
    if (levels_[f][cell] == 0) return std::nullopt;
    number = number * (counts_[f] - 1) + levels_[f][cell] - 1;
  }
  return number;
}

void Crossing::keep_filled_columns() {
  for (std::size_t term = 0; term < masks_.size(); ++term) {
    Vector<std::uint64_t>& kept = combinations_.emplace_back();
    for (std::size_t cell = 0; cell < filled_.size(); ++cell) {
      if (const auto number = combination(term, cell)) kept.push_back(*number);
    }
    std::ranges::sort(kept);
    kept.erase(std::ranges::unique(kept).begin(), kept.end());
    widths_[term] = kept.size();
    runner_.checkpoint();
  }
}

void Crossing::check_columns() const {
  if (1 + std::reduce(widths_.begin(), widths_.end()) <= max_parameters) return;
  throw std::invalid_argument(
      "a factorial model takes at most 1,000 parameters, which is the number of cells if it has "
      "every interaction: leave some out, or make a factor of many levels the strata of oneway");
}

std::size_t Crossing::freedom(std::size_t term) const {
  return complete() ? widths_[term] : on(term).rank();
}

std::optional<std::size_t> Crossing::aliased() const {
  const Projection all = whole();
  // Of factors that determine each other, name the last.
  for (std::size_t left = masks_.size(); left > 0; --left) {
    const std::size_t term = left - 1;
    const bool main_effect = std::has_single_bit(masks_[term]);
    if (main_effect && freedom(term) == 0) return term;
  }
  for (std::size_t term = 0; term < terms(); ++term) {
    for (std::size_t i = all.starts_[term]; i < all.starts_[term + 1]; ++i) {
      const bool left_out = !is_covariate(term) && all.lengths_[i] == 0;
      const bool has_own_part = all.gram_.pivot(i) > least_own_share * all.lengths_[i];
      if (!left_out && !has_own_part) return term;
    }
  }
  return std::nullopt;
}

template <class Take>
void Crossing::Projection::for_each_entry(const Take& take) const {
  const Crossing& own = crossing_;
  for (std::size_t c = 0; c < own.filled_.size(); ++c) {
    take(own.filled_[c], 0);
    for (std::size_t t = 0; t < terms_.size(); ++t) {
      if (own.is_covariate(terms_[t])) continue;
      const std::optional<std::uint64_t> number = own.combination(terms_[t], c);
      if (!number) continue;
      std::size_t column = *number;
      if (!own.combinations_.empty()) {
        const auto& kept = own.combinations_[terms_[t]];
        column = std::ranges::lower_bound(kept, *number) - kept.begin();
      }
      take(own.filled_[c], starts_[t] + column);
    }
  }
  for (std::size_t t = 0; t < terms_.size(); ++t) {
    if (!own.is_covariate(terms_[t])) continue;
    const std::size_t covariate = terms_[t] - own.masks_.size();
    take(own.sizes_.size() + covariate, starts_[t]);
  }
}

template <class Weight>
std::vector<double> Crossing::Projection::products_of_factors(const Weight& weight) const {
  const std::size_t size = starts_.back();
  const std::size_t cells = crossing_.sizes_.size();
  std::vector<double> gram(size * size);
  Vector<std::size_t> row;  // the columns of one cell so far
  std::size_t current = cells;
  for_each_entry([&](std::size_t cell, std::size_t column) {
    if (cell >= cells) return;
    if (cell != current) row.clear();
    current = cell;
    gram[column * size + column] += weight(cell);
    for (const std::size_t j : row) {
      gram[column * size + j] += weight(cell);
      gram[j * size + column] += weight(cell);
    }
    row.push_back(column);
  });
  return gram;
}

// The cells count equally here, since very unequal sizes would blur what is zero.
Vector<bool> Crossing::Projection::redundant_columns() const {
  const std::size_t size = starts_.back();
  Vector<bool> redundant(size);
  if (crossing_.complete()) return redundant;
  constexpr double share_of_rounding = 1e-8;
  const Factorised pattern(size, products_of_factors([](std::size_t) { return 1.0; }),
                           crossing_.runner_, share_of_rounding);
  for (std::size_t t = 0; t < terms_.size(); ++t) {
    if (crossing_.is_covariate(terms_[t])) continue;
    for (std::size_t i = starts_[t]; i < starts_[t + 1]; ++i) redundant[i] = pattern.pivot(i) == 0;
  }
  return redundant;
}

Crossing::Projection::Projection(const Crossing& crossing, const Vector<std::size_t>& order,
                                 Onto onto)
    : crossing_(crossing), terms_(order), starts_{1} {
  crossing.check_columns();
  for (const std::size_t term : order) starts_.push_back(starts_.back() + crossing.widths_[term]);
  const std::size_t size = starts_.back();
  const std::size_t cells = crossing.sizes_.size();
  std::vector<double> gram =
      products_of_factors([&](std::size_t cell) -> double { return crossing.sizes_[cell]; });
  // Add the covariates' products with every column. Their places come after those of the cells.
  for_each_entry([&](std::size_t place, std::size_t column) {
    if (place < cells) return;
    for_each_entry([&](std::size_t other, std::size_t j) {
      const double product = crossing.covariates_[place - cells][other];
      gram[column * size + j] += product;
      if (other < cells) gram[j * size + column] += product;
    });
  });

  // Taking away a redundant column's sum of squares makes the factorisation drop it.
  const Vector<bool> redundant = redundant_columns();
  const std::size_t first = onto == Onto::last_term ? starts_[order.size() - 1] : 0;
  for (std::size_t i = 0; i < size; ++i) {
    if (redundant[i]) gram[i * size + i] = 0;
    lengths_.push_back(gram[i * size + i]);
    if (i >= first && !redundant[i]) basis_.push_back(i);
  }
  gram_ = Factorised(size, std::move(gram), crossing.runner_);
}

Vector<double> Crossing::Projection::coordinates(const OnCells& products) const {
  Vector<double> sums(starts_.back());
  for_each_entry([&](std::size_t place, std::size_t column) { sums[column] += products[place]; });
  gram_.forward(sums);
  Vector<double> found;
  for (const std::size_t i : basis_) found.push_back(sums[i] / std::sqrt(gram_.pivot(i)));
  return found;
}

OnCells Crossing::Projection::fitted(const Vector<double>& coordinates) const {
  Vector<double> coefficients(starts_.back());
  for (std::size_t j = 0; j < rank(); ++j) {
    coefficients[basis_[j]] = coordinates[j] * std::sqrt(gram_.pivot(basis_[j]));
  }
  gram_.backward(coefficients);
  OnCells found(crossing_.sizes_.size() + crossing_.covariates_.size());
  for_each_entry([&](std::size_t place, std::size_t j) { found[place] += coefficients[j]; });
  return found;
}

OnCells Crossing::Projection::basis(std::size_t index) const {
  Vector<double> unit(rank());
  unit[index] = 1;
  return fitted(unit);
}

double Crossing::Projection::condition() const {
  double worst = 1;
  for (const std::size_t i : basis_) worst = std::max(worst, lengths_[i] / gram_.pivot(i));
  return std::sqrt(worst);
}

Crossing::Projection Crossing::whole() const {
  Vector<std::size_t> order(terms());
  std::iota(order.begin(), order.end(), 0);
  return {*this, order, Projection::Onto::all_terms};
}

Crossing::Projection Crossing::on(std::size_t term) const {
  Vector<std::size_t> order;
  for (std::size_t other = 0; other < terms(); ++other) {
    const bool both_factors = !is_covariate(term) && !is_covariate(other);
    const bool contains_term =
        both_factors ? (masks_[other] & masks_[term]) == masks_[term] : other == term;
    if (!contains_term) order.push_back(other);
  }
  order.push_back(term);
  return {*this, order, Projection::Onto::last_term};
}

bool Crossing::complete() const {
  return std::accumulate(counts_.begin(), counts_.end(), 1.0, std::multiplies{}) == filled_.size();
}

void Crossing::contrast(std::size_t term, std::span<double> cells) const {
  Vector<double> means;
  Vector<std::size_t> lines(cells.size());
  for (std::size_t f = 0; f < counts_.size(); ++f) {
    // A line is the cells that differ only in this factor.
    std::ranges::fill(lines, 0);
    for (std::size_t other = 0; other < counts_.size(); ++other) {
      if (other == f) continue;
      for (std::size_t c = 0; c < cells.size(); ++c) {
        lines[c] = lines[c] * counts_[other] + levels_[other][c];
      }
    }
    means.assign(cells.size() / counts_[f], 0);
    for (std::size_t c = 0; c < cells.size(); ++c) means[lines[c]] += cells[c] / counts_[f];
    const bool within = has_factor(term, f);
    for (std::size_t c = 0; c < cells.size(); ++c) {
      cells[c] = within ? cells[c] - means[lines[c]] : means[lines[c]];
    }
  }
}

}  // namespace anomd
