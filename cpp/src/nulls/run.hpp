// Running a route that has been chosen.
#pragma once

#include <optional>

#include "anomd/result.hpp"
#include "nulls/context.hpp"
#include "nulls/route.hpp"

namespace anomd {

/// The test by this route. Only `Route::exact` can give nothing, when the arrangements prove too
/// many for its budget. `Route::refused` throws.
std::optional<Test> run(Route route, TestContext& context);

}  // namespace anomd
