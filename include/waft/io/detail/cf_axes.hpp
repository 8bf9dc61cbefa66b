// The coordinates of a NetCDF file that follows the CF conventions.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <waft/io/detail/netcdf_file.hpp>
#include <waft/io/detail/text.hpp>
#include <waft/io/detail/text_cells.hpp>
#include <waft/io/detail/units.hpp>

namespace waft::detail {

/// One of x, y, z and time.
class CfAxis {
 public:
  static constexpr int time = 3;

  /// 0 to 3, by a coordinate's attributes or else its name. -1 if it is none of them.
  static int role_of(const NetcdfFile& file, const std::string& dimension) {
    const auto said = [&](const char* attribute) {
      return file.has(dimension) ? lower_case(file.words(dimension, attribute)) : "";
    };
    constexpr std::array<std::string_view, 4> names{
        " x projection_x_coordinate easting west_east lon longitude ",
        " y projection_y_coordinate northing south_north lat latitude ",
        " z height altitude level lev bottom_top air_pressure ", " t time "};
    const std::string hint = said("units").find(" since ") != std::string::npos ? "t"
                             : said("positive").empty()                         ? ""
                                                                                : "z";
    for (const std::string& name :
         {said("axis"), said("standard_name"), hint, lower_case(dimension)}) {
      for (int role = 0; role < 4; ++role) {
        if (names[role].find(' ' + name + ' ') != std::string_view::npos) {
          return role;
        }
      }
    }
    return -1;
  }

  CfAxis(const NetcdfFile& file, const NetcdfFile::Dimension& dimension, int role)
      : file_(&file), name_(dimension.name) {
    if (!file.has(name_) || file.dimensions(name_).size() != 1 || dimension.size == 0 ||
        file.dimensions(name_)[0].name != name_) {
      file.refuse("has no coordinates for the dimension ", name_);
    }
    scale_ = role == time ? seconds_in_unit() : metres_in_unit();
    scale_ *= lower_case(file.words(name_, "positive")) == "down" ? -1 : 1;
    centres_ = scale_ * file.numbers(name_, {0}, {dimension.size});
    reversed_ = centres_[0] > centres_[size() - 1];
    if (reversed_) {
      centres_.reverseInPlace();
    }
    if (!is_finite(centres_) || !(centres_.tail(size() - 1) > centres_.head(size() - 1)).all()) {
      file.refuse("has coordinates ", name_,
                  " that are missing, or neither rise nor fall steadily");
    }
  }

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] Eigen::Index size() const { return centres_.size(); }
  [[nodiscard]] const Eigen::ArrayXd& centres() const { return centres_; }  ///< rising, in SI

  /// Where the file has the centre of this number.
  [[nodiscard]] Eigen::Index stored(Eigen::Index n) const { return reversed_ ? size() - 1 - n : n; }

  /// Coordinates that are floats on a map may be off by their rounding.
  [[nodiscard]] double even_spacing() const {
    if (size() == 1) {
      const std::vector<double> faces = bounds();
      if (faces.empty()) {
        file_->refuse("has one cell along ", name_, ", and no bounds to give its width");
      }
      return faces[1] - faces[0];
    }
    const double last = centres_[size() - 1];
    const double spacing = (last - centres_[0]) / static_cast<double>(size() - 1);
    const double slack = std::min(1.2e-7 * centres_.abs().maxCoeff(), 0.3 * spacing);
    const Eigen::ArrayXd even = Eigen::ArrayXd::LinSpaced(size(), centres_[0], last);
    if ((centres_ - even).abs().maxCoeff() > 1e-3 * spacing + slack) {
      file_->refuse("is unevenly spaced in ", name_, "; only the heights may be");
    }
    return spacing;
  }

  /// From the bounds. Without them, heights that are the middles of cells which stand on z = 0 give
  /// those cells, and any others have faces half way between them.
  [[nodiscard]] std::vector<double> faces() const {
    if (std::vector<double> given = bounds(); !given.empty()) {
      return given;
    }
    std::vector<double> found{0};
    bool middles = centres_[0] > 0;
    for (Eigen::Index n = 0; n < size() && middles; ++n) {
      found.push_back(2 * centres_[n] - found[n]);
      const double growth = n == 0 ? 1 : (found[n + 1] - found[n]) / (found[n] - found[n - 1]);
      middles = 0.5 < growth && growth < 2;
    }
    if (middles) {
      return found;
    }
    if (size() == 1) {
      file_->refuse("has one level, and no bounds to give its depth");
    }
    // A first level this low is a height above the ground. A higher one is an altitude.
    const double gap = centres_[1] - centres_[0];
    found = {0 <= centres_[0] && centres_[0] <= 2 * gap ? 0 : centres_[0] - gap / 2};
    for (Eigen::Index n = 1; n < size(); ++n) {
      found.push_back((centres_[n - 1] + centres_[n]) / 2);
    }
    found.push_back(2 * centres_[size() - 1] - found.back());
    return found;
  }

 private:
  [[nodiscard]] double metres_in_unit() const {
    const std::string unit = file_->words(name_, "units");
    const std::optional<Conversion> conversion = conversion_of(unit, Measure::length);
    const std::string name = lower_case(name_);
    if (!conversion || (unit.empty() && (name.starts_with("l") || name == "air_pressure"))) {
      file_->refuse("gives ", name_, " in ", excerpt(unit), "; a flow needs lengths, so project ",
                    "latitude and longitude, and turn levels into heights");
    }
    return (*conversion)(1);
  }

  [[nodiscard]] double seconds_in_unit() const {
    const std::string unit = lower_case(file_->words(name_, "units"));
    const std::string word = ' ' + unit.substr(0, unit.find(' ')) + ' ';
    constexpr std::array<std::pair<std::string_view, double>, 5> known{
        {{" milliseconds ms ", 1e-3},
         {" seconds second secs sec s ", 1},
         {" minutes minute mins min ", 60},
         {" hours hour hrs hr h ", 3600},
         {" days day d ", 86400}}};
    for (const auto& [words, seconds] : known) {
      if (words.find(word) != std::string_view::npos) {
        return seconds;
      }
    }
    file_->refuse("gives ", name_, " in ", excerpt(unit), "; use seconds, minutes, hours or days");
  }

  /// Empty, if the file has none.
  [[nodiscard]] std::vector<double> bounds() const {
    const std::string variable = file_->words(name_, "bounds");
    if (variable.empty() || !file_->has(variable)) {
      return {};
    }
    const auto shape = file_->dimensions(variable);
    if (shape.size() != 2 || shape[0].name != name_ || shape[1].size != 2) {
      file_->refuse("needs two bounds in ", variable, " for each ", name_);
    }
    const Eigen::ArrayXd ends = scale_ * file_->numbers(variable, {0, 0}, {shape[0].size, 2});
    std::vector<double> faces;
    for (Eigen::Index n = 0; n < size(); ++n) {
      const auto [low, high] = std::minmax(ends[2 * stored(n)], ends[2 * stored(n) + 1]);
      if (n == 0) {
        faces.push_back(low);
      }
      if (!(std::abs(low - faces.back()) < 1e-3 * (high - low) && low <= centres_[n] &&
            centres_[n] <= high)) {
        file_->refuse("has bounds ", variable, " that do not meet, or do not hold their ", name_);
      }
      faces.push_back(high);
    }
    return faces;
  }

  const NetcdfFile* file_;
  std::string name_;
  double scale_ = 1;
  Eigen::ArrayXd centres_;
  bool reversed_ = false;
};

}  // namespace waft::detail
