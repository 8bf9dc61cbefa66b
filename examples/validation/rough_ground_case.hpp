#pragma once

// A logarithmic layer, of which a weather model knows only two or three levels.

#include <algorithm>
#include <cmath>
#include <vector>

#include <waft/downscaling/downscaling.hpp>

namespace rough_ground_case {

inline constexpr double friction_velocity = 0.4;
inline constexpr double roughness = 0.05;
inline constexpr double depth = 120;
inline constexpr double fetch = 100 * depth;

inline double wind_at(double z) { return friction_velocity / 0.4 * std::log(z / roughness); }

/// Its mean between two heights.
inline double wind_between(double low, double high) {
  const auto integral = [](double z) {
    return z > roughness ? z * wind_at(z) - friction_velocity / 0.4 * (z - roughness) : 0;
  };
  return (integral(high) - integral(low)) / (high - low);
}

/// The truth at the centres of equal levels. The flow is linear between them, and beyond.
inline waft::GriddedFlow coarse_guide(int levels) {
  std::vector<double> faces(levels + 1);
  for (int face = 0; face <= levels; ++face) {
    faces[face] = depth * face / levels;
  }
  auto air = waft::FlowArrays::zeros(
      {waft::Grid<2>(
           {.origin = {fetch / 2, fetch / 2}, .spacing = {fetch, fetch}, .shape = {1, 1}}),
       faces});
  for (int level = 0; level < levels; ++level) {
    const double z = air.cells.centre(level).z();
    const double stress = friction_velocity * friction_velocity;
    air.u[level] = wind_at(z);
    air.uu[level] = air.vv[level] = air.ww[level] = 2 * stress;
    air.uw[level] = -stress;
    air.dissipation[level] = stress * friction_velocity / (0.4 * z);
  }
  return waft::GriddedFlow(air);
}

/// A value for each of the fine levels.
struct Profiles {
  Eigen::ArrayXd heights;
  Eigen::ArrayXd truth;
  Eigen::ArrayXd interpolated;
  Eigen::ArrayXd downscaled;

  [[nodiscard]] double error_of(const Eigen::ArrayXd& wind) const {
    return std::sqrt((wind - truth).square().mean());
  }

  /// The share of a profile's variance that a line in ln z explains.
  [[nodiscard]] double logarithmic_share(const Eigen::ArrayXd& wind) const {
    const Eigen::ArrayXd x = truth - truth.mean();
    const Eigen::ArrayXd y = wind - wind.mean();
    return std::pow((x * y).sum(), 2) / (x.square().sum() * y.square().sum());
  }
};

/// The downscaled profile is a mean over time, three quarters of the way down the box.
inline Profiles run(int coarse_levels, const Eigen::Array2i& shape, int particles_per_cell) {
  const waft::GriddedFlow guide = coarse_guide(coarse_levels);
  const int levels = shape.y();
  waft::Downscaler box(guide, {.high = {fetch, fetch, depth},
                               .shape = {shape.x(), 1, levels},
                               .particles_per_cell = particles_per_cell,
                               .roughness_length = roughness});
  box.advance_to(fetch / 4);
  const waft::FlowArrays fine = box.average_to(fetch / 2);

  const Eigen::ArrayXd zero = Eigen::ArrayXd::Zero(levels);
  Profiles found{zero, zero, zero, zero};
  for (int level = 0; level < levels; ++level) {
    const int cell = fine.cells.index_of({3 * shape.x() / 4, 0, level});
    const double z = found.heights[level] = fine.cells.centre(cell).z();
    found.truth[level] = wind_between(fine.cells.face(2, level), fine.cells.face(2, level + 1));
    found.downscaled[level] = fine.u[cell];

    const double gap = depth / coarse_levels;
    const double below =
        gap * (0.5 + std::clamp(std::floor(z / gap - 0.5), 0.0, coarse_levels - 2.0));
    found.interpolated[level] = std::lerp(wind_at(below), wind_at(below + gap), (z - below) / gap);
  }
  return found;
}

}  // namespace rough_ground_case
