// The public tally: updating, merging and storing it, and handing its rows to an analysis.

#include "anomd/tally.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <map>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <boost/core/lightweight_test.hpp>
#include <boost/crc.hpp>

#include "anomd/analysis.hpp"
#include "anomd/options.hpp"
#include "anomd/result.hpp"
#include "runtime/random.hpp"

namespace {

using namespace anomd;
using namespace std::string_view_literals;

constexpr double infinity = std::numeric_limits<double>::infinity();

struct Rows {
  std::vector<double> values;
  std::vector<std::uint32_t> codes;
  std::size_t groups = 0;

  [[nodiscard]] Labels labels() const { return {std::span(codes), groups}; }

  [[nodiscard]] Tally tally(std::size_t most, std::size_t begin = 0,
                            std::size_t size = std::dynamic_extent) const {
    Tally made(most);
    made.update(std::span(values).subspan(begin, size),
                {std::span(codes).subspan(begin, size), groups});
    return made;
  }
};

/// Normal values in multiples of `step`. Some of the values and of the labels are missing.
Rows seeded_rows(std::size_t size, std::size_t groups, double step) {
  Random random(0);
  Rows rows{.groups = groups};
  for (std::size_t i = 0; i < size; ++i) {
    rows.values.push_back(i % 89 == 0 ? undefined : std::round(random.normals().first / step));
    rows.codes.push_back(i % 97 == 0 ? groups : random.below(groups));
  }
  return rows;
}

void an_exact_tally_has_the_counts_of_a_map(std::size_t groups) {
  const Rows given = seeded_rows(20'000, groups, 0.1);
  // An infinity stands for NaN, which comes last too but cannot be a key.
  const auto key = [](std::uint32_t code, double value) {
    return std::pair(code, std::isnan(value) ? infinity : value);
  };
  std::map<std::pair<std::uint32_t, double>, std::uint64_t> expected;
  for (std::size_t i = 0; i < given.values.size(); ++i)
    ++expected[key(given.codes[i], given.values[i])];

  const Tally tally = given.tally(Tally::default_max_values);
  BOOST_TEST(tally.exact());
  BOOST_TEST_EQ(tally.precision(), 0.0);
  BOOST_TEST_EQ(tally.n(), given.values.size());
  const TallyRows rows = tally.rows();
  std::vector<decltype(expected)::value_type> found;
  found.reserve(rows.values.size());
  for (std::size_t i = 0; i < rows.values.size(); ++i)
    found.emplace_back(key(rows.codes[i], rows.values[i]), rows.counts[i]);
  BOOST_TEST(std::ranges::equal(found, expected));

  Tally of_counted_rows;
  of_counted_rows.update(rows.values, rows.labels());
  BOOST_TEST(of_counted_rows == tally);
}

void its_rows_give_an_analysis_the_answer_of_the_full_data() {
  const Rows given = seeded_rows(20'000, 3, 0.1);
  const TallyRows rows = given.tally(Tally::default_max_values).rows();
  const auto near = [](const Test& a, const Test& b) {
    return std::abs(a.statistic / b.statistic - 1) < 1e-9 && std::abs(a.pvalue - b.pvalue) < 1e-9;
  };
  const Options limit{.method = Method::asymptotic};
  BOOST_TEST(near(oneway(rows.values, rows.labels(), limit).effect.test,
                  oneway(given.values, given.labels(), limit).effect.test));
  BOOST_TEST(near(kruskal(rows.values, rows.labels(), limit).test,
                  kruskal(given.values, given.labels(), limit).test));
}

void any_split_and_order_gives_the_same_bytes(std::size_t groups, std::size_t most) {
  const Rows given = seeded_rows(30'000, groups, 1e-9);
  const std::string expected = given.tally(most).to_bytes();
  const std::array parts{given.tally(most, 0, 1), given.tally(most, 1, 0),
                         given.tally(most, 1, 900), given.tally(most, 901)};
  std::array order{0, 1, 2, 3};
  do {
    Tally sum = parts[order[0]] + parts[order[1]];
    release_memory();  // It frees nothing that a tally holds.
    sum += Tally::from_bytes((parts[order[2]] + parts[order[3]]).to_bytes());
    BOOST_TEST(sum.to_bytes() == expected);
  } while (std::ranges::next_permutation(order).found);

  Tally updated = parts[3];
  updated.update(std::span(given.values).first(901), {std::span(given.codes).first(901), groups});
  BOOST_TEST(updated.to_bytes() == expected);
  BOOST_TEST_EQ(parts[3].n(), 30'000U - 901);
}

void groups_may_be_added_and_a_missing_label_stays_missing() {
  const std::vector<double> values{1, 2};
  const std::vector<std::uint8_t> codes{0, 1};
  const std::vector<std::uint64_t> count_of_the_last{5};
  Tally tally;
  tally.update(values, {codes, 1});
  tally.update(values, {codes, 2, count_of_the_last});
  const TallyRows rows = tally.rows();
  BOOST_TEST_EQ(rows.groups, 2U);
  BOOST_TEST((rows.codes == std::vector<std::uint32_t>{0, 1, 2}));
  BOOST_TEST((rows.counts == std::vector<std::uint64_t>{2, 5, 1}));
}

/// Format 1 of `small_tally`, without its checksum. It must open in every later release.
constexpr std::string_view stored_body =
    "anomdtly\x01"
    "\x02\x02\x34\x03\x04"  // at most 2 bins; 2 groups, 52 bits dropped, 3 bins and 4 cells
    "\0\0\0\0\0\0\xf0\x3f\0\0\0\0\0\0\xf8\x3f"  // from 1 to 1.5
    "\0\0\0\0\0\0\x00\x40\0\0\0\0\0\0\x08\x40"  // from 2 to 3
    "\0\0\0\0\0\0\xf8\x7f\0\0\0\0\0\0\xf8\x7f"  // missing
    "\x00\x00\x02"                              // group 0 has 2 in the first bin
    "\x00\x02\x01"                              // and 1 that is missing
    "\x01\x01\xac\x02"                          // group 1 has 300 in the second
    "\xfe\xff\xff\xff\x0f\x01\x01"sv;           // where 1 has no label

std::string sealed(std::string_view body) {
  boost::crc_32_type crc;
  crc.process_bytes(body.data(), body.size());
  std::string bytes(body);
  for (unsigned shift = 0; shift < 32; shift += 8)
    bytes.push_back(static_cast<char>(crc.checksum() >> shift));
  return bytes;
}

Tally small_tally() {
  const std::vector<double> values{1, 1.5, -undefined, 2, 3};
  const std::vector<std::uint8_t> codes{0, 0, 0, 1, 2};
  const std::vector<std::uint64_t> counts{1, 1, 1, 300, 1};
  Tally tally(2);
  tally.update(values, {codes, 2, counts});
  return tally;
}

void the_bytes_are_those_of_format_1() {
  BOOST_TEST(small_tally().to_bytes() == sealed(stored_body));
  const Tally opened = Tally::from_bytes(sealed(stored_body));
  BOOST_TEST_EQ(opened.n(), 304U);
  BOOST_TEST_EQ(opened.max_values(), 2U);
  BOOST_TEST(!opened.exact());
  BOOST_TEST_EQ(opened.precision(), 0.2);
  BOOST_TEST_EQ(opened.rows().values.front(), 1.25);
  BOOST_TEST_EQ(opened.rows().values.back(), 2.5);
}

/// The words with which some bytes are refused, or none if they open.
std::string refusal_of(std::string_view bytes) {
  try {
    const Tally opened = Tally::from_bytes(bytes);
    BOOST_TEST_EQ((opened + opened).n(), 2 * opened.n());
    BOOST_TEST(Tally::from_bytes((opened + opened).to_bytes()) == opened + opened);
  } catch (const std::invalid_argument& error) {
    return error.what();
  }
  return "";
}

void damaged_bytes_are_refused() {
  const std::string whole = sealed(stored_body);
  for (std::size_t place = 0; place < whole.size(); ++place) {
    std::string flipped = whole;
    flipped[place] = static_cast<char>(static_cast<unsigned char>(whole[place]) ^ 1U);
    BOOST_TEST(!refusal_of(flipped).empty());
    BOOST_TEST(!refusal_of(whole.substr(0, place)).empty());
  }
  // Under a sound checksum, a change is refused or gives a tally that `refusal_of` finds sound.
  for (std::size_t place = 0; place < stored_body.size(); ++place) {
    BOOST_TEST(!refusal_of(sealed(stored_body.substr(0, place))).empty());
    for (const char byte : "\x00\x01\x03\x7f\x80\xff"sv) {
      std::string changed(stored_body);
      changed[place] = byte;
      refusal_of(sealed(changed));
    }
  }
  std::string newer(stored_body);
  newer["anomdtly"sv.size()] = 2;
  BOOST_TEST_EQ(refusal_of(sealed(newer)),
                "this tally was stored by a newer anomd (format 2): upgrade");
}

void a_call_that_throws_leaves_the_tally_as_it_was() {
  BOOST_TEST_THROWS(Tally(1), std::invalid_argument);
  BOOST_TEST_THROWS(Tally(Tally::greatest_max_values + 1), std::invalid_argument);

  Tally tally = small_tally();
  const std::vector<double> value{1};
  const std::vector<std::uint8_t> code{7};
  const std::vector<std::uint64_t> too_many{max_total};
  BOOST_TEST_THROWS(tally.update({}, {code, 9}), std::invalid_argument);
  BOOST_TEST_THROWS(tally.update(value, {code, 6}), std::invalid_argument);
  BOOST_TEST_THROWS(tally.update(value, {code, 9, too_many}), std::invalid_argument);
  BOOST_TEST_THROWS(tally += Tally(3), std::invalid_argument);

  // The caller is asked whether to go on only after some time, so the work is repeated until then.
  const Execution stop{.poll = [](double) { throw std::range_error("stop"); }};
  Rows rows = seeded_rows(250'000, 5000, 1e-9);
  while (true) {
    Tally stopped = tally;
    try {
      stopped.update(rows.values, rows.labels(), stop);
    } catch (const std::range_error&) {
      BOOST_TEST(stopped == small_tally());
      break;
    }
    rows = seeded_rows(2 * rows.values.size(), rows.groups, 1e-9);
  }
  BOOST_TEST(tally == small_tally());
}

}  // namespace

int main() {  // NOLINT(bugprone-exception-escape): an exception fails the test, as it should
  // Rows of a few groups are counted through a hash table, and those of many are sorted.
  for (const std::size_t groups : {3, 2000}) {
    an_exact_tally_has_the_counts_of_a_map(groups);
    for (const std::size_t most : {2, 500, 65'536})
      any_split_and_order_gives_the_same_bytes(groups, most);
  }
  its_rows_give_an_analysis_the_answer_of_the_full_data();
  groups_may_be_added_and_a_missing_label_stays_missing();
  the_bytes_are_those_of_format_1();
  damaged_bytes_are_refused();
  a_call_that_throws_leaves_the_tally_as_it_was();
  return boost::report_errors();
}
