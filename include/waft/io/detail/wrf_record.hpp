#pragma once

// One time of a WRF file, on WRF's own levels.

#include <algorithm>
#include <array>
#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <waft/io/detail/geo_grid.hpp>
#include <waft/io/detail/netcdf_file.hpp>

namespace waft::detail {

/// The value that WRF itself uses, m/s².
inline constexpr double wrf_gravity = 9.81;

/// Some of a file's columns, up to a level.
struct WrfWindow {
  Eigen::Array2i first;
  Eigen::Array2i shape;
  int levels;
};

class WrfRecord {
 public:
  /// A row for each level, and a column for each of the window's, with x fastest.
  using Columns = Eigen::ArrayXXd;

  WrfRecord(const NetcdfFile& file, std::size_t record, WrfWindow window)
      : file_(file), record_(record), window_(std::move(window)) {}

  /// The sizes are those of W. The file's attributes are stale once a tool has cropped it.
  static WrfWindow whole(const NetcdfFile& file) {
    const auto found = file.dimensions("W");
    const auto size = [&](std::size_t back) {
      return found.size() < 3 ? 0 : std::min<std::size_t>(found.end()[-back].size, 1U << 20U);
    };
    const Eigen::Array3i shape =
        Eigen::Array<std::size_t, 3, 1>(size(1), size(2), size(3)).cast<int>();
    if ((shape < Eigen::Array3i(1, 1, 3)).any()) {
      file.refuse("has W of shape ", shape, "; it needs columns of at least 3 faces");
    }
    return {{0, 0}, shape.head<2>(), shape.z() - 1};
  }

  [[nodiscard]] const NetcdfFile& file() const { return file_; }
  [[nodiscard]] const WrfWindow& window() const { return window_; }

  /// A field of the surface.
  [[nodiscard]] Eigen::ArrayXd surface(const std::string& name) const {
    return read(name, {"west_east", "south_north"}, {0, 0, 0}).row(0);
  }

  /// The same, unless it is absent. WRF writes zeros for what its schemes do not compute.
  [[nodiscard]] std::optional<Eigen::ArrayXd> surface_if_any(const std::string& name) const {
    if (!file_.has(name)) {
      return {};
    }
    Eigen::ArrayXd values = surface(name);
    return (values != 0).any() ? std::optional(std::move(values)) : std::nullopt;
  }

  /// On the faces between the levels if `on_faces`, and else in the levels.
  [[nodiscard]] Columns aloft(const std::string& name, bool on_faces) const {
    return read(name, {"west_east", "south_north", on_faces ? "bottom_top_stag" : "bottom_top"},
                {0, 0, on_faces ? 1 : 0});
  }

  /// U or V, as the mean of the values on a cell's two sides.
  [[nodiscard]] Columns wind(int axis) const {
    std::vector<std::string> names{"west_east", "south_north", "bottom_top"};
    names[axis] += "_stag";
    const Columns sides = read(axis == 0 ? "U" : "V", names, {1 - axis, axis, 0});
    const int across = window_.shape.x();
    Columns centres(sides.rows(), window_.shape.prod());
    for (int n = 0; n < centres.cols(); ++n) {
      const int low = axis == 0 ? n + n / across : n;
      centres.col(n) = (sides.col(low) + sides.col(low + (axis == 0 ? 1 : across))) / 2;
    }
    return centres;
  }

  /// Of the faces, above sea level, in metres. The lowest is the ground.
  [[nodiscard]] Columns altitudes() const {
    Columns faces = (aloft("PH", true) + aloft("PHB", true)) / wrf_gravity;
    if ((faces.bottomRows(window_.levels) <= faces.topRows(window_.levels)).any()) {
      file_.refuse("has heights, from PH + PHB, that do not increase in record ", record_,
                   "; it may have been cut short");
    }
    return faces;
  }

  [[nodiscard]] GeoGrid geography() const {
    return file_.has("XLAT") && file_.has("XLONG")
               ? GeoGrid(window_.shape, surface("XLAT"), surface("XLONG"))
               : GeoGrid();
  }

  /// Between columns on the ground: that on the map, over the mean map factor.
  [[nodiscard]] Eigen::Array2d spacing() const {
    Eigen::Array2d metres;
    for (int axis = 0; axis < 2; ++axis) {
      const char* name = axis == 0 ? "DX" : "DY";
      auto factor = surface_if_any(axis == 0 ? "MAPFAC_MX" : "MAPFAC_MY");
      factor = factor ? factor : surface_if_any("MAPFAC_M");
      metres[axis] = file_.attribute("", name).value_or(0) / (factor ? factor->mean() : 1);
      if (!is_finite(metres[axis]) || metres[axis] <= 0) {
        file_.refuse("needs a positive attribute ", name, ", and positive map factors");
      }
    }
    return metres;
  }

 private:
  /// `names` are the dimensions, fastest first, and `extra` is 1 along those that are staggered. A
  /// variable without a time is the same in every record.
  [[nodiscard]] Columns read(const std::string& variable, const std::vector<std::string>& names,
                             const Eigen::Array3i& extra) const {
    const auto found = file_.dimensions(variable);
    const bool has_time = found.size() == names.size() + 1 && found[0].size > record_;
    const WrfWindow all = whole(file_);
    const Eigen::Array3i sizes = Eigen::Array3i(all.shape.x(), all.shape.y(), all.levels) + extra;
    const Eigen::Array3i wanted =
        Eigen::Array3i(window_.shape.x(), window_.shape.y(), window_.levels) + extra;
    std::vector<std::size_t> start(found.size(), record_);
    std::vector<std::size_t> count(found.size(), 1);
    for (int axis = 0; axis < std::ssize(names); ++axis) {
      const std::size_t at = found.size() - 1 - axis;
      if ((!has_time && found.size() != names.size()) || found[at].name != names[axis] ||
          std::cmp_not_equal(found[at].size, sizes[axis])) {
        file_.refuse("has a variable ", variable, " that is not on WRF's grid: it needs ",
                     sizes[axis], " values along ", names[axis], ", and a value for each time");
      }
      start[at] = axis < 2 ? window_.first[axis] : 0;
      count[at] = wanted[axis];
    }
    const Eigen::ArrayXd values = file_.numbers(variable, start, count);
    if (!is_finite(values)) {
      file_.refuse("has missing or infinite values of ", variable, " in record ", record_);
    }
    const int plane = wanted.x() * wanted.y();
    return Eigen::Map<const Columns>(values.data(), plane, values.size() / plane).transpose();
  }

  const NetcdfFile& file_;
  std::size_t record_;
  WrfWindow window_;
};

}  // namespace waft::detail
