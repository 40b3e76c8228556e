#include "measures/measure.hpp"

namespace anomd {

const Dispersion& measure_of(const Options& options) {
  // In the order of `Measure`.
  static constexpr std::array all{&gini_mean_difference, &mean_absolute_deviation,
                                  &squared_deviation};
  const Dispersion& measure = *all.at(static_cast<std::size_t>(options.measure));
  if (!measure.classical || options.center == Center::mean) return measure;
  throw std::invalid_argument(
      "measure='variance' splits only about the mean: use center='mean', or measure='gmd' or "
      "'mad'");
}

WeightSums Dispersion::sums_about_means(const Summary& summary, Center center) const {
  WeightSums found = sums(summary, center);
  const Moments& moments = summary.moments;
  for (std::size_t g = 0; !classical && g < found.groups.size(); ++g) {
    if (moments.sizes[g] == 0) continue;
    found.within -= found.groups[g] * moments.deviations[g].sum / moments.sizes[g];
  }
  return found;
}

PublishedFit Dispersion::published_fit(Shape shape, Center center) const {
  if (const auto fit = published != nullptr ? published(shape, center) : std::nullopt) return *fit;
  throw std::invalid_argument(
      "there is no published fit for this analysis, only for measure='gmd' in oneway and "
      "measure='mad' in blocked: use method='auto', 'asymptotic', 'exact', 'permutation' or "
      "'simulation'");
}

}  // namespace anomd
