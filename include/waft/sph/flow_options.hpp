#pragma once

// What describes a case for `SphFlow`. In two dimensions, points are (x, z), and masses, rates and
// forces are for each metre of y.

#include <array>
#include <functional>
#include <limits>
#include <variant>
#include <vector>

#include <Eigen/Geometry>

#include <waft/core/grid.hpp>
#include <waft/core/run_options.hpp>
#include <waft/sph/boundaries.hpp>
#include <waft/sph/source.hpp>

namespace waft {

/// The mean state of the air at a point.
template <int D>
struct AirState {
  detail::Braced<double, D> velocity = {};  ///< m/s
  double tke = 0;                           ///< m²/s²
  double dissipation = 0;                   ///< m²/s³
  double concentration = 0;                 ///< kg/m³

  /// Pa, above that at the outlets, or above its mean if there are none. It leaves out the
  /// hydrostatic part, and includes two thirds of the density times the TKE. An inlet ignores it.
  double pressure = 0;
  double flight_time = 0;  ///< the mean age of its pollutant, s
};

struct Wall {
  double roughness_length = 0;  ///< z0 when the flow is fully rough, m; zero for a smooth wall
  double slip = 0;              ///< from 0, for no slip, to 1, for no friction
};

inline constexpr Wall free_slip{.slip = 1};

struct Inlet {};
struct Outlet {};
struct Periodic {};

/// The lower and upper sides of the box along one axis.
using Sides = std::array<std::variant<Wall, Inlet, Outlet, Periodic>, 2>;

/// A fixed solid. Its faces close, and it may overlap others and the sides of the box.
template <int D>
struct Obstacle {
  std::vector<WallFace<D>> faces;
  Wall wall = {};
};

/// A rigid solid. It is free if it has a `density`, follows its `path` if it has that, and
/// otherwise is fixed.
template <int D>
struct Body {
  std::vector<WallFace<D>> faces;
  Wall wall = {};

  /// The motion from where the faces are given to where they are at a time.
  // GCC 12 crashes on `= {}` here.
  std::function<Eigen::Transform<double, D, Eigen::Isometry>(double time)> path{};

  double density = 0;                       ///< kg/m³
  detail::Braced<double, D> velocity = {};  ///< of a free body at time zero, m/s
  detail::Braced<double, D> force = {};     ///< on a free body, N
};

template <int D>
struct BodyState {
  Eigen::Matrix<double, D, 1> centre;    ///< of mass, m
  Eigen::Matrix<double, D, D> rotation;  ///< from where the faces are given
  Eigen::Matrix<double, D, 1> velocity;  ///< of the centre, m/s
  Eigen::Matrix<double, D, D> spin;      ///< times an offset, it gives the velocity there, 1/s
  Eigen::Matrix<double, D, 1> force;     ///< of the air on it, in the last step, N
};

template <int D>
struct SphFlowOptions {
  using Point = Eigen::Matrix<double, D, 1>;

  detail::Braced<double, D> low = {};  ///< the corners of the box that is filled, m
  detail::Braced<double, D> high = {};
  double spacing = 0;  ///< between particles, m; it is rounded to fit each side

  Sides x = {};  ///< smooth walls by default
  Sides y = {};  ///< unused in two dimensions
  Sides z = {};

  /// The air that comes through the inlets.
  std::function<AirState<D>(const Point& point, double time)> inflow = {};

  /// The air at time zero. Without it, that is the inflow, or else still.
  std::function<AirState<D>(const Point& point)> initial = {};

  std::vector<Obstacle<D>> obstacles = {};
  std::vector<Body<D>> bodies = {};
  std::vector<SphSource<D>> sources = {};  ///< anywhere in the air

  /// Whether a plume is frozen until the real one would be as wide as its particles.
  bool sub_particle_sources = true;

  /// Of the air and of free bodies, m/s². Along a periodic axis it drives the flow. Along any
  /// other, as for gravity, a hydrostatic pressure balances it and buoys the bodies up.
  detail::Braced<double, D> acceleration = {};

  double density = 1.2;                 ///< kg/m³
  double viscosity = 1.5e-5;            ///< m²/s
  double molecular_diffusivity = 2e-5;  ///< m²/s

  /// m/s. Zero takes ten times the highest speed at time zero, so give it for a flow that speeds
  /// up.
  double sound_speed = 0;

  /// It pushes particles towards voids. This is in units of ρ (h / Δt)², and at most 0.5.
  double background_pressure = 0.4;

  double courant_number = 0.5;  ///< the most spacings that a particle goes in one step; at most 1
  double max_step = std::numeric_limits<double>::infinity();  ///< s
  int threads = all_threads;
};

}  // namespace waft
