#pragma once

#include <cmath>
#include <cstddef>
#include <numbers>
#include <vector>

#include <waft/sph/sph.hpp>

namespace support {

inline const waft::Sides periodic{waft::Periodic(), waft::Periodic()};

/// The corners go clockwise.
inline std::vector<waft::WallFace<2>> outline(const std::vector<Eigen::Vector2d>& corners) {
  std::vector<waft::WallFace<2>> faces(corners.size());
  for (std::size_t n = 0; n < corners.size(); ++n) {
    faces[n].corners = {corners[n], corners[(n + 1) % corners.size()]};
  }
  return faces;
}

inline std::vector<waft::WallFace<2>> circle(const Eigen::Vector2d& centre, double radius) {
  std::vector<Eigen::Vector2d> corners(32);
  for (int n = 0; n < 32; ++n) {
    const double angle = std::numbers::pi * n / 16;
    corners[n] = centre + radius * Eigen::Vector2d(std::cos(angle), -std::sin(angle));
  }
  return outline(corners);
}

/// A turbulent wind over a step, with a source behind it.
inline waft::SphFlowOptions<2> over_a_step() {
  return {.low = {-2, 0},
          .high = {6, 3},
          .spacing = 0.125,
          .x = {waft::Inlet(), waft::Outlet()},
          .z = {waft::Wall{.roughness_length = 0.002}, waft::free_slip},
          .inflow = [](const Eigen::Vector2d& /*point*/,
                       double /*time*/) { return waft::AirState<2>{{1, 0}, 0.02, 0.002}; },
          .obstacles = {{waft::block_faces<2>({0, 0}, {0.5, 0.5})}},
          .sources = {{.position = {1, 0}, .rate = 2}},
          .sound_speed = 20};
}

}  // namespace support
