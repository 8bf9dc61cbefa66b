// Works out how a table is laid out, from its first rows.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <waft/io/detail/table_header.hpp>
#include <waft/io/detail/text_cells.hpp>
#include <waft/io/detail/text_lines.hpp>
#include <waft/io/detail/text_numbers.hpp>
#include <waft/io/detail/units.hpp>

namespace waft::detail {

struct TextRow {
  std::int64_t line;
  std::string text;
};

struct TableForm {
  std::vector<WantedColumn> columns;
  /// Whether the header may be left out. The columns are then those with numbers, in order.
  bool header_optional = false;
};

class TableLayout {
 public:
  /// `rows` are not empty rows. They are needed only here.
  TableLayout(std::span<const TextRow> rows, const TableForm& form, const TextLines& source)
      : rows_(rows), wanted_(form.columns), source_(source) {
    if (!find_header() && !find_commented_header()) {
      if (!form.header_optional) {
        refuse_header();
      }
      do_without_header();
    }
    read_units();
    least_cells = cells_needed();
  }

  /// Whether cells have a number wherever one is required.
  [[nodiscard]] bool is_data(const TextCells& cells) const { return is_data(header, cells); }

  [[nodiscard]] bool is_units(const TextCells& cells) const {
    return !units_row_.empty() && std::ranges::equal(cells, units_row_);
  }

  Header header;
  bool named = true;  ///< whether the header is the file's own
  char separator = ',';
  std::vector<Conversion> conversions;  ///< one for each wanted column
  std::size_t first_row = 0;            ///< of the data, among the rows given
  std::size_t least_cells = 0;

 private:
  [[nodiscard]] bool is_data(const Header& names, const TextCells& cells) const {
    for (std::size_t n = 0; n < wanted_.size(); ++n) {
      const int place = names.columns[n].place;
      if (wanted_[n].required && wanted_[n].measure != Measure::text &&
          (place >= std::ssize(cells) || !is_number(cells[place]))) {
        return false;
      }
    }
    return true;
  }

  static TextCells without_empty_end(TextCells cells) {
    while (!cells.empty() && is_empty_cell(cells.back())) {
      cells.pop_back();
    }
    return cells;
  }

  /// The separator that makes the most of the next rows fit a header, and how many do.
  [[nodiscard]] std::pair<char, int> best_separator(const Header& names, std::size_t from) const {
    const auto fitting = [&](char between) {
      int count = 0;
      for (const TextRow& row :
           rows_.subspan(from, std::min<std::size_t>(rows_.size() - from, 64))) {
        const TextCells cells = split(row.text, between);
        const bool fits =
            without_empty_end(cells).size() <= names.names.size() &&
            (names.names.size() <= cells.size() || (between == names.separator && between != ' '));
        count += fits && !is_comment(row.text) && is_data(names, cells) ? 1 : 0;
      }
      return count;
    };
    std::pair best(names.separator, fitting(names.separator));
    for (const char between : separators) {
      if (const int count = between == names.separator ? 0 : fitting(between);
          count > best.second) {
        best = {between, count};
      }
    }
    return best;
  }

  void adopt(Header names, std::size_t row) {
    // Several tabs in a row may only line the columns up.
    if (Header loose(rows_[row].text, ' ', wanted_);
        names.separator == '\t' && loose.complete &&
        best_separator(loose, row + 1).second > best_separator(names, row + 1).second) {
      names = std::move(loose);
    }
    header = std::move(names);
    header_line_ = rows_[row].line;
    first_row = row + 1;
    separator = best_separator(header, first_row).first;
  }

  /// A title may name the columns too, so the last header before the data counts.
  bool find_header() {
    for (std::size_t n = 0; n < rows_.size(); ++n) {
      const std::string& row = rows_[n].text;
      if (is_commented_out(row)) {
        continue;
      }
      if (Header names = Header::best_in(row, wanted_); names.complete) {
        refuse_data_before(names, n);
        adopt(std::move(names), n);
      } else if (first_row > 0 && numbers_in(split(row, separator)) > 0) {
        break;
      }
    }
    return first_row > 0;
  }

  void refuse_data_before(const Header& names, std::size_t end) const {
    for (const TextRow& row : rows_.first(end)) {
      const TextCells cells = split(row.text, names.separator);
      if (cells.size() == names.names.size() && numbers_in(cells) == std::ssize(cells) &&
          cells.size() > 1) {
        source_.refuse(row.line, "these numbers come before the header on line ", rows_[end].line,
                       "; move the header up, or begin this line with #");
      }
    }
  }

  /// A comment is the header if it has a name for each cell of the first row of numbers.
  bool find_commented_header() {
    const auto [first, between] = first_numbers();
    for (std::size_t n = first; n-- > 0;) {
      Header names = Header::best_in(rows_[n].text, wanted_);
      if (!names.complete) {
        continue;
      }
      if (first == rows_.size() ||
          without_empty_end(split(rows_[first].text, between)).size() == names.names.size()) {
        adopt(std::move(names), n);
        return true;
      }
      if (!in_usual_order(names)) {
        source_.refuse(rows_[n].line, "this comment names the columns, but not one for each cell ",
                       "of line ", rows_[first].line);
      }
    }
    return false;
  }

  [[nodiscard]] bool in_usual_order(const Header& names) const {
    for (std::size_t n = 0; n < wanted_.size(); ++n) {
      const FoundColumn& column = names.columns[n];
      const auto conversion = conversion_of(column.unit, wanted_[n].measure);
      if (column.found() && (column.place != names.columns[0].place + static_cast<int>(n) ||
                             !conversion || (*conversion)(1) != 1)) {
        return false;
      }
    }
    return true;
  }

  static std::ptrdiff_t numbers_in(const TextCells& cells) {
    return std::ranges::count_if(cells, is_number);
  }

  /// The first row that is at least half numbers and has two, and the separator that shows it.
  [[nodiscard]] std::pair<std::size_t, char> first_numbers() const {
    for (std::size_t n = 0; n < rows_.size(); ++n) {
      std::pair<double, char> best(0, ',');
      for (const char between : separators) {
        const TextCells cells = without_empty_end(split(rows_[n].text, between));
        const auto count = static_cast<double>(numbers_in(cells));
        // "1,500 200,300" has two numbers and not three.
        const bool spaced = std::ranges::any_of(
            cells, [](auto cell) { return cell.find(' ') != cell.npos && is_number(cell); });
        const double share = count / static_cast<double>(std::max<std::size_t>(cells.size(), 1));
        if (const double score = spaced ? 0.9 * share : share; count >= 2 && score > best.first) {
          best = {score, between};
        }
      }
      if (best.first >= 0.5 && !is_comment(rows_[n].text)) {
        return {n, best.second};
      }
    }
    return {rows_.size(), ','};
  }

  void do_without_header() {
    const auto [first, between] = first_numbers();
    if (first == rows_.size()) {
      refuse_header();
    }
    const std::size_t count = without_empty_end(split(rows_[first].text, between)).size();
    for (const TextRow& row : rows_.first(first)) {
      const int matches = Header::best_in(row.text, wanted_).matches;
      if (is_comment(row.text) ? matches == 2 : matches > 0) {
        refuse_header();
      }
      if (!is_comment(row.text) && without_empty_end(split(row.text, between)).size() == count) {
        source_.refuse(row.line, excerpt(row.text), " does not name the columns ", required_names(),
                       "; rename them, or if this is a title, begin it with #");
      }
    }
    std::vector<std::string> names;
    for (const WantedColumn& column : wanted_) {
      if (column.measure != Measure::text && (column.required || names.size() < count)) {
        names.push_back(column.names[0]);
      }
    }
    if (names.size() != count) {
      source_.refuse(rows_[first].line, "there are ", count,
                     " cells and no header to say which are ", required_names());
    }
    header = Header(joined(names), ',', wanted_);
    named = false;
    separator = between;
    first_row = first;
  }

  [[nodiscard]] std::string required_names() const {
    std::vector<std::string> names;
    for (const WantedColumn& column : wanted_) {
      if (column.required) {
        names.push_back(column.names[0]);
      }
    }
    return joined(names);
  }

  /// Names what the likeliest header lacks.
  [[noreturn]] void refuse_header() const {
    Header best;
    const TextRow* likeliest = nullptr;
    for (const TextRow& row : rows_) {
      if (Header names = Header::best_in(row.text, wanted_); names.matches > best.matches) {
        best = std::move(names);
        likeliest = &row;
      }
    }
    for (std::size_t n = 0; likeliest != nullptr && n < wanted_.size(); ++n) {
      if (wanted_[n].required && (!best.columns[n].found() || best.columns[n].guessed)) {
        source_.refuse(likeliest->line, "there is no column ", wanted_[n].names[0], " in ",
                       excerpt(likeliest->text));
      }
    }
    if (rows_.empty()) {
      fail(source_.name(), " is empty; it needs the columns ", required_names());
    }
    source_.refuse(rows_[0].line, "the file begins with ", excerpt(rows_[0].text),
                   ", and no line names the columns ", required_names());
  }

  /// The row under the header holds units if it has no number, and a unit where one is wanted,
  /// or only dashes.
  void read_units_row() {
    if (!named || first_row == rows_.size()) {
      return;
    }
    const std::string_view row = rows_[first_row].text;
    const std::size_t start = is_comment(row) ? row.find_first_not_of(" #%!/") : 0;
    const TextCells cells = split(row.substr(std::min(start, row.size())), separator);
    bool any = false;
    for (std::size_t n = 0; n < wanted_.size(); ++n) {
      const int place = header.columns[n].place;
      if (place < 0 || place >= std::ssize(cells) || wanted_[n].measure == Measure::text) {
        continue;
      }
      const CellNumber cell(cells[place]);
      if (cell.is_number() && (cell.text != "1" || has_unit(wanted_[n].measure))) {
        return;
      }
      any = any || cell.text.starts_with('[') || cell.text.starts_with('(') ||
            (has_unit(wanted_[n].measure) && !unit_key(cell.text).empty() &&
             conversion_of(cell.text, wanted_[n].measure));
    }
    any = any || std::ranges::count(cells, "-") == std::ssize(cells);
    if (any && (start == 0 || cells.size() == header.names.size())) {
      units_row_.assign(cells.begin(), cells.end());
      units_line_ = rows_[first_row++].line;
    }
  }

  void read_units() {
    read_units_row();
    for (std::size_t n = 0; n < wanted_.size(); ++n) {
      const FoundColumn& column = header.columns[n];
      if (column.twin >= 0) {
        source_.refuse(header_line_, "columns ", column.place + 1, " and ", column.twin + 1,
                       " are both named ", wanted_[n].names[0]);
      }
      Conversion conversion = checked_unit(column.unit, n, header_line_);
      if (column.found() && column.place < std::ssize(units_row_)) {
        const std::string unit = unquoted(units_row_[column.place]);
        const Conversion below = checked_unit(unit, n, units_line_);
        if (!column.unit.empty() && !unit_key(unit).empty() && below(1) != conversion(1)) {
          source_.refuse(units_line_, "column ", column.place + 1, " is in ", excerpt(unit),
                         " here and in ", excerpt(column.unit), " in the header");
        }
        conversion = column.unit.empty() ? below : conversion;
      }
      conversions.push_back(conversion);
    }
  }

  [[nodiscard]] Conversion checked_unit(std::string_view unit, std::size_t n,
                                        std::int64_t line) const {
    if (const auto conversion = conversion_of(unit, wanted_[n].measure)) {
      return *conversion;
    }
    fail(source_.name(), ", line ", line, ", column ", header.columns[n].place + 1, ": ",
         excerpt(unit), " is not a known unit for ", wanted_[n].names[0], "; use one such as ",
         usual_units(wanted_[n].measure),
         header.columns[n].guessed ? ", or rename the column" : "");
  }

  /// A row may stop short of remarks at its end. With a number left out, any cell may have moved.
  [[nodiscard]] std::size_t cells_needed() const {
    std::size_t count = separator == ' ' ? header.names.size() : 0;
    for (std::size_t n = 0; n < wanted_.size(); ++n) {
      if (wanted_[n].required || wanted_[n].measure != Measure::text) {
        count = std::max<std::size_t>(count, header.columns[n].place + 1);
      }
    }
    for (const TextRow& row : rows_.subspan(first_row)) {
      const TextCells cells = split(row.text, separator);
      for (std::size_t n = count; n < std::min(cells.size(), header.names.size()); ++n) {
        count = is_number(cells[n]) && !is_comment(row.text) ? n + 1 : count;
      }
    }
    return count;
  }

  std::span<const TextRow> rows_;
  const std::vector<WantedColumn>& wanted_;
  const TextLines& source_;
  std::int64_t header_line_ = 0;
  std::int64_t units_line_ = 0;
  std::vector<std::string> units_row_;
};

}  // namespace waft::detail
