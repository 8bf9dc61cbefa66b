#pragma once

#include <limits>
#include <numbers>
#include <utility>

#include <waft/core/detail/fold.hpp>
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
class Splitting : public detail::LangevinIntegrator<Splitting<Drift>, Drift, 4> {
  using Base = detail::LangevinIntegrator<Splitting, Drift, 4>;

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
  [[gnu::always_inline]] T step(Particle<T, 4>& particle, const T& time_left,
                                const Normals<T>& normals) const {
    const auto local = this->drift_at(particle.position, particle.time);
    const LangevinTerms<T> here = local.terms(Base::first_three(particle.state));
    const T full_step = T(1.0) / this->step_rate(here);
    const auto due = particle.state[3] <= T(0.0);
    const Vec3<T> state = kicked(local, here, Base::first_three(particle.state),
                                 math::select(due, full_step, 0.0), normals);
    const T until_kick = math::select(due, T(1.0), particle.state[3]);

    const LangevinTerms<T> now = local.terms(state);
    const auto longest_flight = [&](const Vec3<T>& velocity, const T& limit) {
      if constexpr (requires { local.longest_flight(velocity, full_step); }) {
        return math::min(limit,
                         local.longest_flight(this->template direction<T>() * velocity, full_step));
      } else {
        return limit;
      }
    };
    const T planned = longest_flight(now.velocity, time_left);

    const LangevinTerms<T> middle =
        terms_after(particle, state, now, T(0.5) * math::min(until_kick * full_step, planned));
    const T rate = this->step_rate(middle);
    const T longest = longest_flight(middle.velocity, math::min(T(1.5) * planned, time_left));
    const T duration = math::min(until_kick / rate, longest);
    const T flight = this->template direction<T>() * duration;
    particle.position = particle.position + flight * middle.velocity;
    Base::set_state(particle, state + flight * middle.acceleration);
    particle.state[3] = math::select(duration < longest, T(0.0), until_kick - duration * rate);
    return duration;
  }

 private:
  template <class Local, Number T>
  [[gnu::always_inline]] static Vec3<T> kicked(const Local& local, const LangevinTerms<T>& terms,
                                               const Vec3<T>& state, const T& span,
                                               const Normals<T>& normals) {
    if constexpr (detail::Relaxes<Local, T>) {
      return local.relaxed(state, span, normals);
    } else {
      const Vec3<T> spans = span * terms.relaxation_rate;
      return {detail::ornstein_uhlenbeck(state.x, spans.x, terms.spread.x, normals[0]),
              detail::ornstein_uhlenbeck(state.y, spans.y, terms.spread.y, normals[1]),
              detail::ornstein_uhlenbeck(state.z, spans.z, terms.spread.z, normals[2])};
    }
  }

  /// The terms that the particle meets after flying for `span`. Beyond a surface or a wall, it
  /// meets the mirror image of the air inside.
  template <Number T>
  [[nodiscard, gnu::always_inline]] LangevinTerms<T> terms_after(const Particle<T, 4>& particle,
                                                                 const Vec3<T>& state,
                                                                 const LangevinTerms<T>& now,
                                                                 const T& span) const {
    const T flight = this->template direction<T>() * span;
    auto [position, signs] = this->walls_.template bounce<detail::HasDomain<Drift>>(
        particle.position, particle.position + flight * now.velocity);
    const auto [height, sign] = detail::fold(this->layer(), position.z);
    position.z = height;
    signs.z *= sign;

    const auto local = this->drift_at(position, particle.time + span);
    LangevinTerms<T> later =
        local.terms(detail::mirrored(local, state + flight * now.acceleration, signs));
    later.velocity = signs * later.velocity;
    later.acceleration = detail::mirrored(local, later.acceleration, signs);
    return later;
  }
};

}  // namespace waft
