#include "designs/checks.hpp"

#include <stdexcept>

namespace anomd {

void check_size(std::size_t n) {
  if (n > max_values) {
    throw std::invalid_argument("an analysis in memory takes at most 4,000,000,000 values");
  }
}

void check_options(const Options& options) {
  if (!(options.alpha > 0 && options.alpha < 1)) {
    throw std::invalid_argument("alpha must lie between 0 and 1");
  }
  if (options.resamples < 1 || options.resamples > max_resamples) {
    throw std::invalid_argument("the number of resamples must be from 1 to 100,000,000");
  }
  if (!(options.epsilon > 0 && options.epsilon < 1)) {
    throw std::invalid_argument("epsilon must lie between 0 and 1");
  }
}

void check_rank_options(const Options& options) {
  check_options(options);
  if (options.method == Method::published) {
    throw std::invalid_argument("the rank tests have no published fit");
  }
}

Extent finite_extent(std::span<const double> values, const Runner& runner) {
  check_size(values.size());
  const Extent range = extent(values, runner);
  if (!range.finite()) throw std::invalid_argument("the values must be finite");
  return range;
}

}  // namespace anomd
