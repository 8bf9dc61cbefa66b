#pragma once

#include <functional>
#include <limits>
#include <vector>

#include <Eigen/Core>

#include <waft/core/grid.hpp>
#include <waft/core/run_options.hpp>

namespace waft {

/// A steady source, as a rectangle that the wind blows through. In two dimensions, points are
/// (x, z) and rates are for each metre of y.
template <int D>
struct SphTransportSource {
  detail::Braced<double, D> position = {};  ///< its centre, m
  double rate = 1;                          ///< kg/s

  /// Its sides, in metres, along the axes of the inlet that its air comes through: y and z for a
  /// wind along x. Zero is a point.
  detail::Braced<double, D - 1> size = {};

  double flight_time = 0;  ///< the age of the pollutant that leaves it, s
};

template <int D>
struct SphTransportOptions {
  using Point = Eigen::Matrix<double, D, 1>;

  detail::Braced<double, D> low = {};  ///< the corners of the box that is filled, m
  detail::Braced<double, D> high = {};
  double spacing = 0;  ///< between particles, m; it is rounded to fit each side

  std::vector<SphTransportSource<D>> sources = {};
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

struct SteadyStateOptions {
  double tolerance = 0.01;  ///< of the airborne mass, and of the largest monitored value

  /// A run that is not steady after the air has been replaced this many times fails.
  double max_flushes = 20;
  Progress progress = {};
};

}  // namespace waft
