// Kruskal-Wallis from a summary, wherever that was made.
#pragma once

#include "designs/table.hpp"

namespace anomd {

/// Fills `result`. Without `values`, only the asymptotic law can test it.
void tabulate_kruskal(const Summary& summary, std::span<const double> values,
                      const Options& options, const Runner& runner, RankTest& result);

}  // namespace anomd
