// Words that must be one of a few.
#pragma once

#include <algorithm>
#include <cstddef>
#include <numeric>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <waft/core/detail/check.hpp>
#include <waft/io/detail/table_header.hpp>
#include <waft/io/detail/text.hpp>

namespace cli {

using waft::detail::excerpt;
using waft::detail::fail;
using waft::detail::joined;
using Words = std::vector<std::string_view>;

/// How many letters must be added, dropped, changed or swapped to turn one word into the other.
inline std::size_t edits_between(std::string_view a, std::string_view b) {
  std::vector rows(a.size() + 1, std::vector<std::size_t>(b.size() + 1));
  std::iota(rows[0].begin(), rows[0].end(), 0);
  for (std::size_t i = 1; i <= a.size(); ++i) {
    rows[i][0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const bool swapped = i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1];
      rows[i][j] = std::min({rows[i - 1][j] + 1, rows[i][j - 1] + 1,
                             rows[i - 1][j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1),
                             swapped ? rows[i - 2][j - 2] + 1 : i + j});
    }
  }
  return rows.back().back();
}

/// "did you mean ...?" if one of the choices is close, and otherwise all of them.
inline std::string suggestion(std::string_view word, const Words& choices) {
  using waft::detail::name_key;
  const std::string typed = name_key(word.substr(0, 64));
  const auto distance = [&](std::string_view choice) {
    const std::string key = name_key(choice);
    const bool part =
        typed.size() > 3 && (key.find(typed) != key.npos || typed.find(key) != key.npos);
    return std::min<std::size_t>(edits_between(typed, key), part ? 2 : 99);
  };
  const std::string_view nearest = std::ranges::min(choices, {}, distance);
  if (distance(nearest) <= 1 + typed.size() / 4) {
    return "did you mean " + std::string(nearest) + '?';
  }
  return "the choices are " + joined(choices);
}

/// The place of `word` among the choices, in any case. Errors call it `name`.
inline std::size_t choose(std::string_view name, std::string_view word, const Words& choices) {
  using waft::detail::name_key;
  const auto found = std::ranges::find(choices, name_key(word), name_key);
  if (found == choices.end()) {
    fail("there is no ", name, " ", excerpt(word), "; ", suggestion(word, choices));
  }
  return found - choices.begin();
}

}  // namespace cli
