// Finds the columns that a reader wants among the names in a row.
#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <waft/io/detail/text.hpp>
#include <waft/io/detail/text_cells.hpp>
#include <waft/io/detail/units.hpp>

namespace waft::detail {

struct WantedColumn {
  std::vector<std::string> names;  ///< the first that the file has is taken
  Measure measure = Measure::number;
  bool required = true;
};

/// One spelling for "Wind speed", "wind-speed" and "wind_speed", of the same length.
inline std::string name_key(std::string_view name) {
  std::string key = lower_case(name);
  std::ranges::replace_if(key, [](char c) { return is_one_of(c, " -.\n"); }, '_');
  return key;
}

/// A lone # before a separator names a column of row numbers, and begins no comment.
inline bool is_commented_out(std::string_view row) {
  return is_comment(row) && trimmed(row).find_first_of(";,|") != 1;
}

/// The names in a row, with `separator` between them. The row may be a comment.
inline std::vector<std::string> names_in(std::string_view row, char separator) {
  if (is_commented_out(row)) {
    row.remove_prefix(std::min(row.find_first_not_of(" \t#%!/"), row.size()));
    // As in "# Columns: x y z".
    const std::size_t label = row.find_first_of(":=");
    row.remove_prefix(label < row.find_first_of("\t;,|([") ? label + 1 : 0);
  }
  std::vector<std::string> names;
  bool in_brackets = false;
  for (const std::string_view cell : split(row, separator)) {
    const std::string name = plain_text(unquoted(cell));
    const bool unit = name.starts_with('(') || name.starts_with('[');
    if (separator == ' ' && !names.empty() && (unit || in_brackets)) {
      names.back() += ' ' + name;
    } else {
      names.push_back(name);
    }
    in_brackets = (in_brackets || name.find_first_of("([") != std::string::npos) &&
                  name.find_first_of(")]") == std::string::npos;
  }
  return names;
}

/// Where a wanted column is in a file.
struct FoundColumn {
  int place = -1;  ///< from 0
  int twin = -1;   ///< another place with as good a name
  std::string unit = {};
  /// Whether the name only begins like the one wanted, and goes on with no known unit.
  bool guessed = false;

  [[nodiscard]] bool found() const { return place >= 0; }
};

/// The unit after `name` in a header, as in "x (m)", "x_m", "x/m" or "x in m".
inline std::optional<FoundColumn> match_name(std::string_view header, std::string_view name,
                                             Measure measure) {
  if (name_key(header.substr(0, name.size())) != name_key(name)) {
    return {};
  }
  std::string_view rest = header.substr(name.size());
  if (!rest.empty() && !is_one_of(rest[0], " \n_-./,([{")) {
    return {};
  }
  rest.remove_prefix(std::min(rest.find_first_not_of(" \n_-./,"), rest.size()));
  const bool bracketed =
      !rest.empty() && is_one_of(rest[0], "([{") && is_one_of(rest.back(), ")]}");
  if (!rest.empty() && !bracketed && !has_unit(measure)) {
    return {};
  }
  rest = bracketed ? rest.substr(1, rest.size() - 2) : rest;
  rest.remove_prefix(name_key(rest.substr(0, 3)) == "in_" ? 3 : 0);
  return FoundColumn{.unit = std::string(rest),
                     .guessed = !bracketed && !conversion_of(rest, measure)};
}

inline FoundColumn find_column(const std::vector<std::string>& header, const WantedColumn& wanted) {
  FoundColumn guess;
  for (const std::string& name : wanted.names) {
    FoundColumn best;
    for (int place = 0; place < std::ssize(header); ++place) {
      std::optional<FoundColumn> match = match_name(header[place], name, wanted.measure);
      if (!match) {
        continue;
      }
      match->place = place;
      if (match->guessed) {
        guess = guess.found() || name != wanted.names[0] ? guess : *match;
      } else if (best.found()) {
        best.twin = place;
      } else {
        best = *match;
      }
    }
    if (best.found()) {
      return best;
    }
  }
  return guess;
}

/// A row, read as a header.
struct Header {
  Header() = default;

  Header(std::string_view row, char between, const std::vector<WantedColumn>& wanted)
      : separator(between), names(names_in(row, between)) {
    for (const WantedColumn& column : wanted) {
      const FoundColumn& found = columns.emplace_back(find_column(names, column));
      const bool sure = found.found() && !found.guessed;
      matches += sure && column.required ? 1 : 0;
      complete = complete && (sure || !column.required);
    }
  }

  /// With the separator that finds the most.
  static Header best_in(std::string_view row, const std::vector<WantedColumn>& wanted) {
    Header best;
    for (const char between : separators) {
      if (Header header(row, between, wanted); header.matches > best.matches) {
        best = std::move(header);
      }
    }
    best.complete = best.complete && best.matches > 0;
    return best;
  }

  char separator = ',';
  std::vector<std::string> names;
  std::vector<FoundColumn> columns;  ///< one for each that is wanted
  int matches = 0;                   ///< among those that are required
  bool complete = true;
};

}  // namespace waft::detail
