// The functions of anomd/analysis.hpp.
#include "analyses/analyses.hpp"

namespace anomd {

Table oneway(std::span<const double> values, const Labels& labels, const Options& options,
             const Execution& execution) {
  return analyse(Analysis::dispersion, Problem{values, labels}, {options}, Runner(execution));
}

Table energy(std::span<const double> values, const Labels& labels, const Options& options,
             const Execution& execution) {
  return analyse(Analysis::energy, Problem{values, labels}, {options}, Runner(execution));
}

Table blocked(std::span<const double> cells, std::size_t treatments, const Options& options,
              const Execution& execution) {
  return analyse(Analysis::dispersion, Problem{cells, {{}, treatments}, true}, {options},
                 Runner(execution));
}

RankTest kruskal(std::span<const double> values, const Labels& labels, const Options& options,
                 const Execution& execution) {
  return as_rank_test(
      analyse(Analysis::ranks, Problem{values, labels}, {options}, Runner(execution)));
}

RankTest friedman(std::span<const double> cells, std::size_t treatments, const Options& options,
                  const Execution& execution) {
  return as_rank_test(analyse(Analysis::ranks, Problem{cells, {{}, treatments}, true}, {options},
                              Runner(execution)));
}

RankTest rank_sum(std::span<const double> values, const Labels& labels, const Options& options,
                  const Execution& execution) {
  return as_rank_test(
      analyse(Analysis::rank_sum, Problem{values, labels}, {options}, Runner(execution)));
}

RankTest signed_rank(std::span<const double> x, std::span<const double> y, double mu,
                     const Options& options, const Execution& execution) {
  return as_rank_test(
      analyse_paired(Analysis::signed_rank, x, y, {options, mu}, Runner(execution)));
}

RankTest sign_test(std::span<const double> x, std::span<const double> y, double mu,
                   const Options& options, const Execution& execution) {
  return as_rank_test(analyse_paired(Analysis::sign_test, x, y, {options, mu}, Runner(execution)));
}

Table stratified_oneway(std::span<const double> values, const Labels& labels, const Labels& strata,
                        const Options& options, const Execution& execution) {
  return analyse(Analysis::dispersion, {.values = values, .labels = labels, .strata = strata},
                 {options}, Runner(execution));
}

RankTest stratified_kruskal(std::span<const double> values, const Labels& labels,
                            const Labels& strata, const Options& options,
                            const Execution& execution) {
  return as_rank_test(analyse(Analysis::ranks,
                              {.values = values, .labels = labels, .strata = strata}, {options},
                              Runner(execution)));
}

RankTest stratified_rank_sum(std::span<const double> values, const Labels& labels,
                             const Labels& strata, const Options& options,
                             const Execution& execution) {
  return as_rank_test(analyse(Analysis::rank_sum,
                              {.values = values, .labels = labels, .strata = strata}, {options},
                              Runner(execution)));
}

}  // namespace anomd
