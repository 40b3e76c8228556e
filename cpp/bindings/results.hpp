// Results as two NumPy arrays, whatever the test and however many columns.
#pragma once

#include "anomd/result.hpp"
#include "convert.hpp"

namespace anomd::bindings {

/// A column's result. A rank test fills `effect.test`, and leaves the other terms undefined.
struct Row {
  Status status = Status::ok;
  std::size_t n = 0;
  std::size_t dropped = 0;
  double error_df = undefined;
  double effect_size = undefined;
  double rank_variance = undefined;
  Term effect;
  Term block;
  Term within;
  Term total;
};

struct GroupRow {
  std::int64_t size;
  double center;
  double spread;
  double mean_rank;
};

class Results {
 public:
  Results(std::size_t columns, std::size_t groups);

  /// These need no GIL, and threads may store different columns.
  void store(std::size_t column, const Table& table) const;
  void store(std::size_t column, const RankTest& test) const;

  [[nodiscard]] py::tuple arrays() const { return py::make_tuple(rows_, groups_); }

 private:
  Row& start_row(std::size_t column, const Outcome& outcome) const;

  py::array_t<Row> rows_;
  py::array_t<GroupRow> groups_;
  Row* row_data_;
  GroupRow* group_data_;
  std::size_t width_;
};

}  // namespace anomd::bindings
