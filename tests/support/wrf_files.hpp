#pragma once

// Small files in WRF's layout, whose fields are formulae.

#include <array>
#include <cmath>
#include <cstddef>
#include <filesystem>
#include <functional>
#include <map>
#include <stdexcept>
#include <string>
#include <vector>

#include <Eigen/Core>
#include <netcdf.h>

namespace support {

class WrfFile {
 public:
  /// x and y are on the map, and z is above the ground, in metres.
  struct Point {
    double x, y, z;
    int record;
  };

  struct Variable {
    std::string layout;  ///< a letter for each axis, slowest first, in capitals if it is staggered
    std::function<double(const Point&)> value;
  };

  static constexpr double spacing = 1000;
  static constexpr double degree = 111'000;
  static constexpr std::array<double, 5> faces{0, 60, 160, 320, 600};

  static double terrain(const Point& at) { return 500 + 0.05 * at.x - 0.02 * at.y; }
  static double u(const Point& at) { return 2 * std::log(at.z / 0.1) + 1e-4 * at.x + at.record; }
  static double v(const Point& at) { return -3 - 1e-4 * at.y; }

  Eigen::Array2i shape = {8, 6};
  std::vector<std::string> dates = {"2020-02-28_23:00:00", "2020-02-29_00:30:00"};
  std::vector<Eigen::Array2d> corners = {{0, 0}, {0, 0}};  ///< of each record's grid, in cells

  /// The air follows the terrain, and the grid lies across the date line.
  std::map<std::string, Variable> variables = {
      {"U", {"tzyX", u}},
      {"V", {"tzYx", v}},
      {"W", {"tZyx", [](const Point& at) { return at.z > 0 ? 0.05 * u(at) - 0.02 * v(at) : 0; }}},
      {"PH", {"tZyx", [](const Point& at) { return 9.81 * at.z; }}},
      {"PHB", {"tZyx", [](const Point& at) { return 9.81 * terrain(at); }}},
      {"ZNT", {"yx", [](const Point& /*at*/) { return 0.1; }}},
      {"XLAT", {"tyx", [](const Point& at) { return at.y / degree; }}},
      {"XLONG",
       {"tyx", [](const Point& at) { return std::remainder(179.97 + at.x / degree, 360); }}}};

  void set(const std::string& name, const std::string& layout, double value) {
    variables[name] = {layout, [value](const Point& /*at*/) { return value; }};
  }

  [[nodiscard]] std::filesystem::path saved_as(std::filesystem::path path) const {
    int file = 0;
    check(nc_create(path.c_str(), NC_CLOBBER | NC_NETCDF4, &file));
    const std::map<char, std::string> names{{'t', "Time"},
                                            {'x', "west_east"},
                                            {'y', "south_north"},
                                            {'z', "bottom_top"},
                                            {'X', "west_east_stag"},
                                            {'Y', "south_north_stag"},
                                            {'Z', "bottom_top_stag"},
                                            {'d', "DateStrLen"}};
    std::map<char, int> numbers;
    for (const auto& [letter, name] : names) {
      check(nc_def_dim(file, name.c_str(), length_of(letter), &numbers[letter]));
    }
    const auto define = [&](const std::string& name, const std::string& layout, nc_type type) {
      std::vector<int> axes;
      for (const char letter : layout) {
        axes.push_back(numbers.at(letter));
      }
      int number = 0;
      check(nc_def_var(file, name.c_str(), type, static_cast<int>(axes.size()), axes.data(),
                       &number));
      return number;
    };
    for (const char* name : {"DX", "DY"}) {
      check(nc_put_att_double(file, NC_GLOBAL, name, NC_FLOAT, 1, &spacing));
    }
    std::string times;
    for (const std::string& date : dates) {
      times += date;
    }
    check(nc_put_var_text(file, define("Times", "td", NC_CHAR), times.data()));
    for (const auto& [name, variable] : variables) {
      check(nc_put_var_double(file, define(name, variable.layout, NC_FLOAT),
                              values_of(variable).data()));
    }
    check(nc_close(file));
    return path;
  }

 private:
  static void check(int status) {
    if (status != NC_NOERR) {
      throw std::runtime_error(nc_strerror(status));
    }
  }

  [[nodiscard]] int length_of(char letter) const {
    const std::map<char, int> lengths{{'t', static_cast<int>(dates.size())},
                                      {'d', 19},
                                      {'x', shape.x()},
                                      {'X', shape.x() + 1},
                                      {'y', shape.y()},
                                      {'Y', shape.y() + 1},
                                      {'z', 4},
                                      {'Z', 5}};
    return lengths.at(letter);
  }

  [[nodiscard]] std::vector<double> values_of(const Variable& variable) const {
    int count = 1;
    for (const char letter : variable.layout) {
      count *= length_of(letter);
    }
    std::vector<double> values(count);
    for (int n = 0; n < count; ++n) {
      std::map<char, int> at;
      for (int axis = static_cast<int>(variable.layout.size()) - 1, rest = n; axis >= 0; --axis) {
        at[variable.layout[axis]] = rest % length_of(variable.layout[axis]);
        rest /= length_of(variable.layout[axis]);
      }
      const double x = at.contains('X') ? at['X'] : at['x'] + 0.5;
      const double y = at.contains('Y') ? at['Y'] : at['y'] + 0.5;
      const double z =
          at.contains('Z') ? faces[at['Z']] : (faces[at['z']] + faces[at['z'] + 1]) / 2;
      const Eigen::Array2d point = spacing * (corners[at['t']] + Eigen::Array2d(x, y));
      values[n] = variable.value({point.x(), point.y(), z, at['t']});
    }
    return values;
  }
};

}  // namespace support
