#include "analyses/centres.hpp"

#include <cmath>

#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "nulls/policy.hpp"
#include "runtime/runner.hpp"
#include "statistics/studentised.hpp"

namespace anomd {

Test test_studentised(Studentised& statistic, const Options& options, const Runner& runner,
                      Status& status) {
  if (std::isnan(statistic.observed)) {
    if (status == Status::ok) status = Status::no_variance;
    return {.method = options.method == Method::none ? Method::none : Method::asymptotic};
  }
  Test test = test_statistic(statistic, options, runner);
  test.df = statistic.df;
  test.error_df = statistic.error_df;
  return test;
}

}  // namespace anomd
