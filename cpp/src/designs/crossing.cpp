#include "designs/crossing.hpp"

namespace anomd {

Crossing::Crossing(std::span<const std::uint32_t> levels, std::span<const std::size_t> sizes,
                   std::span<const std::uint32_t> terms, std::span<const OnCells> covariates)
    : sizes_(sizes), masks_(terms), covariates_(covariates), levels_(levels.size() / sizes.size()) {
  for (std::size_t cell = 0; cell < sizes.size(); ++cell) {
    if (sizes[cell] > 0) filled_.push_back(cell);
  }
  for (std::size_t f = 0; f < levels_.size(); ++f) {
    for (const std::size_t cell : filled_) levels_[f].push_back(levels[cell * levels_.size() + f]);
    Vector<std::uint32_t> present = levels_[f];
    std::ranges::sort(present);
    present.erase(std::ranges::unique(present).begin(), present.end());
    for (auto& level : levels_[f])
      level = std::ranges::lower_bound(present, level) - present.begin();
    counts_.push_back(present.size());
  }
  for (const std::uint32_t mask : terms) {
    std::size_t width = 1;
    for (std::size_t f = 0; f < counts_.size(); ++f) {
      if ((mask >> f & 1U) != 0) width = std::min(width * (counts_[f] - 1), 2 * max_cells);
    }
    widths_.push_back(width);
  }
  widths_.resize(terms.size() + covariates.size(), 1);
}

std::size_t Crossing::parameters() const { return 1 + std::reduce(widths_.begin(), widths_.end()); }

std::optional<std::size_t> Crossing::aliased() const {
  for (std::size_t term = 0, columns = 1; term < masks_.size(); ++term) {
    columns += widths_[term];
    if (widths_[term] == 0 || columns > filled_.size()) return term;
  }
  if (parameters() > max_parameters) {
    throw std::invalid_argument(
        "a factorial model takes at most 1,000 parameters, which is the number of cells if it has "
        "every interaction: leave some out, or make a factor of many levels the strata of oneway");
  }
  const Projection all = whole();
  for (std::size_t term = 0; term < terms(); ++term) {
    for (std::size_t i = all.starts_[term]; i < all.starts_[term + 1]; ++i) {
      if (!(all.gram_.pivot(i) > 1e-11 * all.lengths_[i])) return term;
    }
  }
  return std::nullopt;
}

// A term has a column for each combination of its factors' levels but their first.
template <class Take>
void Crossing::Projection::for_each_entry(const Take& take) const {
  const Crossing& own = crossing_;
  for (std::size_t c = 0; c < own.filled_.size(); ++c) {
    take(own.filled_[c], 0);
    for (std::size_t t = 0; t < terms_.size(); ++t) {
      if (terms_[t] >= own.masks_.size()) continue;
      std::size_t column = 0;
      bool held = true;
      for (std::size_t f = 0; held && f < own.counts_.size(); ++f) {
        if ((own.masks_[terms_[t]] >> f & 1U) == 0) continue;
        held = own.levels_[f][c] > 0;
        column = column * (own.counts_[f] - 1) + own.levels_[f][c] - 1;
      }
      if (held) take(own.filled_[c], starts_[t] + column);
    }
  }
  for (std::size_t t = 0; t < terms_.size(); ++t) {
    if (terms_[t] >= own.masks_.size())
      take(own.sizes_.size() + terms_[t] - own.masks_.size(), starts_[t]);
  }
}

Crossing::Projection::Projection(const Crossing& crossing, const Vector<std::size_t>& order,
                                 std::size_t last)
    : crossing_(crossing), terms_(order), starts_{1}, gram_(0, {}) {
  for (const std::size_t term : order) starts_.push_back(starts_.back() + crossing.widths_[term]);
  const std::size_t size = starts_.back();
  const std::size_t cells = crossing.sizes_.size();
  first_ = size - last;
  std::vector<double> gram(size * size);
  Vector<std::size_t> row;  // the columns of one cell so far
  std::size_t current = cells;
  for_each_entry([&](std::size_t place, std::size_t column) {
    if (place >= cells) {
      for_each_entry([&](std::size_t other, std::size_t j) {
        const double product = crossing.covariates_[place - cells][other];
        gram[column * size + j] += product;
        if (other < cells) gram[j * size + column] += product;
      });
      return;
    }
    if (std::exchange(current, place) != place) row.clear();
    gram[column * size + column] += crossing.sizes_[place];
    for (const std::size_t j : row)
      gram[j * size + column] = gram[column * size + j] += crossing.sizes_[place];
    row.push_back(column);
  });
  for (std::size_t i = 0; i < size; ++i) lengths_.push_back(gram[i * size + i]);
  gram_ = Factorised(size, std::move(gram));
}

Vector<double> Crossing::Projection::coordinates(const OnCells& products) const {
  Vector<double> sums(starts_.back());
  for_each_entry([&](std::size_t place, std::size_t column) { sums[column] += products[place]; });
  gram_.forward(sums);
  for (std::size_t i = 0; i < sums.size(); ++i) sums[i] /= std::sqrt(gram_.pivot(i));
  return {sums.begin() + first_, sums.end()};
}

OnCells Crossing::Projection::fitted(const Vector<double>& coordinates) const {
  Vector<double> coefficients(starts_.back());
  for (std::size_t i = first_; i < coefficients.size(); ++i)
    coefficients[i] = coordinates[i - first_] * std::sqrt(gram_.pivot(i));
  gram_.backward(coefficients);
  OnCells found(crossing_.sizes_.size() + crossing_.covariates_.size());
  for_each_entry([&](std::size_t place, std::size_t j) { found[place] += coefficients[j]; });
  return found;
}

Crossing::Projection Crossing::whole() const {
  Vector<std::size_t> order(terms());
  std::iota(order.begin(), order.end(), 0);
  return {*this, order, parameters()};
}

Crossing::Projection Crossing::on(std::size_t term) const {
  Vector<std::size_t> order;
  for (std::size_t other = 0; other < terms(); ++other) {
    const bool factors = std::max(term, other) < masks_.size();
    if (factors ? (masks_[other] & masks_[term]) != masks_[term] : other != term)
      order.push_back(other);
  }
  order.push_back(term);
  return {*this, order, widths_[term]};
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
      for (std::size_t c = 0; other != f && c < cells.size(); ++c)
        lines[c] = lines[c] * counts_[other] + levels_[other][c];
    }
    means.assign(cells.size() / counts_[f], 0);
    for (std::size_t c = 0; c < cells.size(); ++c) means[lines[c]] += cells[c] / counts_[f];
    const bool within = (masks_[term] >> f & 1U) != 0;
    for (std::size_t c = 0; c < cells.size(); ++c)
      cells[c] = within ? cells[c] - means[lines[c]] : means[lines[c]];
  }
}

}  // namespace anomd
