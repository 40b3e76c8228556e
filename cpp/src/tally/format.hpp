// The stored form of a histogram. It is a released format, which later releases must go on reading.
//
// A number is unsigned LEB128: seven bits to a byte, the lowest first, with the top bit set on all
// but the last. A double is its eight IEEE bytes, the lowest first. Format 1 is, in order:
//
//   the eight bytes "anomdtly", and the format's number
//   the most bins, the number of groups, the bits dropped, and the numbers of bins and of cells
//   for each bin, its least value; and if any bits were dropped, its greatest
//   for each cell: how far its group is beyond the last cell's; its bin, or if the group is the
//     same, how far that is beyond the last cell's; and its count
//   the CRC-32 of all the bytes before it, as in zlib, in four bytes, the lowest first
//
// The first cell follows one of group 0 and bin 0. Rows without a label have the group 2³² − 1.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "tally/histogram.hpp"

namespace anomd {

struct StoredHistogram {
  Histogram histogram;
  std::size_t most_bins = 0;
  std::size_t groups = 0;
};

std::string histogram_bytes(const Histogram& histogram, std::size_t most_bins, std::size_t groups);

/// Throws std::invalid_argument unless the bytes are whole, and those of a possible histogram.
StoredHistogram read_histogram(std::string_view bytes);

}  // namespace anomd
