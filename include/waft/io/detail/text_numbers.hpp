// Numbers as programs, spreadsheets and people write them.
#pragma once

#include <algorithm>
#include <array>
#include <charconv>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <string_view>

#include <waft/core/detail/check.hpp>
#include <waft/io/detail/plain_number.hpp>
#include <waft/io/detail/text.hpp>
#include <waft/io/detail/text_cells.hpp>
#include <waft/io/table_options.hpp>

namespace waft::detail {

/// Reads one number, given its decimal mark.
class NumberScanner {
 public:
  /// Thousands may be set apart by the other mark, a space or an apostrophe. An exponent follows E,
  /// D or Q, or stands alone if it has three digits, as in Fortran. Too large a number is infinite.
  static std::optional<double> read(std::string_view text, char mark) {
    NumberScanner scanner(text);
    const bool negative = scanner.sign();
    const std::string lower = lower_case(scanner.rest_.substr(0, 9));
    const auto size = lower == "inf" || lower == "infinity" ? infinity : scanner.magnitude(mark);
    return size && negative ? -*size : size;
  }

 private:
  static constexpr double infinity = std::numeric_limits<double>::infinity();

  explicit NumberScanner(std::string_view text) : rest_(text) {}

  bool take(std::string_view any_of) {
    const bool found = !rest_.empty() && is_one_of(rest_[0], any_of);
    rest_.remove_prefix(found ? 1 : 0);
    return found;
  }

  /// Whether it is a minus.
  bool sign() { return !take("+") && take("-"); }

  std::string_view digits() {
    const std::string_view run(rest_.begin(), std::ranges::find_if_not(rest_, is_digit));
    rest_.remove_prefix(run.size());
    return run;
  }

  std::optional<double> magnitude(char mark) {
    std::string number(digits());
    const std::string_view between = mark == '.' ? ", '" : ". '";
    const bool grouped = !number.empty() && number.size() <= 3 && number[0] != '0' &&
                         !rest_.empty() && is_one_of(rest_[0], between);
    for (const std::string_view gap = rest_.substr(0, 1); grouped && take(gap);) {
      const std::string_view group = digits();
      if (group.size() != 3) {
        return {};
      }
      number += group;
    }
    const auto whole_digits = std::ssize(number);
    const bool fraction = take({&mark, 1});
    number += fraction ? digits() : "";
    const std::optional<int> power = rest_.empty() ? 0 : exponent(fraction);
    if (number.empty() || !power || (grouped && has_exponent_)) {
      return {};
    }
    const auto zeros = static_cast<int>(std::min(number.find_first_not_of('0'), number.size()));
    const auto scale = *power + whole_digits - std::ssize(number);
    append(number += 'e', scale);
    double value = 0;
    if (std::from_chars(number.data(), number.data() + number.size(), value).ec != std::errc()) {
      return *power + whole_digits - zeros > 0 ? infinity : 0;
    }
    return value;
  }

  std::optional<int> exponent(bool after_fraction) {
    has_exponent_ = true;
    if (!take("eEdDqQ") && !(after_fraction && rest_.size() == 4 && is_one_of(rest_[0], "+-"))) {
      return {};
    }
    const bool negative = sign();
    const std::string_view run = digits();
    if (run.empty() || !rest_.empty()) {
      return {};
    }
    int power = 0;
    for (const char digit : run) {
      power = std::min(10 * power + (digit - '0'), 100'000'000);
    }
    return negative ? -power : power;
  }

  std::string_view rest_;
  bool has_exponent_ = false;
};

/// What a cell says with either decimal mark.
struct CellNumber {
  explicit CellNumber(std::string_view cell) : text(plain_text(unquoted(cell))) {
    with_point = NumberScanner::read(text, '.');
    with_comma = NumberScanner::read(text, ',');
  }

  [[nodiscard]] bool is_number() const { return with_point || with_comma; }

  [[nodiscard]] bool is_missing() const {
    constexpr std::array words{"",    "na",   "n/a",  "#n/a", "#nv", "nan", "-nan",
                               "nil", "null", "none", "-",    "--",  ".",   "?"};
    return std::ranges::count(words, lower_case(text)) > 0;
  }

  std::string text;
  std::optional<double> with_point;
  std::optional<double> with_comma;
};

inline bool is_number(std::string_view cell) {
  double value = 0;
  return read_plain_number(cell, '.', value) || read_plain_number(cell, ',', value) ||
         CellNumber(cell).is_number();
}

/// Reads the numbers of one file, and holds them all to one decimal mark.
class NumberReader {
 public:
  explicit NumberReader(DecimalMark mark) : mark_(mark) {}

  /// Looks ahead at a cell, which settles the mark if it can be read in only one way.
  void notice(const CellNumber& cell, std::int64_t line) {
    thousands_ = thousands_ || (cell.text.find('.') != std::string::npos &&
                                cell.text.find(',') != std::string::npos);
    if (mark_ == DecimalMark::detect &&
        cell.with_point.has_value() != cell.with_comma.has_value()) {
      settle(cell.with_point ? DecimalMark::point : DecimalMark::comma, line);
    }
  }

  /// Until the mark is settled, only numbers without one are plain. No text has a zero byte.
  [[nodiscard]] char plain_mark() const {
    return mark_ == DecimalMark::point ? '.' : mark_ == DecimalMark::comma ? ',' : '\0';
  }

  /// NaN, if the value is missing. `refuse(parts...)` must throw; they say what the cell is.
  template <class Refuse>
  double read(std::string_view cell, char separator, std::int64_t line, const Refuse& refuse) {
    if (cell.size() > 2 && cell.front() == '"' && cell.find('"', 1) == cell.size() - 1) {
      cell = cell.substr(1, cell.size() - 2);
    }
    if (double value = 0; read_plain_number(cell, plain_mark(), value)) [[likely]] {
      return value;
    }
    return read_slowly(CellNumber(cell), separator, line, refuse)
        .value_or(std::numeric_limits<double>::quiet_NaN());
  }

 private:
  template <class Refuse>
  [[gnu::noinline]] std::optional<double> read_slowly(const CellNumber& cell, char separator,
                                                      std::int64_t line, const Refuse& refuse) {
    if (cell.is_missing()) {
      return {};
    }
    if (!cell.is_number()) {
      refuse("is ", excerpt(cell.text),
             cell.text.starts_with("**") || cell.text.starts_with("###")
                 ? "; the number was too wide for its field when the file was written"
                 : ", which is not a number");
    }
    if (cell.with_point == cell.with_comma) {
      return cell.with_point;
    }
    notice(cell, line);
    if (mark_ == DecimalMark::detect) {
      const bool point = cell.text.find('.') != std::string::npos;
      if (!point && separator != ';') {
        refuse("is ", excerpt(cell.text), ", in which the comma may mark decimals or thousands; ",
               "set the decimal mark to comma or point");
      }
      settle(point ? DecimalMark::point : DecimalMark::comma, line);
    }
    const bool point = mark_ == DecimalMark::point;
    const std::optional<double> value = point ? cell.with_point : cell.with_comma;
    // A file that has shown no thousands so far more likely mixes its marks.
    const bool marked = cell.text.find(point ? '.' : ',') != std::string::npos;
    const bool doubtful =
        settled_on_ > 0 && !thousands_ && !marked && cell.with_point && cell.with_comma;
    if (!value || doubtful) {
      refuse("is ", excerpt(cell.text), ", but the decimal mark is a ", point ? "point" : "comma",
             settled_on_ > 0 ? " on line " + std::to_string(settled_on_) : "",
             value ? "; if this sets thousands apart, set the decimal mark to say so"
                   : "; use one mark throughout");
    }
    return value;
  }

  void settle(DecimalMark mark, std::int64_t line) {
    mark_ = mark;
    settled_on_ = line;
  }

  DecimalMark mark_;
  std::int64_t settled_on_ = 0;  ///< zero if the caller gave the mark
  bool thousands_ = false;       ///< whether some number has had both marks
};

}  // namespace waft::detail
