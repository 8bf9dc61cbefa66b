// The cells of one row of a table.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>
#include <vector>

#include <waft/io/detail/text.hpp>

namespace waft::detail {

using TextCells = std::vector<std::string_view>;

/// In the order in which they are tried. A space stands for any run of blanks.
inline constexpr std::array separators{'\t', ';', ',', '|', ' '};

/// Where the quotation that opens at `open` closes, or `npos`. A doubled mark does not close it.
inline std::size_t closing_quote(std::string_view text, std::size_t open) {
  std::size_t at = text.find('"', open + 1);
  while (at != std::string_view::npos && at + 1 < text.size() && text[at + 1] == '"') {
    at = text.find('"', at + 2);
  }
  return at;
}

/// Whether a quoted cell is still open at the end of a line that begins `inside` one, or not.
inline bool ends_in_quotes(std::string_view line, bool inside) {
  for (std::size_t at = line.find('"'); at != std::string_view::npos; at = line.find('"', at + 1)) {
    if (!inside) {
      const std::size_t before = line.substr(0, at).find_last_not_of(' ');
      inside = before == std::string_view::npos || is_one_of(line[before], "\t;,|");
    } else if (at + 1 < line.size() && line[at + 1] == '"') {
      ++at;
    } else {
      inside = false;
    }
  }
  return inside;
}

/// The first of two characters from `at` on, or the end. It looks at eight bytes at a time, because
/// cells are too short for `memchr` and too long for a loop.
inline std::size_t find_either(std::string_view row, std::size_t at, char one, char other) {
  constexpr std::uint64_t ones = 0x0101'0101'0101'0101;
  for (; std::endian::native == std::endian::little && at + 8 <= row.size(); at += 8) {
    std::uint64_t word = 0;
    std::memcpy(&word, row.data() + at, 8);
    const std::uint64_t a = word ^ ones * static_cast<unsigned char>(one);
    const std::uint64_t b = word ^ ones * static_cast<unsigned char>(other);
    if (const std::uint64_t zeros = (((a - ones) & ~a) | ((b - ones) & ~b)) & ones << 7U) {
      return at + std::countr_zero(zeros) / 8;
    }
  }
  while (at < row.size() && row[at] != one && row[at] != other) {
    ++at;
  }
  return at;
}

/// Cuts a row into cells, which lose the blanks round them and keep their quotation marks.
inline void split(std::string_view row, char separator, TextCells& cells) {
  cells.clear();
  const char other = separator == ' ' ? '\t' : separator;
  for (std::size_t at = 0; at <= row.size(); ++at) {
    while (at < row.size() && is_blank(row[at]) && (separator != '\t' || row[at] != '\t')) {
      ++at;
    }
    if (at == row.size() && separator == ' ') {
      return;
    }
    const std::size_t begin = at;
    if (at < row.size() && row[at] == '"') {
      at = std::min(closing_quote(row, at), row.size());
    }
    at = find_either(row, at, separator, other);
    std::size_t end = at;
    while (end > begin && is_blank(row[end - 1])) {
      --end;
    }
    cells.emplace_back(row.data() + begin, end - begin);
  }
}

inline TextCells split(std::string_view row, char separator) {
  TextCells cells;
  split(row, separator, cells);
  return cells;
}

inline std::string unquoted(std::string_view cell) {
  if (cell.starts_with('"') && closing_quote(cell, 0) == cell.size() - 1) {
    return replaced(cell.substr(1, cell.size() - 2), "\"\"", "\"");
  }
  return std::string(cell);
}

inline bool is_empty_cell(std::string_view cell) { return cell.empty() || cell == "\"\""; }

/// A row of separators, or a rule.
inline bool is_empty_row(std::string_view row) {
  return row.find_first_not_of(" \t\f\x1A,;|\"") == std::string_view::npos ||
         (row.find_first_not_of(" \t,;|-=+:_") == std::string_view::npos &&
          (row.find("---") != std::string_view::npos || row.find("===") != std::string_view::npos));
}

/// A spreadsheet's error, such as #N/A, is a cell and begins no comment.
inline bool is_comment(std::string_view row) {
  row = trimmed(row);
  if (row.starts_with('#')) {
    constexpr std::array errors{"#N/A", "#NV", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?"};
    const std::size_t after = row.find_first_not_of('#');
    const bool overflow = after > 2 && after < row.size() && is_one_of(row[after], "\t;,") &&
                          std::ranges::any_of(row, is_digit);
    return !overflow && std::ranges::none_of(errors, [row](auto e) { return row.starts_with(e); });
  }
  return row.starts_with('%') || row.starts_with('!') || row.starts_with("//");
}

/// A spreadsheet would take text that begins with one of these for a formula, and so it is written
/// after an apostrophe. So is text that begins with an apostrophe, to keep the two apart.
inline bool needs_apostrophe(std::string_view text) {
  const std::size_t first = text.find_first_not_of(' ');
  return first != std::string_view::npos && is_one_of(text[first], "=+-@\t\r\n'");
}

}  // namespace waft::detail
