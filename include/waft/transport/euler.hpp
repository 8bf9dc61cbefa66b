#pragma once

#include <limits>
#include <utility>

#include <waft/core/math.hpp>
#include <waft/transport/concepts.hpp>
#include <waft/transport/detail/langevin_integrator.hpp>

namespace waft {

struct EulerOptions {
  double step_fraction = 0.01;  ///< of the drift's shortest local time scale
  double max_step = std::numeric_limits<double>::infinity();  ///< s
};

/// The explicit Euler scheme of Shao and Yee (2004, eqs. 22 and 23), applied to a drift's position
/// and state. It is first order.
template <DriftModel Drift>
class Euler : public detail::LangevinIntegrator<Euler<Drift>, Drift, 3> {
  using Base = detail::LangevinIntegrator<Euler, Drift, 3>;

 public:
  explicit Euler(Drift drift, const EulerOptions& options = {})
      : Base(std::move(drift), options.step_fraction, options.max_step) {}

  template <Number T>
    requires DriftModel<Drift, T>
  [[gnu::always_inline]] T step(Particle<T, 3>& particle, const T& time_left,
                                const Normals<T>& normals) const {
    const auto local = this->drift_at(particle.position, particle.time);
    Vec3<T> state = Base::first_three(particle.state);
    const LangevinTerms<T> terms = local.terms(state);
    const T duration = math::min(T(1.0) / this->step_rate(terms), time_left);
    if constexpr (detail::Relaxes<decltype(local), T>) {
      state = local.relaxed(state, duration, normals);
    } else {
      const Vec3<T> decay = duration * terms.relaxation_rate;
      const Vec3<T> noise{math::sqrt(decay.x + decay.x) * normals[0],
                          math::sqrt(decay.y + decay.y) * normals[1],
                          math::sqrt(decay.z + decay.z) * normals[2]};
      state = state - decay * state + terms.spread * noise;
    }
    const T flight = this->template direction<T>() * duration;
    particle.position = particle.position + flight * terms.velocity;
    Base::set_state(particle, state + flight * terms.acceleration);
    return duration;
  }
};

}  // namespace waft
