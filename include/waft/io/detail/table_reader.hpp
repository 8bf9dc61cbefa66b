#pragma once

#include <algorithm>
#include <cstdint>
#include <istream>
#include <optional>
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
      split(row, layout_.separator, cells_);
      if (!starts_with_number(row) && is_aside(row)) {
        continue;
      }
      if (cells_.size() != layout_.header.names.size()) [[unlikely]] {
        check_length();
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

  /// In SI units. Nothing, if the value or the whole column is missing.
  std::optional<double> optional(int column) {
    const std::optional<double> given =
        numbers_.read(cell(column), layout_.separator, line_,
                      [&](const auto&... parts) { refuse(column, parts...); });
    if (!given) {
      return {};
    }
    const double value = layout_.conversions[column](*given);
    if (!is_finite(value) && has_unit(form_.columns[column].measure)) {
      refuse(column, "is ", excerpt(cell(column)), "; it must be finite");
    }
    return value;
  }

  double number(int column) {
    if (const std::optional<double> value = optional(column)) {
      return *value;
    }
    refuse(column, "is missing");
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
  static bool starts_with_number(std::string_view row) {
    const std::size_t first = row.find_first_not_of(" -");
    return first < row.size() && is_digit(row[first]);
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
  std::int64_t rows_ = 0;
};

}  // namespace waft::detail
