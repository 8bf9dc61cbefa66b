// Small operations on text, none of which depends on the locale.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <string>
#include <string_view>

namespace waft::detail {

inline bool is_digit(char c) { return '0' <= c && c <= '9'; }

/// Ctrl-Z ends some old files.
inline bool is_blank(char c) { return c == ' ' || c == '\t' || c == '\n' || c == '\f' || c == 26; }

inline bool is_one_of(char c, std::string_view set) {
  return set.find(c) != std::string_view::npos;
}

inline std::string_view trimmed(std::string_view text) {
  while (!text.empty() && is_blank(text.front())) {
    text.remove_prefix(1);
  }
  while (!text.empty() && is_blank(text.back())) {
    text.remove_suffix(1);
  }
  return text;
}

inline std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) {
    c = 'A' <= c && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  }
  return lower;
}

inline std::string replaced(std::string_view text, std::string_view from, std::string_view to) {
  std::string result;
  for (std::size_t at = text.find(from); at != std::string_view::npos; at = text.find(from)) {
    result.append(text.substr(0, at)).append(to);
    text.remove_prefix(at + from.size());
  }
  return result.append(text);
}

template <class Words>
std::string joined(const Words& words, std::string_view between = ", ") {
  std::string text;
  bool first = true;
  for (const auto& word : words) {
    text.append(first ? "" : between).append(word);
    first = false;
  }
  return text;
}

inline void append_utf8(std::string& text, char32_t code) {
  if (code < 0x80) {
    text += static_cast<char>(code);
    return;
  }
  const unsigned more = code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  text += static_cast<char>((0xFF80U >> more) | (code >> (6 * more)));
  for (unsigned n = more; n-- > 0;) {
    text += static_cast<char>(0x80U | ((code >> (6 * n)) & 0x3FU));
  }
}

inline bool is_utf8(std::string_view text) {
  for (std::size_t n = 0; n < text.size();) {
    const auto lead = static_cast<unsigned char>(text[n++]);
    if (lead < 0x80) {
      continue;
    }
    const unsigned more = lead < 0xE0 ? 1 : lead < 0xF0 ? 2 : 3;
    if (lead < 0xC2 || lead > 0xF4 || n + more > text.size()) {
      return false;
    }
    char32_t code = lead & (0x3FU >> more);
    for (const std::size_t end = n + more; n < end; ++n) {
      const auto byte = static_cast<unsigned char>(text[n]);
      if (byte >> 6U != 2) {
        return false;
      }
      code = code << 6U | (byte & 0x3FU);
    }
    constexpr std::array<char32_t, 4> least{0, 0x80, 0x800, 0x10000};
    if (code < least[more] || code > 0x10FFFF || (0xD800 <= code && code < 0xE000)) {
      return false;
    }
  }
  return true;
}

/// Text that is not UTF-8 is taken for Windows-1252.
inline std::string as_utf8(std::string_view text) {
  if (is_utf8(text)) {
    return std::string(text);
  }
  constexpr std::u16string_view from_128 = u"€?‚ƒ„…†‡ˆ‰Š‹Œ?Ž??‘’“”•–—˜™š›œ?žŸ";
  std::string result;
  for (const unsigned char byte : text) {
    append_utf8(result, 128 <= byte && byte < 160 ? from_128[byte - 128] : byte);
  }
  return result;
}

/// UTF-8, with plain characters in place of typographic spaces, minus signs and apostrophes.
inline std::string plain_text(std::string_view text) {
  if (std::ranges::all_of(text, [](unsigned char c) { return c < 0x80; })) {
    return std::string(trimmed(text));
  }
  constexpr std::array<std::array<std::string_view, 2>, 8> swaps{{{"\u00A0", " "},
                                                                  {"\u2009", " "},
                                                                  {"\u202F", " "},
                                                                  {"\u200B", ""},
                                                                  {"\uFEFF", ""},
                                                                  {"\u2212", "-"},
                                                                  {"\u2013", "-"},
                                                                  {"\u2019", "'"}}};
  std::string plain = as_utf8(text);
  for (const auto& [from, to] : swaps) {
    plain = replaced(plain, from, to);
  }
  return std::string(trimmed(plain));
}

/// A piece of a file, short and harmless enough for a message on a terminal.
inline std::string excerpt(std::string_view text) {
  constexpr std::size_t most = 60;
  const std::string all = as_utf8(text);
  std::string shown = "\"";
  for (const char c : all) {
    if (shown.size() > most && static_cast<unsigned char>(c) >> 6U != 2) {
      return shown + "...\"";
    }
    shown += static_cast<unsigned char>(c) < ' ' || c == 127 ? ' ' : c;
  }
  return shown + '"';
}

}  // namespace waft::detail
