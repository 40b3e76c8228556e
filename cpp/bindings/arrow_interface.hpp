// The structures of Arrow's C stream interface, which fixes their layouts.
#pragma once

#include <cstdint>

namespace anomd::bindings::arrow {

struct Schema {
  const char *format, *name, *metadata;
  std::int64_t flags, child_count;
  Schema **children, *dictionary;
  void (*release)(Schema*);
  void* owner;
};

/// The interface calls this an array.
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

/// Owns a schema or a chunk, and gives it back to its producer in the end.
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

}  // namespace anomd::bindings::arrow
