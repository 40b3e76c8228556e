// The one-way table from a summary, wherever that was made.
#pragma once

#include "designs/table.hpp"

namespace anomd {

void check_oneway(const Options& options);

/// Fills `table`. Without `data`, only the asymptotic and published laws can test it.
void tabulate_oneway(const Summary& summary, const Grouped& data, const Options& options,
                     const Runner& runner, Table& table);

}  // namespace anomd
