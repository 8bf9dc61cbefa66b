#pragma once

#include <functional>
#include <limits>
#include <vector>

#include <Eigen/Core>

#include <waft/core/grid.hpp>
#include <waft/core/run_options.hpp>
#include <waft/sph/source.hpp>

namespace waft {

template <int D>
struct SphTransportOptions {
  using Point = Eigen::Matrix<double, D, 1>;

  detail::Braced<double, D> low = {};  ///< the corners of the box that is filled, m
  detail::Braced<double, D> high = {};
  double spacing = 0;  ///< between particles, m; it is rounded to fit each side

  /// The wind blows through each, and takes up its pollutant in the plane of its centre. So its
  /// size counts only along the inlet that its air comes through: y and z for a wind along x.
  std::vector<SphSource<D>> sources = {};

  double background = 0;              ///< in the air that comes in, kg/m³
  double background_flight_time = 0;  ///< its age there, and that of the first particles, s

  /// The concentration at time zero, if it is not the background.
  std::function<double(const Point&)> initial = {};

  double viscosity = 1.5e-5;            ///< m²/s
  double molecular_diffusivity = 2e-5;  ///< m²/s

  /// Whether a plume is frozen until the real one would be as wide as its particles.
  bool sub_particle_sources = true;

  double bandwidth_ratio = 1.3;  ///< the kernel's bandwidth over the spacing
  double courant_number = 1;     ///< the most spacings that a particle goes in one step
  double max_step = std::numeric_limits<double>::infinity();  ///< s
  int threads = all_threads;
};

}  // namespace waft
