#pragma once

#include <algorithm>
#include <utility>

#include <waft/core/layer.hpp>
#include <waft/core/math.hpp>
#include <waft/transport/concepts.hpp>
#include <waft/transport/detail/step_options.hpp>

namespace waft::detail {

/// What the integrators of a drift model share. The first three numbers of the state are the
/// drift's.
template <class Drift, int StateSize>
class LangevinIntegrator {
 public:
  static constexpr int state_size = StateSize;

  /// Draws the state from the air's own distribution.
  template <Number T>
  void start(Particle<T, StateSize>& particle, const Normals<T>& normals) const {
    const Vec3<T> spread = drift_.terms(particle.position, Vec3<T>(), particle.time).spread;
    set_state(particle, spread * first_three(normals));
  }

  template <Number T>
  void reflect(Particle<T, StateSize>& particle, const T& sign) const {
    particle.state[2] *= sign;
  }

  template <Number T>
  [[nodiscard]] Vec3<T> velocity(const Particle<T, StateSize>& particle) const {
    return terms_at(particle).velocity;
  }

  [[nodiscard]] const Layer& layer() const { return layer_; }
  [[nodiscard]] const Drift& drift() const { return drift_; }

 protected:
  LangevinIntegrator(Drift drift, double step_fraction, double max_step)
      : drift_(std::move(drift)),
        layer_(layer_of(drift_)),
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
  [[nodiscard]] LangevinTerms<T> terms_at(const Particle<T, StateSize>& particle) const {
    return drift_.terms(particle.position, first_three(particle.state), particle.time);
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

 private:
  Drift drift_;
  Layer layer_;
  double steps_per_scale_;
  double least_step_rate_;
};

}  // namespace waft::detail
