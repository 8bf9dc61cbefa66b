#pragma once

// Output of the Weather Research and Forecasting model. Link to the CMake target `waft::netcdf`.

// This comes before Eigen, so that it can quieten GCC 12's intrinsics for both.
#include <waft/core/detail/xsimd.hpp>
// The rest is in alphabetical order.
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <filesystem>
#include <limits>
#include <string>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <waft/core/cell_grid.hpp>
#include <waft/io/detail/wrf_air.hpp>
#include <waft/io/detail/wrf_index.hpp>
#include <waft/io/wrf_options.hpp>
#include <waft/turbulence/flow_arrays.hpp>
#include <waft/turbulence/gridded_flow.hpp>

namespace waft {

/// The air of one WRF domain, from one file or several.
///
/// x and y run along WRF's grid from the corner of the columns that were read, and z is the height
/// above the ground, so the terrain is flattened. Of a nest that moves, the columns are those that
/// it covers at every time.
class WrfOutput {
 public:
  explicit WrfOutput(const std::filesystem::path& file, const WrfOptions& options = {})
      : WrfOutput(std::vector{file}, options) {}

  /// The files may be in any order.
  explicit WrfOutput(const std::vector<std::filesystem::path>& files,
                     const WrfOptions& options = {}) {
    check(options);
    const detail::WrfIndex index(files, options);
    for (const detail::WrfIndex::Entry& entry : index.entries()) {
      const detail::NetcdfFile file(entry.path);
      const detail::WrfRecord record(file, entry.record, index.window_of(entry));
      if (frames_.empty()) {
        geography_ = index.geography();
        first_column_ = record.window().first.cast<double>();
      }
      const detail::WrfAir air(record, options);
      frames_.push_back(air.on(frames_.empty() ? cells_of(record, options) : cells()));
      surfaces_.push_back(air.surface());
      times_.push_back(entry.seconds - index.entries().front().seconds);
      dates_.push_back(entry.date);
    }
  }

  /// For `Dispersion` or a `Downscaler`. With one time it is steady.
  [[nodiscard]] GriddedFlow flow(const GriddedFlowOptions& options = {}) const {
    return times_.size() == 1 ? GriddedFlow(frames_[0], options)
                              : GriddedFlow(times_, frames_, options);
  }

  [[nodiscard]] const CellGrid& cells() const { return frames_[0].cells; }

  /// Each of these has an entry for each record. The times are in seconds from the first.
  [[nodiscard]] const std::vector<double>& times() const { return times_; }
  [[nodiscard]] const std::vector<std::string>& dates() const { return dates_; }
  [[nodiscard]] const std::vector<FlowArrays>& frames() const { return frames_; }
  [[nodiscard]] const std::vector<WrfSurface>& surfaces() const { return surfaces_; }

  /// x and y, in metres, of a place among the columns.
  [[nodiscard]] Eigen::Vector2d position_of(const LatitudeLongitude& place) const {
    const Eigen::Array2d columns = detail::column_of(geography_, place) - first_column_ + 0.5;
    const Eigen::Array2d ends = cells().shape().head<2>().cast<double>();
    if (!(columns >= 0 && columns <= ends).all()) {
      detail::fail_outside(place, geography_, first_column_, first_column_ + ends - 1);
    }
    return columns * spacing();
  }

  [[nodiscard]] LatitudeLongitude place_of(const Eigen::Vector2d& position) const {
    detail::require_finite("the position", position);
    detail::require_known(geography_);
    const Eigen::Vector2d degrees =
        geography_.degrees_at(position.array() / spacing() + first_column_ - 0.5);
    return {degrees[0], degrees[1]};
  }

 private:
  [[nodiscard]] Eigen::Array2d spacing() const {
    return {cells().width(0, 0), cells().width(1, 0)};
  }

  static void check(const WrfOptions& options) {
    detail::require_positive("reach", options.reach);
    detail::require_positive_limit("top", options.top);
    detail::require_positive("roughness_length", options.roughness_length.value_or(1));
    if (options.surface_levels < 0 || options.surface_levels > 8) {
      detail::fail("surface_levels is ", options.surface_levels, "; it must be from 0 to 8");
    }
  }

  /// The levels are at the mean heights of WRF's own.
  static CellGrid cells_of(const detail::WrfRecord& record, const WrfOptions& options) {
    const Eigen::ArrayXd altitudes = record.altitudes().rowwise().mean();
    std::vector<double> faces{0};
    for (int halvings = options.surface_levels; halvings >= 0; --halvings) {
      faces.push_back(std::ldexp(altitudes[1] - altitudes[0], -halvings));
    }
    for (Eigen::Index face = 2; face < altitudes.size() && faces.back() < options.top; ++face) {
      faces.push_back(altitudes[face] - altitudes[0]);
    }
    const Eigen::Vector2d spacing = record.spacing();
    return {
        Grid<2>(
            {.origin = spacing / 2, .spacing = spacing, .shape = record.window().shape.matrix()}),
        std::move(faces)};
  }

  std::vector<double> times_;
  std::vector<std::string> dates_;
  std::vector<FlowArrays> frames_;
  std::vector<WrfSurface> surfaces_;
  detail::GeoGrid geography_;    ///< of the first record's whole grid
  Eigen::Array2d first_column_;  ///< in that grid
};

}  // namespace waft
