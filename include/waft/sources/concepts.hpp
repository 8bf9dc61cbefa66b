#pragma once

#include <concepts>

#include <Eigen/Core>

namespace waft {

/// One particle, as a source lets it go.
struct Emission {
  Eigen::Vector3d position = Eigen::Vector3d::Zero();  ///< m
  double mass = 0;                                     ///< kg
  double delay = 0;                                    ///< s after the release begins
};

/// Where particles come from. It has a count, `particles`, and `emit(index, uniforms)`, which gives
/// the `Emission` of each from its number and three random numbers between 0 and 1.
///
/// Optional: `validate()`, which throws if the source's own parameters are wrong.
template <class S>
concept ParticleSource =
    requires(const S& source, Eigen::Index index, const Eigen::Vector3d& uniforms) {
      { source.particles } -> std::convertible_to<Eigen::Index>;
      { source.emit(index, uniforms) } -> std::same_as<Emission>;
    };

/// A source that can feed a steady plume. It also has a `rate` in kg/s, which its particles share
/// equally. A plume uses only their positions.
template <class S>
concept SteadySource = ParticleSource<S> && requires(const S& source) {
  { source.rate } -> std::convertible_to<double>;
};

}  // namespace waft
