#include "tally/format.hpp"

#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <stdexcept>
#include <string>
#include <string_view>

#include <boost/crc.hpp>

#include "anomd/options.hpp"
#include "anomd/tally.hpp"
#include "data/bins.hpp"
#include "ordering/extent.hpp"
#include "tally/histogram.hpp"

namespace anomd {
namespace {

constexpr std::string_view signature = "anomdtly";
constexpr std::uint64_t format = 1;
constexpr std::size_t checksum_size = 4;
constexpr unsigned more_follow = 0x80;

std::uint32_t checksum_of(std::string_view bytes) {
  boost::crc_32_type crc;
  crc.process_bytes(bytes.data(), bytes.size());
  return crc.checksum();
}

void write_number(std::string& bytes, std::uint64_t number) {
  for (; number >= more_follow; number >>= 7U)
    bytes.push_back(static_cast<char>(number | more_follow));
  bytes.push_back(static_cast<char>(number));
}

void write_fixed(std::string& bytes, std::uint64_t number, std::size_t size) {
  for (std::size_t i = 0; i < size; ++i) bytes.push_back(static_cast<char>(number >> (8 * i)));
}

void write_double(std::string& bytes, double value) {
  // Machines differ in the bits of their usual NaN.
  constexpr std::uint64_t stored_nan = 0x7ff8'0000'0000'0000;
  write_fixed(bytes, std::isnan(value) ? stored_nan : bits_of(value), sizeof value);
}

void require_sound(bool holds) {
  if (!holds) throw std::invalid_argument("the stored tally is damaged or cut short");
}

/// Takes things from the front of some bytes.
class ByteReader {
 public:
  explicit ByteReader(std::string_view bytes) : rest_(bytes) {}

  std::uint64_t fixed(std::size_t size) {
    require_sound(rest_.size() >= size);
    std::uint64_t number = 0;
    for (std::size_t i = 0; i < size; ++i)
      number |= std::uint64_t{static_cast<unsigned char>(rest_[i])} << (8 * i);
    rest_.remove_prefix(size);
    return number;
  }

  double real() { return std::bit_cast<double>(fixed(sizeof(double))); }

  /// A number that may be at `most` so large, which is below 2⁶³.
  std::uint64_t number(std::uint64_t most) {
    std::uint64_t found = 0;
    for (unsigned shift = 0;; shift += 7) {
      require_sound(shift < 63);
      const std::uint64_t byte = fixed(1);
      found |= (byte % more_follow) << shift;
      if (byte < more_follow) break;
    }
    require_sound(found <= most);
    return found;
  }

  [[nodiscard]] std::size_t left() const { return rest_.size(); }

 private:
  std::string_view rest_;
};

void read_bins(ByteReader& reader, std::size_t most_bins, Bins& bins) {
  const unsigned bits = bins.dropped_bits;
  std::size_t finite = 0;
  for (std::size_t i = 0; i < bins.extents.size(); ++i) {
    const double low = reader.real();
    const double high = bits > 0 ? reader.real() : low;
    require_sound(bits_to_join(low, high) <= bits && !(high < low));
    if (i > 0) {
      const double before = bins.extents[i - 1].high;
      require_sound(bits_to_join(before, low) > bits && (before < low || std::isnan(low)));
    }
    if (std::isfinite(low)) ++finite;
    bins.extents[i] = {low, high};
  }
  require_sound(finite <= most_bins);
}

void read_cells(ByteReader& reader, std::size_t groups, Histogram& histogram) {
  const std::size_t bins = histogram.bins.extents.size();
  Cell last{0, 0, 0};
  for (Cell& cell : histogram.cells) {
    cell.group = last.group + reader.number(no_group - last.group);
    const std::uint32_t origin = cell.group == last.group ? last.bin : 0;
    cell.bin = origin + reader.number(bins);
    cell.count = reader.number(max_total);
    const bool is_first = last.count == 0;
    require_sound(is_first || cell.place() > last.place());
    require_sound(cell.group < groups || cell.group == no_group);
    require_sound(cell.bin < bins && cell.count > 0);
    last = cell;
  }
}

}  // namespace

std::string histogram_bytes(const Histogram& histogram, std::size_t most_bins, std::size_t groups) {
  const Bins& bins = histogram.bins;
  std::string bytes(signature);
  for (const std::uint64_t number :
       std::initializer_list<std::uint64_t>{format, most_bins, groups, bins.dropped_bits,
                                            bins.extents.size(), histogram.cells.size()}) {
    write_number(bytes, number);
  }
  for (const Extent& bin : bins.extents) {
    write_double(bytes, bin.low);
    if (bins.dropped_bits > 0) write_double(bytes, bin.high);
  }
  Cell last{0, 0, 0};
  for (const Cell& cell : histogram.cells) {
    write_number(bytes, cell.group - last.group);
    write_number(bytes, cell.group == last.group ? cell.bin - last.bin : cell.bin);
    write_number(bytes, cell.count);
    last = cell;
  }
  write_fixed(bytes, checksum_of(bytes), checksum_size);
  return bytes;
}

StoredHistogram read_histogram(std::string_view bytes) {
  if (!bytes.starts_with(signature)) throw std::invalid_argument("these bytes are not a tally");
  require_sound(bytes.size() > signature.size() + checksum_size);
  const std::string_view checked = bytes.substr(0, bytes.size() - checksum_size);
  require_sound(ByteReader(bytes.substr(checked.size())).fixed(checksum_size) ==
                checksum_of(checked));

  ByteReader reader(checked.substr(signature.size()));
  const std::uint64_t found_format = reader.number(UINT32_MAX);
  if (found_format > format) {
    throw std::invalid_argument("this tally was stored by a newer anomd (format " +
                                std::to_string(found_format) + "): upgrade");
  }
  StoredHistogram stored;
  Histogram& histogram = stored.histogram;
  stored.most_bins = reader.number(Tally::greatest_max_values);
  require_sound(found_format == format && stored.most_bins >= 2);
  stored.groups = reader.number(max_values);
  histogram.bins.dropped_bits = reader.number(never_joined - 1);
  // A size cannot ask for much more memory than the bytes that it came in.
  histogram.bins.extents.resize(reader.number(reader.left() / sizeof(double)));
  histogram.cells.resize(reader.number(reader.left() / 3));
  read_bins(reader, stored.most_bins, histogram.bins);
  read_cells(reader, stored.groups, histogram);
  require_sound(reader.left() == 0);
  return stored;
}

}  // namespace anomd
