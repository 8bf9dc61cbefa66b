#pragma once

// From WRF's columns to flat levels of height above the ground.

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <string>
#include <utility>

#include <Eigen/Core>

#include <waft/io/detail/wrf_record.hpp>
#include <waft/io/detail/wrf_surface.hpp>
#include <waft/turbulence/boundary_layer.hpp>
#include <waft/turbulence/flow_arrays.hpp>

namespace waft::detail {

class WrfAir {
  using Columns = WrfRecord::Columns;
  using Column = Eigen::Ref<const Eigen::ArrayXd>;

 public:
  WrfAir(const WrfRecord& record, const WrfOptions& options)
      : u_(record.wind(0)),
        v_(record.wind(1)),
        w_(record.aloft("W", true)),
        faces_(record.altitudes()) {
    const Eigen::ArrayXd terrain = faces_.row(0);
    faces_.rowwise() -= terrain.transpose();
    const int levels = record.window().levels;
    centres_ = (faces_.topRows(levels) + faces_.bottomRows(levels)) / 2;
    surface_ = WrfSurfaceReader::read(record, options, terrain, centres_.row(0),
                                      (u_.row(0).square() + v_.row(0).square()).sqrt());
    read_tke(record);
  }

  [[nodiscard]] const WrfSurface& surface() const { return surface_; }

  [[nodiscard]] FlowArrays on(const CellGrid& cells) const {
    FlowArrays air = FlowArrays::zeros(cells);
    const auto columns = static_cast<int>(faces_.cols());
    for (int column = 0; column < columns; ++column) {
      const SimilarityProfile profile({.friction_velocity = surface_.friction_velocity[column],
                                       .roughness_length = surface_.roughness_length[column],
                                       .obukhov_length = surface_.obukhov_length[column],
                                       .mixing_height = surface_.mixing_height[column]},
                                      true);
      const Eigen::ArrayXd rising = rise_through_levels(cells, column);
      for (int index = column; index < cells.size(); index += columns) {
        const double height = cells.centre(index).z();
        const Eigen::Vector2d wind = wind_at(column, height);
        air.u[index] = wind.x();
        air.v[index] = wind.y();
        air.w[index] = interpolate(faces_.col(column), rising, height);
        set_turbulence(air, index, profile(height), column, height);
      }
    }
    return air;
  }

 private:
  /// Beyond the ends it is the end's value. `scale` is that in which it is linear.
  template <class Scale = std::identity>
  static double interpolate(const Column& heights, const Column& values, double height,
                            const Scale& scale = {}) {
    const Eigen::Index last = values.size() - 1;
    const Eigen::Index above =
        std::upper_bound(heights.data() + 1, heights.data() + last, height) - heights.data();
    const double low = scale(heights[above - 1]);
    const double part = (scale(height) - low) / (scale(heights[above]) - low);
    return std::lerp(values[above - 1], values[above], std::clamp(part, 0.0, 1.0));
  }

  /// Linear in ln z between the levels, and by similarity below them.
  [[nodiscard]] Eigen::Vector2d wind_at(int column, double height) const {
    const auto log = [](double z) { return std::log(z); };
    const double z0 = surface_.roughness_length[column];
    const auto profile = [&](double z) {
      return wind_profile(std::max(z, z0), z0, 1 / surface_.obukhov_length[column]);
    };
    const double lowest = centres_(0, column);
    return (height < lowest ? profile(height) / profile(lowest) : 1) *
           Eigen::Vector2d(interpolate(centres_.col(column), u_.col(column), height, log),
                           interpolate(centres_.col(column), v_.col(column), height, log));
  }

  /// How fast the air on each face gains height above the ground: w - u·∇h.
  [[nodiscard]] Eigen::ArrayXd rise_through_levels(const CellGrid& cells, int column) const {
    const Eigen::Array3i cell = cells.cell_at(column);
    Eigen::Vector2d slope;
    for (int axis = 0; axis < 2; ++axis) {
      const int stride = axis == 0 ? 1 : cells.shape().x();
      const int back = cell[axis] > 0 ? 1 : 0;
      const int ahead = cell[axis] + 1 < cells.shape()[axis] ? 1 : 0;
      slope[axis] =
          (surface_.terrain[column + ahead * stride] - surface_.terrain[column - back * stride]) /
          (std::max(back + ahead, 1) * cells.width(axis, 0));
    }
    return Eigen::ArrayXd::NullaryExpr(faces_.rows(), [&](Eigen::Index face) {
      return face == 0 ? 0 : w_(face, column) - slope.dot(wind_at(column, faces_(face, column)));
    });
  }

  /// The boundary layer's own turbulence, turned to the wind and scaled to any TKE of the file's.
  /// The scaling keeps the eddies' size inside the layer, and their time scale above it.
  void set_turbulence(FlowArrays& air, int index, const ColumnLevel& level, int column,
                      double height) const {
    const Vec3<double> variance = level.sigma * level.sigma;
    double ratio = 1;
    if (tke_.size() > 0) {
      const double tke =
          interpolate((tke_is_on_faces_ ? faces_ : centres_).col(column), tke_.col(column), height);
      ratio = tke > tke_floor_ ? 2 * tke / (variance.x + variance.y + variance.z) : 1;
    }
    const double angle = std::atan2(air.v[index], air.u[index]);
    const double cos = std::cos(angle);
    const double sin = std::sin(angle);
    air.uu[index] = ratio * (cos * cos * variance.x + sin * sin * variance.y);
    air.vv[index] = ratio * (sin * sin * variance.x + cos * cos * variance.y);
    air.ww[index] = ratio * variance.z;
    air.uv[index] = ratio * cos * sin * (variance.x - variance.y);
    air.uw[index] = ratio * cos * level.covariance;
    air.vw[index] = ratio * sin * level.covariance;
    air.dissipation[index] =
        level.dissipation * std::pow(ratio, height < surface_.mixing_height[column] ? 1.5 : 1);
  }

  /// TKE_PBL is on the faces, even where an old file lists it by level. QKE is twice the TKE.
  void read_tke(const WrfRecord& record) {
    for (const std::string name : {"QKE", "TKE_PBL", "TKE_MYJ", "TKE"}) {
      if (!record.file().has(name)) {
        continue;
      }
      const bool is_staggered =
          std::ranges::any_of(record.file().dimensions(name),
                              [](const auto& d) { return d.name == "bottom_top_stag"; });
      const Columns values = record.aloft(name, is_staggered) / (name == "QKE" ? 2 : 1);
      if (values.maxCoeff() > 0) {
        tke_ = values;
        tke_is_on_faces_ = is_staggered || name.starts_with("TKE_");
        // The Mellor-Yamada-Janjić scheme holds TKE_PBL at 0.1 m²/s² where the air is quiet.
        tke_floor_ =
            name.starts_with("TKE_") && std::abs(values.minCoeff() - 0.1) < 1e-3 ? 0.101 : 0;
        surface_.variables.push_back(name);
        return;
      }
    }
  }

  Columns u_;
  Columns v_;
  Columns w_;
  Columns faces_;  ///< above the ground
  Columns centres_;
  Columns tke_;
  bool tke_is_on_faces_ = false;
  double tke_floor_ = 0;
  WrfSurface surface_;
};

}  // namespace waft::detail
