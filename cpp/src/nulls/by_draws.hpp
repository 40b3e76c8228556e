// A statistic's test by random draws from its null distribution. The draws themselves are made in
// sampled/; this carries out a plan for them, and counts or fits what comes back.
#pragma once

#include <cstddef>

#include "anomd/result.hpp"
#include "nulls/context.hpp"
#include "nulls/draw_plan.hpp"
#include "nulls/sampled/table_draws.hpp"

namespace anomd {

/// By permutations, draws from the limit, or a mixture. The plan's kind is `count` or `fit`.
Test test_by_draws(TestContext& context, const DrawPlan& plan);

/// By up to `count` of these tables of counts.
Test test_by_tables(TestContext& context, TableDraws& tables, std::size_t count);

}  // namespace anomd
