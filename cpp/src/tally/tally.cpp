#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <numeric>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>

#include "anomd/analysis.hpp"
#include "anomd/options.hpp"
#include "anomd/tally.hpp"
#include "data/limits.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runner.hpp"
#include "tally/coarseness.hpp"
#include "tally/format.hpp"
#include "tally/histogram.hpp"
#include "tally/intake.hpp"
#include "tally/stack.hpp"

namespace anomd {

Tally::Tally(std::size_t max_values) : stack_(std::make_shared<const HistogramStack>(max_values)) {
  if (max_values < 2 || max_values > greatest_max_values)
    throw std::invalid_argument("max_values must be from 2 to 16,777,216");
}

void Tally::update(std::span<const double> values, const Labels& labels,
                   const Execution& execution) {
  check_rows(values, labels);
  Vector<std::uint32_t> groups(labels.count);
  std::iota(groups.begin(), groups.end(), 0);
  const Runner runner(execution);
  Intake intake(*stack_);
  intake.add(values, labels, groups, runner);
  stack_ = std::make_shared<const HistogramStack>(intake.finish(runner));
  groups_ = std::max(groups_, labels.count);
}

Tally& Tally::operator+=(const Tally& other) {
  if (other.max_values() != max_values())
    throw std::invalid_argument("only tallies with the same max_values can be merged");
  HistogramStack both = *stack_;
  both.push(other.stack_->whole());
  stack_ = std::make_shared<const HistogramStack>(std::move(both));
  groups_ = std::max(groups_, other.groups_);
  return *this;
}

bool Tally::operator==(const Tally& other) const { return to_bytes() == other.to_bytes(); }

std::uint64_t Tally::n() const { return stack_->rows(); }

std::size_t Tally::max_values() const { return stack_->most_bins(); }

bool Tally::exact() const { return stack_->whole()->bins.dropped_bits == 0; }

double Tally::precision() const { return precision_of(stack_->whole()->bins); }

TallyRows Tally::rows() const {
  const auto whole = stack_->whole();
  TallyRows rows{.groups = groups_};
  rows.values.reserve(whole->cells.size());
  rows.codes.reserve(whole->cells.size());
  rows.counts.reserve(whole->cells.size());
  for (const Cell& cell : whole->cells) {
    rows.values.push_back(midpoint_of(whole->bins.extents[cell.bin]));
    rows.codes.push_back(cell.group == no_group ? groups_ : cell.group);
    rows.counts.push_back(cell.count);
  }
  return rows;
}

std::string Tally::to_bytes() const {
  return histogram_bytes(*stack_->whole(), max_values(), groups_);
}

Tally Tally::from_bytes(std::string_view bytes) {
  StoredHistogram stored = read_histogram(bytes);
  HistogramStack stack(stored.most_bins);
  stack.push(std::move(stored.histogram));
  Tally tally(stored.most_bins);
  tally.stack_ = std::make_shared<const HistogramStack>(std::move(stack));
  tally.groups_ = stored.groups;
  return tally;
}

}  // namespace anomd
