// CSV whose numbers read back exactly, in any locale.
#pragma once

#include <filesystem>
#include <ostream>
#include <string>
#include <string_view>
#include <vector>

#include <waft/core/detail/parallel.hpp>
#include <waft/core/run_options.hpp>
#include <waft/io/detail/atomic_file.hpp>
#include <waft/io/detail/dates.hpp>
#include <waft/io/detail/result_columns.hpp>
#include <waft/io/detail/text_cells.hpp>
#include <waft/io/results.hpp>

namespace waft {

namespace detail {

/// Text that a spreadsheet will not take for a formula.
inline std::string csv_text(std::string_view text) {
  return std::string(needs_apostrophe(text) ? "\"'" : "\"") + replaced(text, "\"", "\"\"") + '"';
}

inline std::string csv_header(const Results& results) {
  std::vector<std::string> names;
  for (const char axis : results.axes()) {
    names.emplace_back(1, axis);
  }
  for (const ResultColumn& column : columns_of(results)) {
    names.push_back(column.name);
  }
  return joined(names, ",") + (results.names().empty() ? "\n" : ",name\n");
}

/// Calls `write(text)` for a few thousand rows at a time. Each row begins with `first`.
template <class Write>
void csv_rows(const Results& results, std::string_view first, const Progress& progress,
              const Write& write) {
  const std::vector<ResultColumn> columns = columns_of(results);
  const Blocks blocks{results.size(), 4096};
  std::string text;
  for (Index block = 0; block < blocks.count(); ++block) {
    text.clear();
    for (Index row = blocks[block].begin; row < blocks[block].end; ++row) {
      text += first;
      const Eigen::Vector3d position = results.position(row);
      for (const char axis : results.axes()) {
        append(text, position[axis - 'x']);
        text += ',';
      }
      for (const ResultColumn& column : columns) {
        append(text, (*column.values)[row]);
        text += ',';
      }
      if (results.names().empty()) {
        text.pop_back();
      } else {
        text += csv_text(results.names()[row]);
      }
      text += '\n';
    }
    write(text);
    report(progress, block + 1, blocks.count());
  }
}

}  // namespace detail

/// A header, and a row for each place: its coordinates, each quantity and its standard error, and
/// its name. The file that was there stays until the new one is whole.
inline void write_csv(const std::filesystem::path& path, const Results& results,
                      const Progress& progress = {}) {
  detail::AtomicFile file(path);
  file.write(detail::csv_header(results));
  detail::csv_rows(results, "", progress, [&](std::string_view text) { file.write(text); });
  file.commit();
}

inline void write_csv(std::ostream& stream, const Results& results, const Progress& progress = {}) {
  const auto write = [&](std::string_view text) {
    if (!stream.write(text.data(), static_cast<std::streamsize>(text.size())).flush()) {
      detail::fail<RunFailed>("the output cannot be written; the disk may be full");
    }
  };
  write(detail::csv_header(results));
  detail::csv_rows(results, "", progress, write);
}

/// Writes one period after another, with a first column `time`, and keeps none but the first. The
/// file takes its place at `finish`.
class CsvSeries {
 public:
  explicit CsvSeries(const std::filesystem::path& path) : file_(path) {}

  /// `time` is in seconds from 1970, and is written as a date.
  void add(double time, const Results& results) {
    if (check_.admit(time, results)) {
      file_.write("time," + detail::csv_header(results));
    }
    detail::csv_rows(results, detail::date_of(time) + ',', {},
                     [this](std::string_view text) { file_.write(text); });
  }

  void finish() {
    check_.require_some();
    file_.commit();
  }

 private:
  detail::AtomicFile file_;
  detail::SeriesCheck check_;
};

}  // namespace waft
