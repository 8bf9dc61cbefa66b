#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <sstream>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <Eigen/Core>
#include <toml++/toml.h>

#include "choices.hpp"

namespace cli {

/// One table of a scenario file. Its errors name the file, the line and the key.
class Section {
 public:
  /// A section that the file lacks has a null `table`, and no keys.
  Section(const toml::table* table, std::string name, std::filesystem::path file)
      : table_(table), name_(std::move(name)), file_(std::move(file)) {}

  [[nodiscard]] bool exists() const { return table_ != nullptr; }
  [[nodiscard]] bool has(std::string_view key) const { return find(key) != nullptr; }

  [[nodiscard]] Words keys() const {
    Words found;
    if (exists()) {
      for (const auto& [key, value] : *table_) {
        found.push_back(key.str());
      }
    }
    return found;
  }

  [[nodiscard]] Section section(std::string_view key) const {
    if (has(key) && !find(key)->is_table()) {
      refuse(key, key, " must be one table, under a line [", key, "]");
    }
    return {has(key) ? find(key)->as_table() : nullptr, std::string(key), file_};
  }

  /// Those under [[key]], or the one under [key].
  [[nodiscard]] std::vector<Section> sections(std::string_view key) const {
    std::vector<Section> found;
    if (has(key) && find(key)->is_array_of_tables()) {
      for (const toml::node& node : *find(key)->as_array()) {
        found.emplace_back(node.as_table(), std::string(key), file_);
      }
    } else if (has(key)) {
      found.push_back(section(key));
    }
    return found;
  }

  [[nodiscard]] double number(std::string_view key) const { return number_in(required(key), key); }

  [[nodiscard]] std::optional<double> optional(std::string_view key) const {
    return has(key) ? std::optional(number(key)) : std::nullopt;
  }

  [[nodiscard]] std::int64_t whole(std::string_view key, std::int64_t least,
                                   std::int64_t most) const {
    const auto value =
        required(key).is_number() ? required(key).value<std::int64_t>() : std::nullopt;
    if (!value || *value < least || *value > most) {
      refuse(key, key, " is ", number(key), "; it must be a whole number from ", least,
             " to the limit of ", most);
    }
    return *value;
  }

  [[nodiscard]] bool flag(std::string_view key) const {
    if (has(key) && !find(key)->is_boolean()) {
      refuse(key, key, " must be true or false, with no quotation marks");
    }
    return has(key) && find(key)->value_or(false);
  }

  /// A date may be written with no quotation marks.
  [[nodiscard]] std::string text(std::string_view key, std::string_view otherwise = "") const {
    const toml::node* node = find(key);
    if (node != nullptr && (node->is_date() || node->is_date_time())) {
      std::ostringstream date;
      date << toml::node_view(node);
      return date.str();
    }
    if (node != nullptr && !node->is_string()) {
      refuse(key, key, " must be text, in quotation marks");
    }
    return node == nullptr ? std::string(otherwise) : node->value_or(std::string());
  }

  /// Beside the scenario file. Empty if the key is not there.
  [[nodiscard]] std::filesystem::path path(std::string_view key) const {
    if (has(key) && (text(key).empty() || text(key).find('\0') != std::string::npos)) {
      refuse(key, key, " must name a file");
    }
    return has(key) ? file_.parent_path() / text(key) : "";
  }

  [[nodiscard]] std::size_t choice(std::string_view key, const Words& choices) const {
    const std::string word = text(key, choices[0]);
    return checked(key, [&] { return choose(key, word, choices); });
  }

  /// A list of numbers, or one alone.
  [[nodiscard]] std::vector<double> numbers(std::string_view key) const {
    return numbers_in(required(key), key);
  }

  template <int D>
  [[nodiscard]] Eigen::Matrix<double, D, 1> point(std::string_view key) const {
    return point_in<D>(required(key), key);
  }

  template <int D>
  [[nodiscard]] std::vector<Eigen::Matrix<double, D, 1>> points(std::string_view key) const {
    const toml::array* list = required(key).as_array();
    if (list == nullptr || list->empty() || !list->front().is_array()) {
      refuse(key, key, " must be a list of points, as in ",
             D == 2 ? "[[0, 0], [9, 0], [9, 5]]" : "[[0, 0, 2], [50, 0, 2]]");
    }
    std::vector<Eigen::Matrix<double, D, 1>> found;
    for (const toml::node& node : *list) {
      found.push_back(point_in<D>(node, key));
    }
    return found;
  }

  /// Refuses any of these keys, which would have no effect.
  void forbid(const Words& unwanted, std::string_view because) const {
    for (const std::string_view key : unwanted) {
      if (has(key)) {
        refuse(key, key, " ", because);
      }
    }
  }

  /// Returns `make()`, and puts the key's line before any refusal of the library's.
  template <class Make>
  // NOLINTNEXTLINE(modernize-use-nodiscard): it may return nothing
  auto checked(std::string_view key, const Make& make) const -> decltype(make()) {
    try {
      return make();
    } catch (const Refusal&) {
      throw;
    } catch (const waft::InvalidInput& error) {
      const std::string_view cause = waft::detail::cause_of(error);
      const std::string_view first_word = cause.substr(0, cause.find(' '));
      refuse(has(first_word) ? first_word : key, cause);
    }
  }

  /// At the key's line, or else the section's.
  template <class... Parts>
  [[noreturn]] void refuse(std::string_view key, const Parts&... parts) const {
    refuse_at(has(key) ? find(key) : name_.empty() ? nullptr : table_, parts...);
  }

 private:
  struct Refusal : waft::InvalidInput {
    using InvalidInput::InvalidInput;
  };

  template <class... Parts>
  [[noreturn]] void refuse_at(const toml::node* node, const Parts&... parts) const {
    const std::string line =
        node == nullptr ? "" : ", line " + std::to_string(node->source().begin.line);
    fail<Refusal>(file_.string(), line, ": ", parts...);
  }

  [[nodiscard]] const toml::node* find(std::string_view key) const {
    return exists() ? table_->get(key) : nullptr;
  }

  [[nodiscard]] const toml::node& required(std::string_view key) const {
    if (!has(key)) {
      refuse(key, "[", name_, "] needs ", key);
    }
    return *find(key);
  }

  [[nodiscard]] double number_in(const toml::node& node, std::string_view key) const {
    const double value = node.is_integer() ? static_cast<double>(node.value_or(std::int64_t{0}))
                                           : node.value_or(std::nan(""));
    if (!node.is_number() || std::isnan(value)) {
      refuse_at(&node, key, " must be a number",
                node.is_string() ? ", with no quotation marks or unit" : "");
    }
    return value;
  }

  [[nodiscard]] std::vector<double> numbers_in(const toml::node& node, std::string_view key) const {
    if (!node.is_array()) {
      return {number_in(node, key)};
    }
    std::vector<double> found;
    for (const toml::node& item : *node.as_array()) {
      found.push_back(number_in(item, key));
    }
    return found;
  }

  template <int D>
  [[nodiscard]] Eigen::Matrix<double, D, 1> point_in(const toml::node& node,
                                                     std::string_view key) const {
    const std::vector<double> found = numbers_in(node, key);
    if (found.size() != D ||
        !std::ranges::all_of(found, [](double x) { return std::isfinite(x); })) {
      refuse_at(&node, key, " needs ", D, " finite numbers, as in ",
                D == 2 ? "[x, y]" : "[x, y, z]");
    }
    return Eigen::Matrix<double, D, 1>(found.data());
  }

  const toml::table* table_;
  std::string name_;
  std::filesystem::path file_;
};

}  // namespace cli
