// The list of the measures, and what they all share.

#include "measures/measure.hpp"

#include <array>
#include <cassert>
#include <cstddef>
#include <optional>
#include <stdexcept>

#include "anomd/options.hpp"
#include "summary/moments.hpp"
#include "summary/summary.hpp"

namespace anomd {

const Dispersion& measure_of(const Options& options) {
  // The measures are listed in the order of the enumerators of `Measure`.
  static constexpr std::array all{&gini_mean_difference, &mean_absolute_deviation,
                                  &squared_deviation};
  const Dispersion& measure = *all.at(static_cast<std::size_t>(options.measure));
  if (!measure.splits_about_median && options.center != Center::mean) {
    throw std::invalid_argument(
        "this measure splits only about the mean: use Center::mean, or another measure");
  }
  return measure;
}

WeightSums Dispersion::sums_about_means(const Summary& summary, Center center) const {
  WeightSums found = sums(summary, center);
  const Moments& moments = summary.moments;
  assert(found.groups.size() == moments.sizes.size());
  if (classical) return found;  // The moments' sum of squares is about the true means already.
  for (std::size_t g = 0; g < found.groups.size(); ++g) {
    if (moments.sizes[g] == 0) continue;
    found.within -= found.groups[g] * moments.deviations[g].sum / moments.sizes[g];
  }
  return found;
}

PublishedFit Dispersion::published_fit(Shape shape, Center center) const {
  if (published != nullptr) {
    const std::optional<PublishedFit> fit = published(shape, center);
    if (fit) return *fit;
  }
  throw std::invalid_argument(
      "anomd has no published fit for this analysis, only for Measure::gmd in a one-way design and "
      "Measure::mad in blocks: use another method");
}

}  // namespace anomd
