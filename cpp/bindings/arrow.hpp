// A column of strings behind Arrow's C stream interface, read in place.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <span>
#include <string_view>
#include <vector>

#include <pybind11/pybind11.h>

#include "arrow_interface.hpp"
#include "data/dictionary.hpp"
#include "runtime/load.hpp"
#include "runtime/prefetch.hpp"

namespace anomd::bindings {

class ArrowTexts {
 public:
  /// The kind of the `Text` that stands for a null. Every other text has the kind zero.
  static constexpr std::uint8_t null_kind = 1;

  /// Takes all the chunks of the stream in this capsule, if they hold text or bytes.
  explicit ArrowTexts(const pybind11::capsule& capsule);

  [[nodiscard]] std::size_t size() const { return starts_.back(); }

  /// Fills `out` with the labels from row `begin` on.
  void read(std::size_t begin, std::span<Text> out) const {
    while (!out.empty()) {
      const std::size_t c = std::ranges::upper_bound(starts_, begin) - starts_.begin() - 1;
      const std::size_t count = std::min(out.size(), starts_[c + 1] - begin);
      read_chunk(chunks_[c].part, begin - starts_[c], out.first(count));
      begin += count;
      out = out.subspan(count);
    }
  }

  /// This is false if the stream holds some other type, or if it failed.
  bool readable = false;
  /// The labels are bytes, and not text.
  bool binary = false;

 private:
  /// How a chunk says where each of its strings lies.
  enum class Storage : std::uint8_t { narrow_offsets, wide_offsets, views };

  /// Returns the function that gives a chunk's i-th string, which lies between two offsets.
  template <class Offset>
  static auto by_offsets(const arrow::Chunk& chunk) {
    const void* const offsets = chunk.buffers[1];
    return [offsets, bytes = static_cast<const char*>(chunk.buffers[2]),
            last = std::size_t(load<Offset>(offsets, chunk.offset + chunk.length))](std::size_t i) {
      const std::size_t at = load<Offset>(offsets, i);
      simd::prefetch(bytes, at + simd::stream_distance);
      const bool padded = at + Text::head_size <= last;
      return Text{bytes + at, load<Offset>(offsets, i + 1) - at, padded};
    };
  }

  /// The same for a chunk of views. A view is four 32-bit fields, and the first is the size. A
  /// short string fills the other three. A longer one has its first four bytes there, and then the
  /// index of the buffer that holds it, and its offset in that buffer.
  static auto by_views(const arrow::Chunk& chunk) {
    return [buffers = chunk.buffers, views = static_cast<const char*>(chunk.buffers[1]),
            end = static_cast<std::size_t>(chunk.offset + chunk.length)](std::size_t i) {
      constexpr std::size_t view_size = 16;
      constexpr std::size_t longest_inline = 12;
      constexpr std::size_t first_data_buffer = 2;
      const char* const view = views + view_size * i;
      simd::prefetch(view, simd::stream_distance);
      const auto field = [view](std::size_t k) -> std::size_t {
        return load<std::int32_t>(view, k);
      };
      const std::size_t size = field(0);
      if (size <= longest_inline) return Text{view + 4, size, /*padded=*/i + 1 < end};
      const char* const bytes =
          static_cast<const char*>(buffers[first_data_buffer + field(2)]) + field(3);
      simd::prefetch(bytes, simd::stream_distance);
      return Text{bytes, size};
    };
  }

  /// Fills `out` with a chunk's labels from its row `begin` on.
  void read_chunk(const arrow::Chunk& chunk, std::size_t begin, std::span<Text> out) const {
    // If there are nulls, the first buffer has a bit for each row, which is set if it is valid.
    const auto* const valid =
        static_cast<const std::uint8_t*>(chunk.null_count != 0 ? chunk.buffers[0] : nullptr);
    static constexpr std::array<char, Text::head_size> blank{};
    const Text null(blank.data(), 0, /*padded=*/true, null_kind);
    const auto each = [=, first = begin + chunk.offset](const auto text_at) {
      for (std::size_t i = first; i < first + out.size(); ++i) {
        const bool is_valid = valid == nullptr || (valid[i / 8] & (1U << (i % 8))) != 0;
        out[i - first] = is_valid ? text_at(i) : null;
      }
    };
    if (storage_ == Storage::views) {
      each(by_views(chunk));
    } else if (storage_ == Storage::wide_offsets) {
      each(by_offsets<std::int64_t>(chunk));
    } else {
      each(by_offsets<std::int32_t>(chunk));
    }
  }

  std::deque<arrow::Held<arrow::Chunk>> chunks_;
  std::vector<std::size_t> starts_{0};  ///< each chunk's first row, and then the number of rows
  Storage storage_ = Storage::narrow_offsets;
};

inline ArrowTexts::ArrowTexts(const pybind11::capsule& capsule) {
  auto* const stream =
      static_cast<arrow::Stream*>(PyCapsule_GetPointer(capsule.ptr(), "arrow_array_stream"));
  if (stream == nullptr) throw pybind11::error_already_set();
  if (stream->release == nullptr) return;  // The stream has been consumed.
  arrow::Held<arrow::Schema> schema;
  if (stream->get_schema(stream, &schema.part) != 0) return;

  // Text is "u" and bytes are "z". Capitals have wide offsets, and a "v" comes before views.
  const std::string_view format = schema.part.format;
  if (format == "vu" || format == "vz") {
    storage_ = Storage::views;
  } else if (format == "U" || format == "Z") {
    storage_ = Storage::wide_offsets;
  } else if (format != "u" && format != "z") {
    return;
  }
  binary = format.ends_with('z') || format.ends_with('Z');

  for (;;) {
    arrow::Chunk& chunk = chunks_.emplace_back().part;
    if (stream->get_next(stream, &chunk) != 0) return;
    if (chunk.release == nullptr) break;  // The stream has ended.
    starts_.push_back(starts_.back() + chunk.length);
  }
  readable = true;
}

}  // namespace anomd::bindings
