#pragma once

#include <array>
#include <concepts>

#include <waft/core/number.hpp>

namespace waft {

/// The coefficients of a Langevin equation for a particle's position X and its state r, which is a
/// velocity or any measure of one. For each component,
///
///     dX = velocity dt
///     dr = (acceleration - relaxation_rate r) dt + spread √(2 relaxation_rate) dW
///
/// `velocity` and `acceleration` may depend on r. The rest may not.
template <Number T>
struct LangevinTerms {
  Vec3<T> velocity = {};                      ///< m/s, with the mean wind
  Vec3<T> relaxation_rate = {};               ///< 1/τ, in 1/s
  Vec3<T> acceleration = {};                  ///< r's unit per second
  Vec3<T> spread = {T(1.0), T(1.0), T(1.0)};  ///< r's standard deviation, also at release
  T change_rate = T(0.0);                     ///< any other rate that a time step must resolve, 1/s
};

/// A Langevin model: `terms(position, state, time)` gives its `LangevinTerms`. A reflection
/// reverses the state's component normal to the surface.
///
/// Optional: `layer()`, the surfaces that particles reflect from. `terms` is never asked beyond
/// them. Also `domain()`.
template <class D, class T = double>
concept DriftModel =
    requires(const D& drift, const Vec3<T>& position, const Vec3<T>& state, const T& time) {
      { drift.terms(position, state, time) } -> std::same_as<LangevinTerms<T>>;
    };

/// A particle as a transport model sees it, with `StateSize` numbers that are the model's own.
template <Number T, int StateSize>
struct Particle {
  Vec3<T> position;
  std::array<T, StateSize> state;
  T time;
};

/// Independent unit normals, fresh for each particle and step.
template <Number T>
using Normals = std::array<T, 4>;

/// What moves a particle. It has a constant `state_size`, and `step(particle, time_left, normals)`,
/// which moves the particle along one straight line, updates its state, and returns the time taken:
/// more than zero and at most `time_left`. The library then advances `particle.time` and reflects
/// the position. In a batch, a lane with no time left is idle, and what happens in it is discarded.
///
/// Optional:
///   - `start(particle, normals)` sets the state at release. Without it, the state starts at zero.
///   - `layer()`, the surfaces that particles reflect from.
///   - `domain()`, with the sides that particles escape through and the solids they reflect from.
///   - `reflect(particle, signs)` follows every step. `signs` is a `Vec3`, with -1 for each axis
///     along which the particle was reflected, and +1 for the others.
///   - `reversed(time)`, a copy that goes backwards from `time`, and whose `is_reversed()` is true.
///   - `velocity(particle)`, for `Dispersion::velocity`.
///   - `wind(position, time)`, for a model whose step is a random jump about the mean wind's path.
///     Plumes and dry deposition then do not take the particle to be on the line between its ends.
template <class M, class T = double>
concept TransportModel = requires(const M& model, Particle<T, M::state_size>& particle,
                                  const T& time_left, const Normals<T>& normals) {
  { model.step(particle, time_left, normals) } -> std::same_as<T>;
};

}  // namespace waft
