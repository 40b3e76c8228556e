// The studentised statistics of means and of medians.
#pragma once

#include <memory>

#include "statistics/studentised.hpp"
#include "summary/sample.hpp"

namespace anomd {

/// Welch's F, which weights each group's mean by its precision.
std::unique_ptr<Studentised> welch_statistic(const Sample& sample);

/// Brown and Forsythe's F, which weights each group's mean by its size.
std::unique_ptr<Studentised> means_statistic(const Sample& sample);

/// The F of means within strata. In blocks or subjects, complete or not, it assumes no sphericity.
/// In other strata it gives each row a variance of its own.
std::unique_ptr<Studentised> stratified_means_statistic(const Sample& sample);

/// The chi-squared of the groups' sign tests.
std::unique_ptr<Studentised> medians_statistic(const Sample& sample);

}  // namespace anomd
