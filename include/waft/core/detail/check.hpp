#pragma once

#include <array>
#include <bit>
#include <charconv>
#include <concepts>
#include <cstdint>
#include <exception>
#include <initializer_list>
#include <string>
#include <string_view>
#include <type_traits>

#include <Eigen/Core>

#include <waft/core/error.hpp>

namespace waft::detail {

/// Reads the exponent bits, so that it still works in a host built with -ffast-math.
inline bool is_finite(double value) {
  constexpr std::uint64_t exponent = 0x7ff0'0000'0000'0000;
  return (std::bit_cast<std::uint64_t>(value) & exponent) != exponent;
}

template <class Derived>
bool is_finite(const Eigen::DenseBase<Derived>& vector) {
  bool finite = true;
  for (Eigen::Index i = 0; i < vector.size(); ++i) {
    finite &= is_finite(static_cast<double>(vector(i)));
  }
  return finite;
}

inline void append(std::string& text, std::string_view words) { text += words; }

/// Numbers print in the fewest digits that identify them, whatever the locale.
template <class T>
  requires std::is_arithmetic_v<T>
void append(std::string& text, T number) {
  std::array<char, 48> digits{};
  text.append(digits.data(),
              std::to_chars(digits.data(), digits.data() + digits.size(), number).ptr);
}

template <class Derived>
void append(std::string& text, const Eigen::DenseBase<Derived>& vector) {
  text += '(';
  for (Eigen::Index i = 0; i < vector.size(); ++i) {
    text += i == 0 ? "" : ", ";
    append(text, vector(i));
  }
  text += ')';
}

/// A borrowed word, number or vector. Messages of every form then share their code.
class MessagePart {
 public:
  MessagePart(const char* words) : part_(words), append_(&append_words) {}

  template <class Part>
    requires(!std::is_array_v<Part> && !std::is_pointer_v<Part>)
  MessagePart(const Part& part) : part_(&part), append_(&append_as<Part>) {}

  void append_to(std::string& text) const { append_(text, part_); }

 private:
  static void append_words(std::string& text, const void* words) {
    text += static_cast<const char*>(words);
  }

  template <class Part>
  [[gnu::cold]] static void append_as(std::string& text, const void* part) {
    append(text, *static_cast<const Part*>(part));
  }

  const void* part_;
  void (*append_)(std::string&, const void*);
};

template <class Error>
[[noreturn, gnu::cold, gnu::noinline]] void throw_with(std::initializer_list<MessagePart> parts) {
  std::string text = "waft: ";
  for (const MessagePart& part : parts) {
    part.append_to(text);
  }
  throw Error(text);
}

/// Throws `Error` with the words, numbers and vectors of `parts` as its message.
template <class Error = InvalidInput, class... Parts>
[[noreturn, gnu::cold, gnu::noinline]] void fail(const Parts&... parts) {
  throw_with<Error>({MessagePart(parts)...});
}

/// A message without the library's name, to go inside another.
inline std::string_view cause_of(const std::exception& error) {
  const std::string_view text = error.what();
  return text.substr(text.starts_with("waft: ") ? 6 : 0);
}

template <class Value>
void require_finite(std::string_view name, const Value& value) {
  if (!is_finite(value)) {
    fail(name, " is ", value, "; it must be finite");
  }
}

inline void require_positive(std::string_view name, double value) {
  if (!is_finite(value) || value <= 0) {
    fail(name, " is ", value, "; it must be positive and finite");
  }
}

inline void require_positive_up_to(std::string_view name, double value, double most) {
  if (!is_finite(value) || value <= 0 || value > most) {
    fail(name, " is ", value, "; it must be above 0 and at most ", most);
  }
}

inline void require_non_negative(std::string_view name, double value) {
  if (!is_finite(value) || value < 0) {
    fail(name, " is ", value, "; it must be finite and not negative");
  }
}

inline void check_interval(double from, double to) {
  require_finite("the start time", from);
  require_finite("the time to advance to", to);
  if (to < from) {
    fail("time cannot go backwards, from ", from, " s to ", to, " s");
  }
}

/// For limits, where infinity means none.
inline void require_positive_limit(std::string_view name, double value) {
  if (!(value > 0)) {
    fail(name, " is ", value, "; it must be positive");
  }
}

}  // namespace waft::detail
