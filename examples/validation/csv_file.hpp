#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <filesystem>
#include <optional>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include <waft/io/tables.hpp>

namespace validation {

/// Some columns of a table of measurements, by name.
class CsvFile {
 public:
  CsvFile(const std::filesystem::path& path, std::vector<std::string> names)
      : path_(path.string()), names_(std::move(names)), table_(waft::read_columns(path, names_)) {}

  [[nodiscard]] std::size_t rows() const { return table_.lines.size(); }

  /// Nothing, if the value is missing.
  [[nodiscard]] std::optional<double> optional(std::size_t row, const std::string& name) const {
    const double value = table_.values(static_cast<Eigen::Index>(row), column(name));
    return std::isnan(value) ? std::nullopt : std::optional(value);
  }

  [[nodiscard]] double number(std::size_t row, const std::string& name) const {
    if (const auto value = optional(row, name)) {
      return *value;
    }
    refuse(row, name + " is missing");
  }

  [[noreturn]] void refuse(std::size_t row, const std::string& reason) const {
    throw std::runtime_error(path_ + ", line " + std::to_string(table_.lines[row]) + ": " + reason);
  }

 private:
  [[nodiscard]] Eigen::Index column(const std::string& name) const {
    const auto found = std::ranges::find(names_, name);
    if (found == names_.end()) {
      throw std::logic_error("the column " + name + " was not read");
    }
    return found - names_.begin();
  }

  std::string path_;
  std::vector<std::string> names_;
  waft::NumberTable table_;
};

}  // namespace validation
