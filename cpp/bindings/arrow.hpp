// A column of strings behind Arrow's C stream interface, read in place.
#pragma once

#include <pybind11/pybind11.h>

#include <deque>

#include "data/dictionary.hpp"

namespace anomd::bindings {

class ArrowTexts {
  // The layouts of these three are fixed by the interface.
  struct Schema {
    const char *format, *name, *metadata;
    std::int64_t flags, child_count;
    Schema **children, *dictionary;
    void (*release)(Schema*);
    void* owner;
  };
  struct Chunk {
    std::int64_t length, null_count, offset, buffer_count, child_count;
    const void** buffers;
    Chunk **children, *dictionary;
    void (*release)(Chunk*);
    void* owner;
  };
  struct Stream {
    int (*get_schema)(Stream*, Schema*);
    int (*get_next)(Stream*, Chunk*);
    const char* (*get_last_error)(Stream*);
    void (*release)(Stream*);
    void* owner;
  };

  template <class Part>
  struct Held {
    Part part{};

    Held() = default;
    Held(const Held&) = delete;
    Held& operator=(const Held&) = delete;
    ~Held() {
      if (part.release != nullptr) part.release(&part);
    }
  };

  template <class Offset>
  static auto by_offsets(const Chunk& chunk) {
    const void* const offsets = chunk.buffers[1];
    return [offsets, bytes = static_cast<const char*>(chunk.buffers[2]),
            last = std::size_t(load<Offset>(offsets, chunk.offset + chunk.length))](std::size_t i) {
      const std::size_t at = load<Offset>(offsets, i);
      simd::prefetch(bytes, at + simd::stream_distance);
      return Text{bytes + at, load<Offset>(offsets, i + 1) - at, at + Text::head_size <= last};
    };
  }

  /// A view is four numbers: the size, and then up to 12 bytes, or else 4 bytes and where all lie.
  static auto by_views(const Chunk& chunk) {
    return [buffers = chunk.buffers, views = static_cast<const char*>(chunk.buffers[1]),
            end = static_cast<std::size_t>(chunk.offset + chunk.length)](std::size_t i) {
      const char* const view = views + 16 * i;
      simd::prefetch(view, simd::stream_distance);
      const auto field = [view](std::size_t k) -> std::size_t {
        return load<std::int32_t>(view, k);
      };
      if (field(0) <= 12) return Text{view + 4, field(0), i + 1 < end};
      const char* const bytes = static_cast<const char*>(buffers[2 + field(2)]) + field(3);
      simd::prefetch(bytes, simd::stream_distance);
      return Text{bytes, field(0)};
    };
  }

 public:
  static constexpr std::uint8_t null_kind = 1;

  explicit ArrowTexts(const pybind11::capsule& capsule) {
    auto* const stream =
        static_cast<Stream*>(PyCapsule_GetPointer(capsule.ptr(), "arrow_array_stream"));
    if (stream == nullptr) throw pybind11::error_already_set();
    Held<Schema> schema;
    if (stream->release == nullptr || stream->get_schema(stream, &schema.part) != 0) return;
    // Text is "u" and bytes are "z": in capitals with wide offsets, and after a "v" as views.
    const std::string_view format = schema.part.format;
    views_ = format == "vu" || format == "vz";
    wide_ = format == "U" || format == "Z";
    if (!views_ && !wide_ && format != "u" && format != "z") return;
    binary = format.ends_with('z') || format.ends_with('Z');
    for (;;) {
      Chunk& chunk = chunks_.emplace_back().part;
      if (stream->get_next(stream, &chunk) != 0) return;
      if (chunk.release == nullptr) break;
      starts_.push_back(starts_.back() + chunk.length);
    }
    readable = true;
  }

  [[nodiscard]] std::size_t size() const { return starts_.back(); }

  /// Fills `out` with the labels from row `begin` on.
  void read(std::size_t begin, std::span<Text> out) const {
    while (!out.empty()) {
      const std::size_t c = std::ranges::upper_bound(starts_, begin) - starts_.begin() - 1;
      const Chunk& chunk = chunks_[c].part;
      const std::size_t count = std::min(out.size(), starts_[c + 1] - begin);
      const auto* const valid =
          static_cast<const std::uint8_t*>(chunk.null_count != 0 ? chunk.buffers[0] : nullptr);
      static constexpr std::array<char, Text::head_size> blank{};
      const Text null(blank.data(), 0, true, null_kind);
      const auto each = [=, first = begin - starts_[c] + chunk.offset](const auto text_at) {
        for (std::size_t i = first; i < first + count; ++i)
          out[i - first] =
              valid == nullptr || (valid[i / 8] & (1U << (i % 8))) != 0 ? text_at(i) : null;
      };
      if (views_) {
        each(by_views(chunk));
      } else {
        wide_ ? each(by_offsets<std::int64_t>(chunk)) : each(by_offsets<std::int32_t>(chunk));
      }
      begin += count;
      out = out.subspan(count);
    }
  }

  bool readable = false;
  bool binary = false;

 private:
  std::deque<Held<Chunk>> chunks_;
  std::vector<std::size_t> starts_{0};
  bool views_ = false;
  bool wide_ = false;
};

}  // namespace anomd::bindings
