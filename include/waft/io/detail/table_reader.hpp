#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <istream>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <waft/io/detail/table_layout.hpp>
#include <waft/io/table_options.hpp>

namespace waft::detail {

/// Goes through the rows of a table. A column's number is its place among those wanted.
class TableReader {
 public:
  TableReader(std::istream& input, std::string name, TableForm form, TableOptions options)
      : lines_(input, std::move(name)),
        form_(std::move(form)),
        options_(std::move(options)),
        ahead_(look_ahead()),
        layout_(ahead_, form_, lines_),
        taken_(layout_.first_row),
        numbers_(options_.decimal) {
    for (const TextRow& row : std::span(ahead_).subspan(taken_)) {
      split(row.text, layout_.separator, cells_);
      for (int column = 0; column < std::ssize(form_.columns) && !is_comment(row.text); ++column) {
        if (form_.columns[column].measure != Measure::text) {
          numbers_.notice(CellNumber(cell(column)), row.line);
        }
      }
    }
    // Rows that are all numbers are read in one pass, unless some cell is wanted as text.
    bool numeric = std::ranges::all_of(cells_, is_number);
    for (int column = 0; column < std::ssize(form_.columns); ++column) {
      numeric = numeric && !(has(column) && form_.columns[column].measure == Measure::text);
    }
    plain_values_.resize(numeric ? layout_.header.names.size() : 0);
    if (!layout_.named) {
      note("has no header, so its columns are taken for " + joined(layout_.header.names));
    }
  }

  TableReader(const TableReader&) = delete;
  TableReader& operator=(const TableReader&) = delete;

  /// Moves to the next row of data. False at the end, before which there must have been one.
  bool next() {
    std::string_view row;
    while (take_row(row)) {
      plain_ = !plain_values_.empty() && numbers_.plain_mark() != layout_.separator &&
               read_plain_row(row, layout_.separator, numbers_.plain_mark(), plain_values_);
      if (!plain_ && !split_data(row)) {
        continue;
      }
      if (++rows_ > options_.max_rows) {
        refuse_row("there are more than ", options_.max_rows, " rows, which is the limit");
      }
      return true;
    }
    if (rows_ == 0) {
      fail(lines_.name(), " has no rows of data");
    }
    return false;
  }

  [[nodiscard]] bool has(int column) const { return layout_.header.columns[column].found(); }
  [[nodiscard]] bool named() const { return layout_.named; }
  [[nodiscard]] std::int64_t line() const { return line_; }

  /// In SI units. NaN, if the value or the whole column is missing.
  double number_or_nan(int column) {
    const int place = layout_.header.columns[column].place;
    const double given = plain_ && place >= 0 ? plain_values_[place] : read_cell(column);
    const double value = layout_.conversions[column](given);
    if (!is_finite(value) && !is_nan(value) && has_unit(form_.columns[column].measure)) {
      refuse(column, "is too large; it must be finite");
    }
    return value;
  }

  double number(int column) {
    const double value = number_or_nan(column);
    if (!is_finite(value)) {
      refuse(column, is_nan(value) ? "is missing" : "must be finite");
    }
    return value;
  }

  [[nodiscard]] std::string text(int column) const {
    const std::string words = as_utf8(unquoted(cell(column)));
    return words.starts_with('\'') && needs_apostrophe(words.substr(1)) ? words.substr(1) : words;
  }

  /// Throws. The parts follow the column's name.
  template <class... Parts>
  [[noreturn]] void refuse(int column, const Parts&... parts) const {
    fail(lines_.name(), ", line ", line_, ", column ", layout_.header.columns[column].place + 1,
         ": ", form_.columns[column].names[0], " ", parts...);
  }

  template <class... Parts>
  [[noreturn]] void refuse_row(const Parts&... parts) const {
    lines_.refuse(line_, parts...);
  }

  /// Tells the caller something about the file. The words follow its name.
  void note(const std::string& words) const {
    if (options_.note) {
      options_.note(lines_.name() + ' ' + words);
    }
  }

 private:
  /// It reads the bits, as `is_finite` does.
  static bool is_nan(double value) {
    return std::bit_cast<std::uint64_t>(value) << 1U > 0xFFEULL << 52U;
  }

  [[gnu::noinline]] double read_cell(int column) {
    return numbers_.read(cell(column), layout_.separator, line_,
                         [&](const auto&... parts) { refuse(column, parts...); });
  }

  /// False for a row that holds no data.
  bool split_data(std::string_view row) {
    split(row, layout_.separator, cells_);
    if (cells_.empty() || (!starts_with_number(cells_[0]) && is_aside(row))) {
      return false;
    }
    if (cells_.size() != layout_.header.names.size()) {
      check_length();
    }
    return true;
  }

  static bool starts_with_number(std::string_view cell) {
    return !cell.empty() && is_digit(cell[cell[0] == '-' && cell.size() > 1 ? 1 : 0]);
  }

  [[nodiscard]] std::string_view cell(int column) const {
    const auto place = static_cast<std::size_t>(layout_.header.columns[column].place);
    return place < cells_.size() ? cells_[place] : std::string_view();
  }

  /// A row is a line, or several if a quoted cell runs over them.
  bool read_row(std::string_view& row) {
    if (!lines_.next(row)) {
      return false;
    }
    line_ = lines_.number();
    if (ends_in_quotes(row, false) && !is_comment(row)) [[unlikely]] {
      long_row_ = row;
      for (bool open = true; open; open = ends_in_quotes(row, true)) {
        if (!lines_.next(row) || long_row_.size() + row.size() > TextLines::longest) {
          refuse_row("a quotation mark is never closed");
        }
        (long_row_ += '\n') += row;
      }
      row = long_row_;
    }
    return true;
  }

  std::vector<TextRow> look_ahead() {
    std::vector<TextRow> rows;
    std::size_t bytes = 0;
    for (std::string_view row; rows.size() < 500 && bytes < TextLines::longest && read_row(row);) {
      if (!is_empty_row(row)) {
        rows.push_back({line_, std::string(row)});
        bytes += row.size();
      }
    }
    return rows;
  }

  bool take_row(std::string_view& row) {
    if (taken_ == ahead_.size()) {
      return read_row(row);
    }
    line_ = ahead_[taken_].line;
    row = ahead_[taken_++].text;
    return true;
  }

  /// An empty row, a comment, or the header again where two files were joined.
  [[nodiscard]] bool is_aside(std::string_view row) const {
    if (is_empty_row(row) || layout_.is_units(cells_)) {
      return true;
    }
    if (is_comment(row)) {
      const bool spaced = trimmed(row).size() < 2 || is_blank(trimmed(row)[1]);
      if (!spaced && cells_.size() == layout_.header.names.size() && layout_.is_data(cells_)) {
        refuse_row(excerpt(cells_[0]), " may be a name or begin a comment; put the name in ",
                   "quotation marks, or a space after the comment's mark");
      }
      return true;
    }
    if (layout_.is_data(cells_)) {
      if (const std::string first = lower_case(cells_[0]); first == "total" || first == "sum") {
        refuse_row(excerpt(cells_[0]), " may be a name or a row of sums; put the name in ",
                   "quotation marks, or remove the row");
      }
      return false;
    }
    return (is_comment(unquoted(cells_[0])) &&
            std::all_of(cells_.begin() + 1, cells_.end(), is_empty_cell)) ||
           names_in(row, layout_.header.separator) == layout_.header.names;
  }

  void check_length() const {
    const std::size_t count = layout_.header.names.size();
    const auto extra = std::find_if_not(cells_.begin() + std::min(count, cells_.size()),
                                        cells_.end(), is_empty_cell);
    const bool long_row = extra != cells_.end() && !extra->starts_with('#');
    if (!long_row && cells_.size() >= layout_.least_cells) {
      return;
    }
    const std::size_t column = std::min(cells_.size(), count);
    fail(lines_.name(), ", line ", line_, ", column ", column + 1, ": ",
         long_row ? excerpt(*extra) + " is beyond the last column"
                  : excerpt(layout_.header.names[column]) + " is missing",
         "; the row has ", cells_.size(), cells_.size() == 1 ? " cell" : " cells", " and the ",
         layout_.named ? "header" : "first", " has ", count,
         long_row && layout_.separator == ',' ? ". A comma in a cell needs quotation marks" : "");
  }

  TextLines lines_;
  TableForm form_;
  TableOptions options_;
  std::string long_row_;
  std::int64_t line_ = 0;
  std::vector<TextRow> ahead_;
  TableLayout layout_;
  std::size_t taken_;  ///< of the rows ahead
  NumberReader numbers_;
  TextCells cells_;
  std::vector<double> plain_values_;
  bool plain_ = false;  ///< whether the row is in those, and not in the cells
  std::int64_t rows_ = 0;
};

}  // namespace waft::detail
