#include <anomd/anomd.hpp>
#include <cstdint>
#include <cstdio>
#include <vector>

int main() {
  const std::vector<double> values{10, 15, 35, 3, 8, 13, 2, 4, 6};
  const std::vector<std::uint8_t> codes{0, 0, 0, 1, 1, 1, 2, 2, 2};
  const anomd::Labels groups{.codes = codes, .count = 3};

  const anomd::Table table = anomd::oneway(values, groups, {.center = anomd::Center::median});
  if (table.status != anomd::Status::ok) return 1;

  std::printf("between %g, within %g\n", table.effect.sum, table.within.sum);
  std::printf("R = %.3f, p = %.4f\n", table.effect.test.statistic, table.effect.test.pvalue);
  return 0;
}
