#include "data/dictionary.hpp"

#include <algorithm>
#include <array>
#include <atomic>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <span>
#include <string_view>
#include <utility>

#include "anomd/options.hpp"
#include "data/codes.hpp"
#include "data/encoding.hpp"
#include "data/limits.hpp"
#include "runtime/buffer.hpp"
#include "runtime/load.hpp"
#include "runtime/runner.hpp"

namespace anomd {
namespace {

/// A hash table of labels, which it does not copy. Most labels are told apart by their heads,
/// which are compared with no branch on their length.
class Dictionary {
 public:
  struct Entry {
    Text text;
    std::size_t first;  ///< the row where the label was first met
  };

  /// Writes the codes of the labels from `row` on.
  template <class Code>
  void encode(std::span<const Text> texts, std::size_t row, Code* out) {
    for (std::size_t i = 0; i < texts.size(); ++i) {
      // The two inner loops take only labels that are found in the first slot tried: short padded
      // ones, and then long ones. They make no calls, and so keep to the registers. Any other label
      // ends them, and takes the general path below.
      const Slot* const slots = slots_.data();
      const unsigned shift = shift_;
      for (; i < texts.size(); ++i) {
        const Text text = texts[i];
        const bool short_and_padded = text.form < (Text::head_size + 1) << 8U;
        if (!short_and_padded) break;
        const Key key = masked(text.data, text.form >> 8U, text.form);
        const Slot& slot = slots[hash_of(key) >> shift];
        if (!slot.holds(key)) break;
        out[i] = static_cast<Code>(slot.code);
      }
      const Entry* const known = entries.data();
      for (; i < texts.size(); ++i) {
        const Text text = texts[i];
        if (text.size() <= Text::head_size) break;
        const Key key = whole_head(text);
        const Slot& slot = slots[hash_of(key, text) >> shift];
        if (!slot.holds(key) || !same_tail(text, known[slot.code].text)) break;
        out[i] = static_cast<Code>(slot.code);
      }
      if (i < texts.size()) out[i] = static_cast<Code>(code_of(texts[i], row + i));
    }
  }

  /// Returns the label's code. A new label is given the next code, as first met in this `row`.
  [[gnu::always_inline]] std::uint32_t code_of(const Text& text, std::size_t row) {
    const Key key = key_of(text);
    for (std::size_t at = hash_of(key, text) >> shift_;; at = (at + 1) & (slots_.size() - 1)) {
      const Slot& slot = slots_[at];
      if (slot.holds(key) && same_tail(text, entries[slot.code].text)) return slot.code;
      if (slot.is_free()) return insert(at, {text, row});
    }
  }

  /// The distinct labels, in the order of their codes.
  Vector<Entry> entries;

 private:
  /// Two words hold a label's head, and the third holds its size and kind.
  using Key = std::array<std::uint64_t, 3>;

  /// No label's key has the bit `unpadded`, so that bit marks a free slot.
  struct Slot {
    Key key{0, 0, Text::unpadded};
    std::uint32_t code = 0;

    [[nodiscard]] bool is_free() const { return key[2] == Text::unpadded; }
    [[nodiscard]] bool holds(const Key& other) const {
      return key[0] == other[0] && key[1] == other[1] && key[2] == other[2];
    }
  };

  static std::uint64_t word_at(const char* bytes) { return load<std::uint64_t>(bytes); }

  /// Reads a whole head, and keeps `size` bytes of it. `last` is the key's third word.
  static Key masked(const char* head, std::size_t size, std::uint64_t last) {
    static constexpr std::array<char, 2 * Text::head_size> masks = [] {
      std::array<char, 2 * Text::head_size> bytes{};
      std::fill_n(bytes.begin(), Text::head_size, '\xff');
      return bytes;
    }();
    const char* const mask = &masks[Text::head_size] - size;
    return {word_at(head) & word_at(mask), word_at(head + 8) & word_at(mask + 8), last};
  }

  static Key whole_head(const Text& text) {
    return {word_at(text.data), word_at(text.data + 8), text.form & ~Text::unpadded};
  }

  [[gnu::always_inline]] static Key key_of(const Text& text) {
    const std::uint64_t last = text.form & ~Text::unpadded;
    const std::size_t size = text.size();
    if (size >= Text::head_size) return whole_head(text);
    const bool padded = last == text.form;
    if (padded) return masked(text.data, size, last);
    static_assert(std::endian::native == std::endian::little);
    // Nothing beyond this label may be read. Reads that overlap each other give the same key.
    if (size > 8) {
      return {word_at(text.data), word_at(text.data + size - 8) >> 8 * (16 - size), last};
    }
    const auto part = [&]<class Word>(Word, std::size_t at) {
      return std::uint64_t{load<Word>(text.data + at)} << 8 * at;
    };
    if (size >= 4) return {part(0U, 0) | part(0U, size - 4), 0, last};
    if (size == 0) return {0, 0, last};
    constexpr std::uint8_t byte = 0;
    return {part(byte, 0) | part(byte, size / 2) | part(byte, size - 1), 0, last};
  }

  /// Calls take(place) for pieces of 16 bytes that cover what follows the head: the last, and then
  /// the others in twos, so that labels of similar lengths take the same branches.
  template <class Take>
  [[gnu::always_inline]] static void for_each_tail_piece(std::size_t size, const Take& take) {
    if (size <= Text::head_size) return;
    const std::size_t last = size - 16;
    take(last);
    for (std::size_t at = Text::head_size; at < last; at += 32) [[unlikely]] {
      take(at);
      take(std::min(at + 16, last));
    }
  }

  /// A hash of two words. Its high bits are well mixed, and its low ones are not.
  static std::uint64_t mix(std::uint64_t a, std::uint64_t b) {
    return a * 0x9e3779b97f4a7c15 + b * 0xbf58476d1ce4e5b9;
  }

  static std::uint64_t hash_of(const Key& key) { return mix(key[0], key[1] + key[2]); }

  [[gnu::always_inline]] static std::uint64_t hash_of(const Key& key, const Text& text) {
    std::uint64_t hash = hash_of(key);
    for_each_tail_piece(text.size(), [&](std::size_t at) {
      hash = mix(word_at(text.data + at) + std::rotl(hash, 29), word_at(text.data + at + 8));
    });
    return hash;
  }

  [[gnu::always_inline]] static bool same_tail(const Text& a, const Text& b) {
    std::uint64_t differ = 0;
    for_each_tail_piece(a.size(), [&](std::size_t at) {
      differ |= (word_at(a.data + at) ^ word_at(b.data + at)) |
                (word_at(a.data + at + 8) ^ word_at(b.data + at + 8));
    });
    return differ == 0;
  }

  [[gnu::noinline]] std::uint32_t insert(std::size_t at, const Entry& entry) {
    const auto code = static_cast<std::uint32_t>(entries.size());
    slots_[at] = {key_of(entry.text), code};
    entries.push_back(entry);
    // A few labels should almost never share a slot, but many should not fill the memory.
    const bool small_table = slots_.size() < 16384;
    const std::size_t slots_per_label = small_table ? 32 : 2;
    if (entries.size() * slots_per_label > slots_.size()) grow();
    return code;
  }

  /// Doubles the table.
  void grow() {
    const Vector<Slot> old = std::move(slots_);
    slots_ = Vector<Slot>(2 * old.size());
    --shift_;
    for (const Slot& slot : old) {
      if (slot.is_free()) continue;
      std::size_t at = hash_of(slot.key, entries[slot.code].text) >> shift_;
      while (!slots_[at].is_free()) at = (at + 1) & (slots_.size() - 1);
      slots_[at] = slot;
    }
  }

  Vector<Slot> slots_ = Vector<Slot>(256);
  unsigned shift_ = 56;  ///< Shifting a hash down by this much gives the index of a slot.
};

/// For each lane, the new code of each of its own codes.
using LaneTables = Vector<Vector<std::uint32_t>>;

/// Adds the labels of all the lanes to the first lane's dictionary, and returns their codes there.
LaneTables join_dictionaries(std::span<Dictionary> lanes, const Runner& runner) {
  Dictionary& all = lanes.front();
  LaneTables tables(lanes.size());
  tables[0].resize(all.entries.size());
  std::iota(tables[0].begin(), tables[0].end(), 0);
  for (std::size_t lane = 1; lane < lanes.size(); ++lane) {
    runner.checkpoint();
    for (const auto& [text, first] : lanes[lane].entries) {
      tables[lane].push_back(all.code_of(text, first));
    }
  }
  return tables;
}

/// A lane is one thread's equal stretch of the rows, which it has coded by a dictionary of its own.
/// This turns those `codes` into the codes of one dictionary.
Encoding merge_lanes(std::span<Dictionary> lanes, Codes codes, bool in_order,
                     const Runner& runner) {
  LaneTables tables = join_dictionaries(lanes, runner);
  const Dictionary& all = lanes.front();
  const std::size_t count = all.entries.size();
  Vector<std::pair<Text, std::uint32_t>> sorted(count);
  for (std::uint32_t code = 0; code < count; ++code) sorted[code] = {all.entries[code].text, code};
  if (in_order) {
    std::ranges::sort(sorted, {}, [](const auto& item) {
      return std::pair{item.first.kind(), std::string_view(item.first.data, item.first.size())};
    });
  }
  Encoding encoding;
  Vector<std::uint32_t> places(count);
  for (const auto& [text, code] : sorted) {
    places[code] = encoding.firsts.size();
    encoding.firsts.push_back(all.entries[code].first);
  }
  for (auto& table : tables) {
    for (std::uint32_t& code : table) code = places[code];
  }

  codes.visit([&]<class Own>(std::span<Own> own) {
    const bool in_place = (count <= most_narrow_groups) == (sizeof(Own) == 1);
    encoding.codes = in_place ? Codes(std::move(codes), count) : Codes(own.size(), count);
    encoding.codes.visit([&]<class Code>(std::span<Code> out) {
      runner.run(lanes.size(), lanes.size(), [&](std::size_t lane, unsigned) {
        const std::uint32_t* const table = tables[lane].data();
        const Own* const from = own.data();
        Code* const to = out.data();
        const std::size_t end = own.size() * (lane + 1) / lanes.size();
#pragma GCC unroll 8
        for (std::size_t i = own.size() * lane / lanes.size(); i < end; ++i) {
          to[i] = static_cast<Code>(table[from[i]]);
        }
      });
    });
  });
  return encoding;
}

}  // namespace

Encoding encode_text(std::size_t n, const ReadTexts& read, bool sorted, const Runner& runner) {
  check_size(n);
  // Codes of one byte are tried first. If a lane meets too many labels for those, all start again.
  for (const std::size_t most : {most_narrow_groups, max_values}) {
    Vector<Dictionary> lanes(runner.workers_for(2 * n));
    Codes codes(n, most);
    std::atomic<bool> fits{true};
    codes.visit([&]<class Code>(std::span<Code> out) {
      runner.run(lanes.size(), lanes.size(), [&](std::size_t lane, unsigned) {
        Dictionary own;
        std::array<Text, 128> texts;
        const std::size_t begin = n * lane / lanes.size();
        const std::size_t end = n * (lane + 1) / lanes.size();
        for (std::size_t at = begin; at < end; at += texts.size()) {
          if (!fits) break;
          if ((at - begin) % Runner::slice == 0) runner.checkpoint();
          const std::size_t count = std::min(texts.size(), end - at);
          read(at, {texts.data(), count});
          own.encode({texts.data(), count}, at, &out[at]);
          if (own.entries.size() > most) fits = false;
        }
        lanes[lane] = std::move(own);
      });
    });
    if (fits) return merge_lanes(lanes, std::move(codes), sorted, runner);
  }
  return {};  // This is never reached, since wide codes always fit.
}

}  // namespace anomd
