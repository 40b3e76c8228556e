// Python's `Batch`, as the core reads it.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "batch/sparse.hpp"
#include "convert.hpp"

namespace anomd::bindings {

/// A view of the batch, which must outlive it. Without codes or blocks, each of its arrays is a
/// sample, and is given codes if they are to be `labelled`.
struct Input {
  Input(py::handle batch, bool labelled);

  /// One for each column and key. Sparse columns are written out within strata, or if they
  /// must be `whole`. It does not need the GIL.
  [[nodiscard]] std::unique_ptr<Batch> problems(const Execution& execution,
                                                bool whole = false) const;

  [[nodiscard]] std::size_t size() const { return columns * (keys ? keys->count : 1); }

  std::vector<Matrix> parts;
  std::vector<Compressed> sparse_parts;
  std::optional<Labels> keys;
  std::size_t columns = 0;
  std::string single;
  Problem form;
  Codes own_codes;
};

}  // namespace anomd::bindings
