#pragma once

#include <algorithm>
#include <utility>

#include <waft/core/detail/clock.hpp>
#include <waft/core/detail/walls.hpp>
#include <waft/core/domain.hpp>
#include <waft/core/layer.hpp>
#include <waft/core/math.hpp>
#include <waft/transport/concepts.hpp>
#include <waft/transport/detail/local_drift.hpp>
#include <waft/transport/detail/step_options.hpp>

namespace waft::detail {

/// What the integrators of a drift model share. The first three numbers of the state are the
/// drift's.
///
/// In a well-mixed model, relaxation and noise look the same backwards in time. So a backward run
/// only reverses the velocity and the acceleration.
template <class Integrator, class Drift, int StateSize>
class LangevinIntegrator {
 public:
  static constexpr int state_size = StateSize;

  /// Draws the state from the air's own distribution.
  template <Number T>
  void start(Particle<T, StateSize>& particle, const Normals<T>& normals) const {
    const auto local = drift_at(particle.position, particle.time);
    if constexpr (requires { local.drawn(normals); }) {
      set_state(particle, local.drawn(normals));
    } else {
      set_state(particle, local.terms(Vec3<T>()).spread * first_three(normals));
    }
  }

  template <Number T>
  void reflect(Particle<T, StateSize>& particle, const Vec3<T>& signs) const {
    using Local = decltype(drift_at(particle.position, particle.time));
    const Vec3<T> state = first_three(particle.state);
    set_state(particle, signs * state);
    if constexpr (Mirrors<Local, T>) {
      if (const auto walled = math::min(signs.x, signs.y) < T(0.0); math::any(walled)) {
        set_state(particle, drift_at(particle.position, particle.time).mirrored(state, signs));
      }
    } else if constexpr (Rebounds<Local, T>) {
      if (math::any(signs.z < T(0.0))) {
        rebound(particle, state.z, signs.z < T(0.0));
      }
    }
  }

  template <Number T>
  [[nodiscard]] Vec3<T> velocity(const Particle<T, StateSize>& particle) const {
    return direction<T>() *
           drift_at(particle.position, particle.time).terms(first_three(particle.state)).velocity;
  }

  /// The model that goes backwards from `time`. Its own time counts up from zero.
  [[nodiscard]] Integrator reversed(double time) const {
    Integrator other = static_cast<const Integrator&>(*this);
    other.clock_ = clock_.reversed(time);
    return other;
  }

  [[nodiscard]] bool is_reversed() const { return clock_.direction < 0; }
  [[nodiscard]] const Layer& layer() const { return layer_; }
  [[nodiscard]] Domain domain() const
    requires HasDomain<Drift>
  {
    return clock_.applied_to(drift_.domain());
  }
  [[nodiscard]] const Drift& drift() const { return drift_; }

 private:
  friend Integrator;

  LangevinIntegrator(Drift drift, double step_fraction, double max_step)
      : drift_(std::move(drift)),
        layer_(layer_of(drift_)),
        walls_(domain_of(drift_).solids, layer_),
        steps_per_scale_(1 / step_fraction),
        least_step_rate_(std::max(1 / max_step, 1e-30)) {
    check_step_options(step_fraction, max_step);
  }

  /// Steps per second: the fastest of the drift's rates over the step fraction. A negative
  /// relaxation rate gives a negative step, which stops the run.
  template <Number T>
  [[nodiscard]] T step_rate(const LangevinTerms<T>& terms) const {
    const Vec3<T>& rate = terms.relaxation_rate;
    const T fastest = math::max(math::max(rate.x, rate.y), math::max(rate.z, terms.change_rate));
    const T slowest = math::min(math::min(rate.x, rate.y), rate.z);
    return math::select(slowest < T(0.0), T(-1.0),
                        math::max(fastest * T(steps_per_scale_), least_step_rate_));
  }

  template <Number T>
  [[nodiscard]] auto drift_at(const Vec3<T>& position, const T& time) const {
    return local_drift(drift_, position, clock_(time));
  }

  template <Number T>
  [[nodiscard]] T direction() const {
    return T(clock_.direction);
  }

  /// The rest of the step, after the surface, is flown at the new speed.
  template <Number T, class Mask>
  [[gnu::noinline]] void rebound(Particle<T, StateSize>& particle, const T& before,
                                 const Mask& turned) const {
    const T after = drift_at(particle.position, particle.time).rebound(before);
    T& z = particle.position.z;
    const T surface =
        math::select(z - T(layer_.ground) < T(layer_.lid) - z, T(layer_.ground), layer_.lid);
    const T height =
        math::clamp(surface - (z - surface) * after / before, layer_.ground, layer_.lid);
    z = math::select(turned && before != T(0.0), height, z);
    particle.state[2] = math::select(turned, after, before);
  }

  template <Number T, std::size_t Size>
  static Vec3<T> first_three(const std::array<T, Size>& numbers) {
    return {numbers[0], numbers[1], numbers[2]};
  }

  template <Number T>
  static void set_state(Particle<T, StateSize>& particle, const Vec3<T>& state) {
    particle.state[0] = state.x;
    particle.state[1] = state.y;
    particle.state[2] = state.z;
  }

  Drift drift_;
  Layer layer_;
  Walls walls_;
  Clock clock_;
  double steps_per_scale_;
  double least_step_rate_;
};

}  // namespace waft::detail
