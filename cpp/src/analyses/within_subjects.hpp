// Repeated measures seldom leave the treatments exchangeable: near times are more alike than far
// ones, and growth spreads the subjects out. The default then tests the means. Otherwise that test
// stands beside the analysis's own, as it does in one factor.
#pragma once

#include <optional>

#include "analyses/request.hpp"
#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "summary/sample.hpp"

namespace anomd {

/// Whether the strata are subjects, and the request leaves the library free to test their means.
inline bool may_test_by_means(const Sample& sample, const Request& request) {
  const bool leaves_choice = request.method == Method::automatic || request.method == Method::none;
  return sample.of_subjects() && request.equal_var && leaves_choice;
}

/// What the means within subjects, or the mean ranks, say of an analysis's own test.
struct SubjectsCheck {
  /// The subjects are too far from spherical for the own test, so the test of the means replaces
  /// it.
  bool misleads = false;
  /// Absent if it was not wanted, or if the values have too little variance for it.
  std::optional<Test> of_means;
};

/// For a dispersion analysis. The means are tested whether or not the own test misleads.
SubjectsCheck check_subjects_values(const Sample& sample, const Request& request);

/// For a rank test. The mean ranks are tested only if the own test misleads.
SubjectsCheck check_subjects_ranks(Sample& sample, const Request& request);

}  // namespace anomd
