#pragma once

#include <limits>
#include <numbers>
#include <utility>

#include <waft/core/detail/series.hpp>
#include <waft/core/layer.hpp>
#include <waft/core/math.hpp>
#include <waft/transport/concepts.hpp>
#include <waft/transport/detail/langevin_integrator.hpp>

namespace waft {

struct SplittingOptions {
  double step_fraction = 0.2;  ///< of the drift's shortest local time scale
  double max_step = std::numeric_limits<double>::infinity();  ///< s
};

/// The default integrator, of second order. It splits a drift's equation into two parts, and takes
/// them in turn:
///
///   - a kick, the exact Ornstein-Uhlenbeck solution for one step's relaxation and noise;
///   - a flight, the midpoint rule for everything else.
///
/// Kicks are evenly spaced in the particle's own time, counted in local steps, so a step that
/// varies with height does not unmix a layer. The first kick comes after a uniformly random part of
/// a step. That makes the splitting symmetric on average, and as accurate inside the first step as
/// later. An output time only interrupts a flight.
///
/// The state's fourth number is the part of a step that remains until the next kick.
template <DriftModel Drift>
class Splitting : public detail::LangevinIntegrator<Drift, 4> {
  using Base = detail::LangevinIntegrator<Drift, 4>;

 public:
  explicit Splitting(Drift drift, const SplittingOptions& options = {})
      : Base(std::move(drift), options.step_fraction, options.max_step) {}

  template <Number T>
  void start(Particle<T, 4>& particle, const Normals<T>& normals) const {
    Base::start(particle, normals);
    particle.state[3] = T(0.5) * math::erfc(normals[3] * T(1 / std::numbers::sqrt2));
  }

  template <Number T>
    requires DriftModel<Drift, T>
  T step(Particle<T, 4>& particle, const T& time_left, const Normals<T>& normals) const {
    const LangevinTerms<T> here = this->terms_at(particle);
    const T full_step = T(1.0) / this->step_rate(here);
    const auto due = particle.state[3] <= T(0.0);
    kick(particle, here, math::select(due, full_step, 0.0), normals);
    const T until_kick = math::select(due, T(1.0), particle.state[3]);

    const LangevinTerms<T> middle =
        terms_after(particle, T(0.5) * math::min(until_kick * full_step, time_left));
    const T rate = this->step_rate(middle);
    const T duration = math::min(until_kick / rate, time_left);
    particle.position = particle.position + duration * middle.velocity;
    Base::set_state(particle, Base::first_three(particle.state) + duration * middle.acceleration);
    particle.state[3] = math::select(duration < time_left, T(0.0), until_kick - duration * rate);
    return duration;
  }

 private:
  /// r ← a r + spread √(1 - a²) ξ, with a = exp(-span / τ). A span of zero changes nothing.
  template <Number T>
  static void kick(Particle<T, 4>& particle, const LangevinTerms<T>& terms, const T& span,
                   const Normals<T>& normals) {
    const auto relax = [&](int axis, const T& rate, const T& spread) {
      const T loss = -detail::small_expm1(-(span * rate));
      T& state = particle.state[axis];
      state += spread * math::sqrt(loss * (T(2.0) - loss)) * normals[axis] - loss * state;
    };
    relax(0, terms.relaxation_rate.x, terms.spread.x);
    relax(1, terms.relaxation_rate.y, terms.spread.y);
    relax(2, terms.relaxation_rate.z, terms.spread.z);
  }

  /// The terms that the particle meets after flying for `span`. Beyond a surface, it meets the
  /// mirror image of the air inside.
  template <Number T>
  [[nodiscard]] LangevinTerms<T> terms_after(const Particle<T, 4>& particle, const T& span) const {
    const LangevinTerms<T> now = this->terms_at(particle);
    Vec3<T> position = particle.position + span * now.velocity;
    Vec3<T> state = Base::first_three(particle.state) + span * now.acceleration;
    const auto [height, sign] = detail::fold(this->layer(), position.z);
    position.z = height;
    state.z *= sign;

    LangevinTerms<T> later = this->drift().terms(position, state, particle.time + span);
    later.velocity.z *= sign;
    later.acceleration.z *= sign;
    return later;
  }
};

}  // namespace waft
