// The error for a method that these particular data cannot have.
#pragma once

#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <string>

namespace anomd {

/// Most invalid requests are plain from their options, and Python refuses them in its own words
/// before it calls the core. These depend on the data, so only the core can find them. The message
/// is the reason and then a remedy in the words of C++. The bindings keep the reason, and choose
/// Python's remedy by the cause.
class Refusal : public std::invalid_argument {
 public:
  enum class Cause : std::uint8_t {
    too_many_arrangements,  ///< an exact test would take too long
    too_many_values,        ///< a table of counts is too large to write out and rearrange
  };

  /// The `reason` names no option, so that it is true in every language.
  Refusal(Cause cause, const std::string& reason)
      : std::invalid_argument(reason + ": " + remedy(cause)),
        cause_(cause),
        reason_size_(reason.size()) {}

  [[nodiscard]] Cause cause() const { return cause_; }
  [[nodiscard]] std::string reason() const { return {what(), reason_size_}; }

 private:
  static const char* remedy(Cause cause) {
    return cause == Cause::too_many_arrangements ? "use Method::permutation or Method::automatic"
                                                 : "use Method::automatic or Method::asymptotic";
  }

  Cause cause_;
  std::size_t reason_size_;  ///< A string as a member could throw while the error is copied.
};

}  // namespace anomd
