// Each public test reads the options that its header lists, and ignores the others. Changing a
// listed option must change the answer on these data, and changing any other must leave it alone.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <span>
#include <stdexcept>
#include <string_view>
#include <vector>

#include <boost/core/lightweight_test.hpp>

#include "anomd/analysis.hpp"
#include "anomd/factorial.hpp"
#include "anomd/options.hpp"
#include "anomd/result.hpp"

namespace {

using namespace anomd;

struct Change {
  std::string_view option;
  Options options;
};

/// The limit is the one method that every function has, and that reads `continuity`.
constexpr Method limit = Method::asymptotic;
constexpr std::array changes{
    Change{"measure", {.measure = Measure::mad, .method = limit}},
    Change{"center", {.center = Center::median, .method = limit}},
    Change{"equal_var", {.method = limit, .equal_var = false}},
    Change{"align", {.method = limit, .align = true}},
    Change{"alternative", {.method = limit, .alternative = Alternative::less}},
    Change{"continuity", {.method = limit, .continuity = false}},
    Change{"zero_method", {.method = limit, .zero_method = ZeroMethod::pratt}},
    Change{"test_blocks", {.method = limit, .test_blocks = false}}};

using Numbers = std::vector<double>;

Numbers numbers_of(const Table& table) {
  return {table.effect.sum, table.effect.test.pvalue, table.block.test.pvalue,
          table.groups.centers[0]};
}

Numbers numbers_of(const RankTest& result) { return {result.test.statistic, result.test.pvalue}; }

bool are_same(double a, double b) { return a == b || (std::isnan(a) && std::isnan(b)); }

/// `read` lists the options that change the answer of `analyse`, or make it throw.
template <class Analyse>
void check(const char* function, const std::vector<std::string_view>& read,
           const Analyse& analyse) {
  const Numbers usual = numbers_of(analyse(Options{.method = limit}));
  for (const auto& [option, options] : changes) {
    bool matters = false;
    try {
      matters = !std::ranges::equal(usual, numbers_of(analyse(options)), are_same);
    } catch (const std::invalid_argument&) {
      matters = true;
    }
    const bool is_listed = std::ranges::find(read, option) != read.end();
    if (!BOOST_TEST_EQ(matters, is_listed)) {
      std::printf("%s and %.*s\n", function, static_cast<int>(option.size()), option.data());
    }
  }
}

}  // namespace

int main() {  // NOLINT(bugprone-exception-escape): an exception fails the test, as it should
  constexpr std::size_t n = 120;
  std::vector<double> y(n);
  std::vector<std::uint8_t> thirds(n);
  std::vector<std::uint8_t> halves(n);
  std::vector<std::uint8_t> uneven(n);
  for (std::size_t i = 0; i < n; ++i) {
    y[i] = std::exp(std::sin(static_cast<double>(i * i)));
    thirds[i] = i % 3;
    halves[i] = i % 2;
    uneven[i] = i / 50;
  }
  y[n / 2] = y[0];  // One pair has a difference of zero.
  const Labels three{thirds, 3};
  const Labels two{halves, 2};
  const Labels strata{uneven, 3};
  const std::array factors{three, two};
  const auto first = std::span<const double>(y).first(n / 2);
  const auto second = std::span<const double>(y).last(n / 2);

  check("oneway", {"measure", "center", "equal_var"},
        [&](const Options& options) { return oneway(y, three, options); });
  check("blocked", {"measure", "center", "equal_var", "align", "test_blocks"},
        [&](const Options& options) { return blocked(y, 3, options); });
  check("stratified_oneway", {"measure", "center", "equal_var"},
        [&](const Options& options) { return stratified_oneway(y, three, strata, options); });
  check("factorial", {"measure", "center", "equal_var"}, [&](const Options& options) {
    return factorial(y, factors, {.terms = {1, 2}}, options)[0];
  });
  check("energy", {}, [&](const Options& options) { return energy(y, three, options); });
  check("kruskal", {"equal_var"},
        [&](const Options& options) { return kruskal(y, three, options); });
  check("friedman", {}, [&](const Options& options) { return friedman(y, 3, options); });
  check("stratified_kruskal", {"center", "equal_var"},
        [&](const Options& options) { return stratified_kruskal(y, three, strata, options); });
  check("rank_sum", {"alternative", "equal_var", "continuity"},
        [&](const Options& options) { return rank_sum(y, two, options); });
  check("stratified_rank_sum", {"alternative", "center", "equal_var"},
        [&](const Options& options) { return stratified_rank_sum(y, two, strata, options); });
  check("signed_rank", {"alternative", "continuity", "zero_method"},
        [&](const Options& options) { return signed_rank(first, second, 0, options); });
  check("sign_test", {"alternative", "continuity"},
        [&](const Options& options) { return sign_test(first, second, 0, options); });
  return boost::report_errors();
}
