#pragma once

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstddef>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <optional>
#include <stdexcept>
#include <string>
#include <system_error>
#include <utility>
#include <vector>

namespace validation {

/// A table of measurements, whose first line names its columns.
class CsvFile {
 public:
  explicit CsvFile(const std::filesystem::path& path) : name_(path.string()) {
    std::ifstream file(path, std::ios::binary);
    if (!file || std::filesystem::is_directory(path)) {
      throw std::runtime_error("cannot read " + name_);
    }
    std::string text(std::istreambuf_iterator<char>(file), {});
    if (text.find('\0') != std::string::npos) {
      throw std::runtime_error(name_ + " is not UTF-8 text; save it as that");
    }
    text.erase(0, text.starts_with("\xEF\xBB\xBF") ? 3 : 0);
    split(text + '\n');
    if (lines_.size() < 2) {
      throw std::runtime_error(name_ + " has no rows of data");
    }
    for (std::size_t row = 0; row < rows(); ++row) {
      if (const std::size_t count = lines_[row + 1].cells.size(); count != header().size()) {
        refuse(row, "it has " + std::to_string(count) + " cells and the header has " +
                        std::to_string(header().size()) +
                        "; cells are separated by commas, and decimals by points");
      }
    }
  }

  [[nodiscard]] std::size_t rows() const { return lines_.size() - 1; }

  /// Nothing, if the cell is empty or NA.
  [[nodiscard]] std::optional<double> optional(std::size_t row, const std::string& column) const {
    if (std::ranges::count(header(), column) != 1) {
      throw std::runtime_error(name_ + " needs one column named " + column +
                               ", in a first line that is separated by commas");
    }
    const std::string& cell =
        lines_[row + 1].cells[std::ranges::find(header(), column) - header().begin()];
    if (cell.empty() || cell == "NA") {
      return {};
    }
    double value = 0;
    const auto [end, error] =
        std::from_chars(cell.data() + (cell[0] == '+' ? 1 : 0), cell.data() + cell.size(), value);
    if (error != std::errc() || end != cell.data() + cell.size()) {
      refuse(row, column + " is \"" + cell + "\"; it must be a number");
    }
    return std::isnan(value) ? std::nullopt : std::optional(value);
  }

  [[nodiscard]] double number(std::size_t row, const std::string& column) const {
    if (const auto value = optional(row, column)) {
      return *value;
    }
    refuse(row, column + " is missing");
  }

  [[noreturn]] void refuse(std::size_t row, const std::string& reason) const {
    throw std::runtime_error(name_ + ", line " + std::to_string(lines_[row + 1].number) + ": " +
                             reason);
  }

 private:
  struct Line {
    std::size_t number;
    std::vector<std::string> cells = {};
  };

  [[nodiscard]] const std::vector<std::string>& header() const { return lines_[0].cells; }

  /// Lines with nothing in them are left out.
  void split(const std::string& text) {
    Line line{1};
    std::string cell;
    bool quoted = false;
    for (std::size_t n = 0; n < text.size(); ++n) {
      const bool ends_line = text[n] == '\n' || (text[n] == '\r' && text[n + 1] != '\n');
      if (text[n] == '"') {
        quoted = !quoted;
      } else if (quoted || (text[n] != ',' && !ends_line)) {
        cell += text[n];
      } else {
        cell.erase(cell.find_last_not_of(" \t\r") + 1).erase(0, cell.find_first_not_of(" \t"));
        line.cells.push_back(std::exchange(cell, {}));
      }
      if (ends_line && !quoted) {
        if (!std::ranges::all_of(line.cells, &std::string::empty)) {
          lines_.push_back(line);
        }
        line = {line.number + 1};
      }
    }
    if (quoted) {
      throw std::runtime_error(name_ + ", line " + std::to_string(line.number) +
                               ": a quotation mark is never closed");
    }
  }

  std::string name_;
  std::vector<Line> lines_;
};

}  // namespace validation
