// Tables of text, as programs and spreadsheets save them. Errors name the file, line and column.
#pragma once

#include <cstdint>
#include <filesystem>
#include <istream>
#include <string>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <waft/core/particle_table.hpp>
#include <waft/io/detail/table_reader.hpp>
#include <waft/io/table_options.hpp>

namespace waft {

struct ReceptorTable {
  Eigen::Matrix3Xd positions;      ///< m
  std::vector<std::string> names;  ///< empty if the file has none
};

/// Columns of numbers, as they stand in a file.
struct NumberTable {
  Eigen::ArrayXXd values;           ///< a column for each name; NaN where a value is missing
  std::vector<std::int64_t> lines;  ///< where each row is in the file
};

namespace detail {

inline TableForm points_and(WantedColumn more) {
  return {{{{"x", "easting"}, Measure::length},
           {{"y", "northing"}, Measure::length},
           {{"z", "height"}, Measure::length},
           std::move(more)},
          true};
}

/// Reads each row's position, and calls `rest(row)`. Doubling the room keeps the time linear.
template <class Rest>
Eigen::Matrix3Xd read_points(TableReader& table, const Rest& rest) {
  Eigen::Matrix3Xd positions(3, 64);
  Eigen::Index count = 0;
  for (; table.next(); ++count) {
    if (count == positions.cols()) {
      positions.conservativeResize(Eigen::NoChange, 2 * count);
    }
    for (int axis = 0; axis < 3; ++axis) {
      positions(axis, count) = table.number(axis);
    }
    rest(count);
  }
  positions.conservativeResize(Eigen::NoChange, count);
  return positions;
}

inline ParticleTable read_particles(std::istream& input, const std::string& name,
                                    const TableOptions& options) {
  TableReader table(input, name, points_and({{"mass", "masses"}, Measure::mass, false}), options);
  constexpr int mass = 3;
  ParticleTable particles;
  particles.positions = read_points(table, [&](Eigen::Index row) {
    if (row == particles.masses.size()) {
      particles.masses.conservativeResize(2 * row + 64);
    }
    particles.masses[row] = table.has(mass) ? table.number(mass) : 1;
    if (particles.masses[row] < 0) {
      table.refuse(mass, "is ", particles.masses[row], "; it must not be negative");
    }
  });
  particles.masses.conservativeResize(particles.positions.cols());
  if (!table.has(mass)) {
    table.note("has no column mass, so each particle has 1 kg");
  }
  return particles;
}

inline ReceptorTable read_receptors(std::istream& input, const std::string& name,
                                    const TableOptions& options) {
  TableReader table(input, name,
                    points_and({{"name", "receptor", "label", "id"}, Measure::text, false}),
                    options);
  ReceptorTable receptors;
  receptors.positions = read_points(table, [&](Eigen::Index /*row*/) {
    if (constexpr int label = 3; table.has(label)) {
      receptors.names.push_back(table.text(label));
    }
  });
  return receptors;
}

}  // namespace detail

/// Columns x, y and z, and perhaps mass. Without it each particle has 1 kg.
inline ParticleTable read_particles(const std::filesystem::path& path,
                                    const TableOptions& options = {}) {
  std::ifstream file = detail::open_input(path);
  return detail::read_particles(file, path.string(), options);
}

/// Columns x, y and z, and perhaps name.
inline ReceptorTable read_receptors(const std::filesystem::path& path,
                                    const TableOptions& options = {}) {
  std::ifstream file = detail::open_input(path);
  return detail::read_receptors(file, path.string(), options);
}

/// Any named columns, such as measurements to compare with. Their units are not converted.
inline NumberTable read_columns(const std::filesystem::path& path,
                                const std::vector<std::string>& names,
                                const TableOptions& options = {}) {
  detail::TableForm form;
  for (const std::string& name : names) {
    form.columns.push_back({{name}});
  }
  std::ifstream file = detail::open_input(path);
  detail::TableReader table(file, path.string(), std::move(form), options);
  std::vector<double> values;
  std::vector<std::int64_t> lines;
  while (table.next()) {
    for (int column = 0; column < std::ssize(names); ++column) {
      values.push_back(table.number_or_nan(column));
    }
    lines.push_back(table.line());
  }
  const Eigen::Map<const Eigen::ArrayXXd> rows(values.data(), std::ssize(names), std::ssize(lines));
  return {rows.transpose(), std::move(lines)};
}

}  // namespace waft
