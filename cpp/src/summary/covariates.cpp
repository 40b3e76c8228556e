#include "summary/covariates.hpp"
#include "anomd/tails.hpp"
#include "ordering/select.hpp"

namespace anomd {
namespace {

constexpr std::size_t rows_for_ties = 20'000;
/// Slopes differ markedly if their differences explain this share of what one slope leaves.
constexpr double marked_by_slopes = 0.02;

/// Σ a·b over the rows, each as often as it counts.
template <class B>
double dot(const Labels& rows, std::span<const double> a, const B& b_at) {
  Sum sum;
  for (std::size_t i = 0; i < a.size(); ++i) sum += a[i] * b_at(i) * count_at(rows, i);
  return sum.value();
}

}  // namespace

void check_covariates(std::size_t count) {
  if (count < max_parameters) return;
  throw std::invalid_argument(
      "a model takes at most 1,000 parameters, and each covariate is one: leave some out");
}

Buffer<double> masked_by(std::span<const std::span<const double>> covariates,
                         std::span<const double> values) {
  check_covariates(covariates.size());
  Buffer<double> masked(values.size());
  std::ranges::copy(values, masked.begin());
  for (const auto covariate : covariates) {
    if (covariate.size() != values.size())
      throw std::invalid_argument("each value needs every covariate");
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (std::isinf(covariate[i]) && !std::isnan(values[i]))
        throw std::invalid_argument("a covariate must be finite");
      if (std::isnan(covariate[i])) masked[i] = undefined;
    }
  }
  return masked;
}

ModelRows::ModelRows(const Problem& problem, const Model& model, const Options& options,
                     const Runner& runner)
    : options_(options),
      values_(model.covariates.empty() ? Buffer<double>()
                                       : masked_by(model.covariates, problem.values)),
      sample_(Problem{model.covariates.empty() ? problem.values : std::span<const double>(values_),
                      problem.labels},
              options, model.ranks, runner, Needs{.each_row = !model.covariates.empty()}) {
  if (sample_.status != Status::ok) return;
  for (const auto covariate : model.covariates) {
    Vector<double>& kept = covariates_.emplace_back();
    for (std::size_t i = 0; i < values_.size(); ++i) {
      if (!std::isnan(values_[i]) && code_at(problem.labels, i) < problem.labels.count &&
          count_at(problem.labels, i) > 0)
        kept.push_back(covariate[i]);
    }
    const Extent range = extent(kept);
    const double scale = covariate_scales.emplace_back(scale_for(range));
    covariate_magnitudes_.push_back(range.magnitude() * scale);
    Sum sum;
    for (double& x : kept) {
      x = x * scale - range.low * scale;
      sum += x;
    }
    for (double& x : kept) x -= sum.value() / kept.size();
  }
  for (const auto& covariate : covariates_) covariate_products.push_back(products(covariate));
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
  // Whole values may be the image of covariates that are not.
  found.rounding.fractional |= !covariates_.empty();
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
  for (const auto& covariate : covariates_)
    found.push_back(dot(sample_.rows().labels, covariate, centred));
  return found;
}

Sample& ModelRows::less(const OnCells& fitted, Needs expected) {
  const Grouped& data = sample_.rows();
  const Moments& moments = sample_.summary.moments;
  const std::size_t cells = data.groups();
  // Adding this and taking it away rounds to a grid well above the fit's own error.
  const double largest = std::max(extent(std::span(fitted).first(cells)).magnitude(),
                                  extent(moments.offsets).magnitude());
  // It must also be far below the spread within cells.
  const bool dwarfs = moments.within > 0 && largest > 1e6 * std::sqrt(moments.within / moments.n);
  // Covariates part the values anyway.
  const bool rounds = largest > 0 && !dwarfs && covariates_.empty();
  const double coarse = rounds ? std::ldexp(1.5, std::ilogb(largest) + 13) : 0;
  remainder_.reset();
  remainders_.resize(data.size());
  const auto subtract = [&](auto codes) {
    sample_.runner.slices(data.size(), [&](std::size_t begin, std::size_t end, unsigned) {
      simd::vectorised([=, out = remainders_.data(), values = data.values.data(),
                        fit = fitted.data(), scale = moments.scale, pivot = moments.pivot,
                        rest = moments.residual] {
        for (std::size_t i = begin; i < end; ++i)
          out[i] = (((values[i] * scale - pivot) - rest - fit[codes[i]]) + coarse) - coarse;
      });
      for (std::size_t c = 0; c < covariates_.size(); ++c) {
        for (std::size_t i = begin; i < end; ++i)
          remainders_[i] -= fitted[cells + c] * covariates_[c][i];
      }
    });
  };
  std::visit(subtract, data.labels.codes);
  // The grid is too fine for floats, or beside a large offset. Values that tie across cells are
  // rounded ones, whose rows are few once they are tallied.
  if (covariates_.empty() && data.size() <= Runner::slice) {
    const Noise noise = sample_.noise();
    const double error = noise.error(noise.rounding.stored()) - noise.error(0);
    if (error > arithmetic_rounding * coarse / 100)
      snap(remainders_.first(data.size()), Vector<double>(data.size(), error), sample_.runner);
  }
  expected.each_row = !covariates_.empty();
  Sample& found = remainder_.emplace(Problem{remainders_.first(data.size()), data.labels}, options_,
                                     false, sample_.runner, expected);
  found.summary.aligned = true;
  return found;
}

double ModelRows::quartile_range(const OnCells& fitted) const {
  const Grouped& data = sample_.rows();
  Vector<double> left;
  for_each_repeated(data.labels, rows_for_ties, [&](std::size_t i) {
    const double y = sample_.summary.moments.centred(data.values[i]);
    left.push_back(y - fitted[code_at(data.labels, i)]);
    for (std::size_t c = 0; c < covariates_.size(); ++c)
      left.back() -= fitted[data.groups() + c] * covariates_[c][i];
  });
  const std::size_t quarter = left.size() / 4;
  return select(std::span(left), left.size() - 1 - quarter) - select(std::span(left), quarter);
}

// Each cell's score Σx·r is divided by its own noise, Σ(x·r)², so that neither unequal spreads nor
// outliers pass for slopes.
bool slopes_differ(std::span<const double> covariate, const Sample& residuals) {
  const Grouped& data = residuals.rows();
  const Moments& moments = residuals.summary.moments;
  const Moments own = moments_of({covariate, data.labels}, extent(covariate), residuals.runner);
  Vector<std::array<double, 3>> sums(data.groups());
  for (std::size_t i = 0; i < data.size(); ++i) {
    const std::size_t cell = code_at(data.labels, i);
    const double x = covariate[i] * own.scale - own.mean(cell);
    const double product = x * (data.values[i] * moments.scale - moments.mean(cell));
    const double count = count_at(data.labels, i);
    simd::add_to(sums[cell], {count * product, count * product * product, count * x * x});
  }
  double statistic = 0;
  double explained = 0;
  double df = -1;
  double common = 0;  // The cells' slopes are compared with their mean by precision.
  double precision = 0;
  for (const auto [score, noise, squares] : sums) {
    if (!(noise > 0)) continue;
    statistic += score * score / noise;
    explained += score * score / squares;
    common += score * squares / noise;
    precision += squares * squares / noise;
    ++df;
  }
  return df > 0 && explained > (marked_by_slopes + df / moments.n) * moments.within &&
         chi2_log_sf(statistic - common * common / precision, df) < std::log(0.01);
}

double ModelRows::tie_share() const {
  const Rows rows = repeated(sample_.rows(), rows_for_ties);
  const Grouped some = rows.grouped(sample_.rows().groups());
  // Each value's own chance is averaged, so that a large cell does not drown the others.
  const Vector<std::size_t> sizes = code_counts(some.labels);
  double tied = 0;
  SortedRows(some, sample_.runner).for_each_tie(some.groups(), [&](auto tie) {
    for (const auto [value, group, count] : tie)
      tied += count > 1 ? count * (count - 1.0) / (sizes[group] - 1) : 0;
    return true;
  });
  return tied / std::max<double>(some.size() - std::ranges::count(sizes, 1), 1);
}

}  // namespace anomd
