#pragma once

// The surface layer under each of WRF's columns, from whatever the file has.

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <string>

#include <Eigen/Core>

#include <waft/io/detail/wrf_record.hpp>
#include <waft/io/wrf_options.hpp>
#include <waft/turbulence/detail/similarity.hpp>

namespace waft::detail {

class WrfSurfaceReader {
  using Array = Eigen::ArrayXd;

 public:
  /// `height` and `speed` are those of the lowest level.
  static WrfSurface read(const WrfRecord& record, const WrfOptions& options, const Array& terrain,
                         const Array& height, const Array& speed) {
    WrfSurfaceReader reader(record);
    WrfSurface& found = reader.found_;
    found.terrain = terrain;
    const std::optional<Array> given = reader.take("UST");
    const std::optional<Array> u_star =
        given ? std::optional<Array>(given->max(least_friction)) : std::nullopt;
    // Similarity is not known beyond |L| = 1 m.
    const Array stability = reader.stability(u_star, terrain.size()).max(-1).min(1);
    found.obukhov_length = stability.inverse();
    found.roughness_length = options.roughness_length
                                 ? Array::Constant(terrain.size(), *options.roughness_length)
                                 : reader.roughness(u_star, stability, height, speed);
    found.roughness_length = found.roughness_length.min(height / 5);
    found.friction_velocity = u_star.value_or(Array::NullaryExpr(terrain.size(), [&](Index n) {
      return std::max(speed[n] / wind_profile(height[n], found.roughness_length[n], stability[n]),
                      least_friction);
    }));
    found.mixing_height = reader.take("PBLH")
                              .value_or((2300 * found.friction_velocity.pow(1.5)).min(2000))
                              .max(height);
    return found;
  }

 private:
  using Index = Eigen::Index;
  static constexpr double least_friction = 0.01;

  explicit WrfSurfaceReader(const WrfRecord& record) : record_(record) {}

  std::optional<Array> take(const std::string& name) {
    std::optional<Array> values = record_.surface_if_any(name);
    if (values) {
      found_.variables.push_back(name);
    }
    return values;
  }

  /// 1/L = -κ g H / (ρ cp T u*³). In dry air ρ cp T is 3.5 times the pressure.
  Array stability(const std::optional<Array>& u_star, Index size) {
    if (const auto given = take("RMOL")) {
      return *given;
    }
    const auto heat = u_star ? take("HFX") : std::nullopt;
    if (!u_star || !heat) {
      return Array::Zero(size);
    }
    const Array pressure = take("PSFC").value_or(1e5 * (-found_.terrain / 8400).exp());
    return -von_karman * wrf_gravity * *heat / (3.5 * pressure.max(1) * u_star->cube());
  }

  /// Without ZNT, it is the length that gives the wind at 10 m: from u*, or from the lowest level.
  Array roughness(const std::optional<Array>& u_star, const Array& stability, const Array& height,
                  const Array& speed) {
    constexpr double smoothest = 1e-5;
    if (const auto given = take("ZNT")) {
      return given->max(smoothest);
    }
    const NetcdfFile& file = record_.file();
    if (!file.has("U10") || !file.has("V10") || (!u_star && height.minCoeff() < 15)) {
      file.refuse(
          "has no variable ZNT, nor the U10, V10 and UST that imply it; give a "
          "roughness_length");
    }
    found_.variables.insert(found_.variables.end(), {"U10", "V10"});
    const Array ten = (record_.surface("U10").square() + record_.surface("V10").square()).sqrt();
    return Array::NullaryExpr(height.size(), [&](Index n) {
      const auto profile = [&](double z) { return wind_profile(z, smoothest, stability[n]); };
      const double friction =
          u_star ? (*u_star)[n] : (speed[n] - ten[n]) / (profile(height[n]) - profile(10));
      const double excess = profile(10) - ten[n] / std::max(friction, 1e-6);
      return std::clamp(smoothest * std::exp(von_karman * excess), smoothest, 2.0);
    });
  }

  const WrfRecord& record_;
  WrfSurface found_;
};

}  // namespace waft::detail
