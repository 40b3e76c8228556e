// The passes over the rows of a factorial model.

#include "summary/covariates.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdlib>
#include <span>
#include <utility>
#include <variant>

#include "anomd/analysis.hpp"
#include "anomd/factorial.hpp"
#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "data/group_totals.hpp"
#include "data/grouped.hpp"
#include "data/labels.hpp"
#include "data/problem.hpp"
#include "data/repetition.hpp"
#include "data/rounding.hpp"
#include "data/rows.hpp"
#include "designs/crossing.hpp"
#include "ordering/extent.hpp"
#include "ordering/select.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"
#include "runtime/simd.hpp"
#include "runtime/sum.hpp"
#include "summary/masking.hpp"
#include "summary/moments.hpp"
#include "summary/needs.hpp"
#include "summary/sample.hpp"
#include "summary/sorted_rows.hpp"

namespace anomd {
namespace {

/// The most rows that are read to judge ties and quartiles.
constexpr std::size_t rows_for_ties = 20'000;

/// Σ a·b over the rows, each as often as it counts.
template <class B>
double dot(const Labels& rows, std::span<const double> a, const B& b_at) {
  Sum sum;
  for (std::size_t i = 0; i < a.size(); ++i) sum += a[i] * b_at(i) * count_at(rows, i);
  return sum.value();
}

}  // namespace

ModelRows::ModelRows(const Problem& problem, const Model& model, const Options& options,
                     const Runner& runner)
    : options_(options),
      values_(model.covariates.empty() ? Buffer<double>()
                                       : masked_by(model.covariates, problem.values)),
      sample_(Problem{model.covariates.empty() ? problem.values : std::span<const double>(values_),
                      problem.labels},
              options, model.ranks ? Reading::ranks : Reading::values, runner,
              Needs{.each_row = !model.covariates.empty()}) {
  if (sample_.status != Status::ok) return;
  const Labels& labels = problem.labels;
  const auto is_complete = [&](std::size_t i) {
    return !std::isnan(values_[i]) && code_at(labels, i) < labels.count && count_at(labels, i) > 0;
  };
  for (const auto covariate : model.covariates) {
    Vector<double> kept;
    for (std::size_t i = 0; i < values_.size(); ++i) {
      if (is_complete(i)) kept.push_back(covariate[i]);
    }
    add_covariate(std::move(kept));
  }
  for (const auto& covariate : covariates_) covariate_products.push_back(products(covariate));
}

/// Scales and centres a covariate of the complete rows, and keeps it.
void ModelRows::add_covariate(Vector<double> kept) {
  const Extent range = extent(kept);
  const double scale = scale_for(range);
  Sum sum;
  for (double& x : kept) {
    x = x * scale - range.low * scale;
    sum += x;
  }
  for (double& x : kept) x -= sum.value() / kept.size();
  covariates_.push_back(std::move(kept));
  covariate_scales.push_back(scale);
  covariate_magnitudes_.push_back(range.magnitude() * scale);
}

OnCells ModelRows::products(std::span<const double> variable) const {
  const auto itself = [](double value, double) { return std::array{value}; };
  OnCells found =
      group_totals<1, double>({variable, sample_.rows().labels}, sample_.runner, itself);
  for (const auto& covariate : covariates_) {
    found.push_back(
        dot(sample_.rows().labels, covariate, [&](std::size_t i) { return variable[i]; }));
    sample_.runner.checkpoint();
  }
  return found;
}

Vector<double> ModelRows::at_rows(const OnCells& function) const {
  const Grouped& data = sample_.rows();
  Vector<double> found(data.size());
  for (std::size_t i = 0; i < found.size(); ++i) found[i] = function[code_at(data.labels, i)];
  for (std::size_t c = 0; c < covariates_.size(); ++c) {
    const double slope = function[data.groups() + c];
    for (std::size_t i = 0; i < found.size(); ++i) found[i] += slope * covariates_[c][i];
  }
  return found;
}

Noise ModelRows::noise(const OnCells& fitted) const {
  Noise found = sample_.noise();
  const std::size_t cells = fitted.size() - covariates_.size();
  // Whole values are not exact if they were computed from covariates that are not whole.
  if (!covariates_.empty()) found.rounding.fractional = true;
  for (std::size_t c = 0; c < covariates_.size(); ++c) {
    found.magnitude += std::abs(fitted[cells + c]) * covariate_magnitudes_[c];
  }
  return found;
}

OnCells ModelRows::value_products() const {
  const Moments& moments = sample_.summary.moments;
  OnCells found = moments.offsets;
  for (std::size_t cell = 0; cell < found.size(); ++cell) found[cell] *= moments.sizes[cell];
  const auto centred = [&](std::size_t i) { return moments.centred(sample_.rows().values[i]); };
  for (const auto& covariate : covariates_) {
    found.push_back(dot(sample_.rows().labels, covariate, centred));
  }
  return found;
}

/// A constant that rounds a number, if it is added and taken away, to a grid well above the fit's
/// own error. It is zero where nothing should be rounded.
double ModelRows::rounding_constant(const OnCells& fitted) const {
  constexpr int bits_dropped = 13;
  constexpr double dwarfing_ratio = 1e6;
  const Moments& moments = sample_.summary.moments;
  const double largest =
      std::max(extent(std::span(fitted).first(sample_.rows().groups())).magnitude(),
               extent(moments.offsets).magnitude());
  // The grid must also be far below the spread within cells.
  const bool dwarfs_spread =
      moments.within > 0 && largest > dwarfing_ratio * std::sqrt(moments.within / moments.n);
  const bool rounds = largest > 0 && !dwarfs_spread;
  return rounds ? std::ldexp(1.5, std::ilogb(largest) + bits_dropped) : 0;
}

/// Writes the remainders, rounded by the constant `coarse`.
void ModelRows::subtract(const OnCells& fitted, double coarse) {
  const Grouped& data = sample_.rows();
  const Moments& moments = sample_.summary.moments;
  const std::size_t cells = data.groups();
  remainders_.resize(data.size());
  const auto by_cell = [&](auto codes) {
    sample_.runner.slices(data.size(), [&](std::size_t begin, std::size_t end, unsigned) {
      simd::vectorised([=, out = remainders_.data(), values = data.values.data(),
                        fit = fitted.data(), scale = moments.scale, pivot = moments.pivot,
                        rest = moments.residual] {
        for (std::size_t i = begin; i < end; ++i) {
          out[i] = (((values[i] * scale - pivot) - rest - fit[codes[i]]) + coarse) - coarse;
        }
      });
      for (std::size_t c = 0; c < covariates_.size(); ++c) {
        for (std::size_t i = begin; i < end; ++i) {
          remainders_[i] -= fitted[cells + c] * covariates_[c][i];
        }
      }
    });
  };
  std::visit(by_cell, data.labels.codes);
}

Sample& ModelRows::less(const OnCells& fitted, Needs expected) {
  const Grouped& data = sample_.rows();
  const double coarse = rounding_constant(fitted);
  remainder_.reset();
  subtract(fitted, coarse);
  // That grid is too fine for floats, or beside a large offset, and ties are then restored by
  // `snap`. Only few rows need it: values that tie across cells are rounded ones, and are tallied.
  if (covariates_.empty() && data.size() <= Runner::slice) {
    const Noise noise = sample_.noise();
    const double error = noise.error(noise.rounding.stored()) - noise.error(0);
    const bool grid_too_fine = error > arithmetic_rounding * coarse / 100;
    if (grid_too_fine) {
      snap(remainders_.first(data.size()), Vector<double>(data.size(), error), sample_.runner);
    }
  }
  expected.each_row = !covariates_.empty();
  Sample& found = remainder_.emplace(Problem{remainders_.first(data.size()), data.labels}, options_,
                                     Reading::values, sample_.runner, expected);
  found.summary.aligned = true;
  return found;
}

double ModelRows::quartile_range(const OnCells& fitted) const {
  const Grouped& data = sample_.rows();
  Vector<double> left;
  for_each_repeated(data.labels, rows_for_ties, [&](std::size_t i) {
    const double y = sample_.summary.moments.centred(data.values[i]);
    left.push_back(y - fitted[code_at(data.labels, i)]);
    for (std::size_t c = 0; c < covariates_.size(); ++c) {
      left.back() -= fitted[data.groups() + c] * covariates_[c][i];
    }
  });
  const std::size_t quarter = left.size() / 4;
  return select(std::span(left), left.size() - 1 - quarter) - select(std::span(left), quarter);
}

double ModelRows::tie_share() const {
  const Rows rows = repeated(sample_.rows(), rows_for_ties);
  const Grouped some = rows.grouped(sample_.rows().groups());
  // Each value's own chance is averaged, so that a large cell does not drown the others.
  const Vector<std::size_t> sizes = code_counts(some.labels);
  double tied = 0;
  SortedRows(some, sample_.runner).for_each_tie(some.groups(), [&](auto tie) {
    for (const auto [value, group, count] : tie) {
      if (count > 1) tied += count * (count - 1.0) / (sizes[group] - 1);
    }
    return true;
  });
  const std::size_t with_company = some.size() - std::ranges::count(sizes, 1);
  return tied / std::max<double>(with_company, 1);
}

}  // namespace anomd
