#include "data/labels.hpp"

#include <cstddef>
#include <span>
#include <stdexcept>
#include <variant>

#include "anomd/analysis.hpp"
#include "runtime/buffer.hpp"

namespace anomd {

Vector<std::size_t> code_counts(const Labels& labels) {
  Vector<std::size_t> counts(labels.count + 1);
  const auto count = [out = std::span(counts)](auto codes) {
    if (largest_code(codes) >= out.size()) {
      throw std::invalid_argument("a code exceeds their count");
    }
    for (const auto code : codes) ++out[code];
  };
  std::visit(count, labels.codes);
  return counts;
}

}  // namespace anomd
