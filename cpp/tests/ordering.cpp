// The ordering kernel against the standard library's stable sort, on the instruction set that
// ANOMD_SIMD names; and text labels against a map.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <map>
#include <numeric>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

#include <boost/core/lightweight_test.hpp>

#include "data/dictionary.hpp"
#include "data/encoding.hpp"
#include "ordering/order.hpp"
#include "ordering/rank_score.hpp"
#include "runtime/random.hpp"
#include "runtime/runner.hpp"
#include "runtime/simd.hpp"

namespace {

using namespace anomd;

/// Checks the order of the values and their rank scores. If they are `tagged`, their indices are
/// passed as tags; otherwise the kernel supplies them.
void check_order(const std::vector<double>& y, bool tagged = false) {
  std::vector<std::uint32_t> expected(y.size());
  std::iota(expected.begin(), expected.end(), 0);
  const auto tags = tagged ? expected : std::vector<std::uint32_t>{};
  std::ranges::stable_sort(expected, {}, [&](std::uint32_t i) { return y[i]; });
  std::vector<std::uint32_t> found(y.size());
  std::vector<std::int64_t> scores(y.size());
  order<std::uint32_t>(y, tags, Runner({2, {}}), [&](const Piece<std::uint32_t>& piece) {
    if (piece.range >= order_ranges(y.size())) throw std::out_of_range("too many ranges");
    std::ranges::copy(piece.tags, found.data() + piece.start);
    for_each_score(piece, y.size(),
                   [&](std::size_t i, std::int64_t score) { scores[piece.start + i] = score; });
  });
  BOOST_TEST(found == expected);
  for (std::size_t begin = 0, end = 0; begin < y.size(); begin = end) {
    while (end < y.size() && y[expected[end]] == y[expected[begin]]) ++end;
    const auto score = static_cast<std::int64_t>(begin + end - y.size());
    BOOST_TEST(scores[begin] == score && scores[end - 1] == score);
  }
}

/// Checks the codes of `n` labels of many lengths, of which at most `distinct` differ.
void check_labels(std::size_t n, std::uint32_t distinct, Random& random) {
  std::vector<std::string> labels;
  std::map<std::string, std::size_t> firsts;
  for (std::size_t i = 0; i < n; ++i) {
    const std::uint32_t number = random.below(distinct);
    std::string label(number % 53, '\0');
    if (!label.empty()) label[number / 53 % label.size()] = static_cast<char>(number % 251);
    labels.push_back(label);
    firsts.emplace(label, i);
  }
  const auto read = [&](std::size_t row, std::span<Text> out) {
    for (Text& text : out) {
      text = {labels[row].data(), labels[row].size()};
      ++row;
    }
  };
  const Encoding found = encode_text(n, read, true, Runner({2, {}}));
  BOOST_TEST(std::ranges::equal(found.firsts, firsts, {}, {}, [](auto& x) { return x.second; }));
  found.codes.visit([&](auto codes) {
    BOOST_TEST(std::ranges::equal(codes, labels, {},
                                  [&](std::size_t code) { return labels[found.firsts[code]]; }));
  });
}

}  // namespace

int main() {  // NOLINT(bugprone-exception-escape): an exception fails the test, as it should
  std::puts(std::string(simd::name(simd::active())).c_str());
  Random random(0);
  std::vector<std::size_t> sizes{2048, 2049, 6400, 10'000, 16'384, 16'385, 140'000};
  for (std::size_t n = 0; n < 1100; n += 1 + n / 40) sizes.push_back(n);
  for (const std::size_t n : sizes) {
    for (int kind = 0; kind < 5; ++kind) {
      std::vector<double> y(n);
      for (double& value : y) {
        const double z = random.normals().first;
        // The kinds are continuous, rounded, mostly zero, of vast range, and of a few values.
        value = std::array{z, std::round(100 * z), z > 1 ? z : 0, std::exp(100 * z),
                           std::round(2 * z)}[kind];
      }
      check_order(y);
      // Values that ascend already must stay as they are. This time the tags are given.
      std::ranges::sort(y);
      check_order(y, true);
    }
  }
  for (const std::uint32_t distinct : {1, 255, 256, 300, 5000})
    check_labels(140'000, distinct, random);
  return boost::report_errors();
}
