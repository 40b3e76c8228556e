// Kruskal-Wallis from a summary, wherever that was made.
#pragma once

#include "designs/table.hpp"

namespace anomd {

/// Fills `result`. Without `data`, only the asymptotic law can test it.
void tabulate_kruskal(const Summary& summary, const Grouped& data, const Options& options,
                      const Runner& runner, RankTest& result);

}  // namespace anomd
