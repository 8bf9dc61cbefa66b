#pragma once

#include <array>
#include <limits>
#include <numbers>
#include <utility>

#include <waft/core/detail/fold.hpp>
#include <waft/core/detail/random.hpp>
#include <waft/core/layer.hpp>
#include <waft/core/math.hpp>
#include <waft/transport/concepts.hpp>
#include <waft/transport/detail/langevin_integrator.hpp>
#include <waft/transport/detail/stepper.hpp>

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
    const auto local = air_at(particle);
    Course<T> course;
    const auto shortened = [&](const T& limit) {
      if constexpr (detail::LimitsFlights<Drift, T>) {
        const Vec3<T> velocity = this->template direction<T>() * course.velocity;
        return math::min(limit, local.longest_flight(velocity, course.full_step));
      } else {
        return limit;
      }
    };
    kick(local, particle, normals, course);
    const T planned = shortened(time_left);
    look_ahead(particle, planned, course);
    return fly(particle, shortened(math::min(T(1.5) * planned, time_left)), course);
  }

 private:
  template <class Model, Number T>
  friend class detail::Stepper;

  /// A step between its stages. The velocity and acceleration are those after the kick, and then
  /// those of the flight's middle.
  template <Number T>
  struct Course {
    Vec3<T> state;
    Vec3<T> velocity;
    Vec3<T> acceleration;
    T until_kick = T(0.0);
    T full_step = T(0.0);  ///< at the start, s
    T step_rate = T(0.0);  ///< in the middle, 1/s
  };

  template <Number T>
  [[nodiscard, gnu::always_inline]] auto air_at(const Particle<T, 4>& particle) const {
    return this->drift_at(particle.position, particle.time);
  }

  template <class Local, Number T>
  [[gnu::always_inline]] void kick(const Local& local, const Particle<T, 4>& particle,
                                   const Normals<T>& normals, Course<T>& course) const {
    const Vec3<T> before = Base::first_three(particle.state);
    const LangevinTerms<T> here = local.terms(before);
    const T full_step = T(1.0) / this->step_rate(here);
    const auto due = particle.state[3] <= T(0.0);
    const Vec3<T> state = kicked(local, here, before, math::select(due, full_step, 0.0), normals);
    const LangevinTerms<T> now = local.terms(state);
    detail::assign(course.state, state);
    detail::assign(course.velocity, now.velocity);
    detail::assign(course.acceleration, now.acceleration);
    course.until_kick = math::select(due, T(1.0), particle.state[3]);
    course.full_step = full_step;
  }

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

  /// Finds the terms in the middle of a flight of at most `longest` seconds. Beyond a surface or a
  /// wall, the particle meets the mirror image of the air inside.
  template <Number T>
  [[gnu::always_inline]] void look_ahead(const Particle<T, 4>& particle, const T& longest,
                                         Course<T>& course) const {
    const T span = T(0.5) * math::min(course.until_kick * course.full_step, longest);
    const T flight = this->template direction<T>() * span;
    auto [position, signs] = this->walls_.template bounce<detail::HasDomain<Drift>>(
        particle.position, particle.position + flight * course.velocity);
    const auto [height, sign] = detail::fold(this->layer(), position.z);
    position.z = height;
    signs.z *= sign;

    const auto local = this->drift_at(position, particle.time + span);
    const LangevinTerms<T> middle =
        local.terms(detail::mirrored(local, course.state + flight * course.acceleration, signs));
    detail::assign(course.velocity, signs * middle.velocity);
    detail::assign(course.acceleration, detail::mirrored(local, middle.acceleration, signs));
    course.step_rate = this->step_rate(middle);
  }

  template <Number T>
  [[gnu::always_inline]] T fly(Particle<T, 4>& particle, const T& longest,
                               const Course<T>& course) const {
    const T duration = math::min(course.until_kick / course.step_rate, longest);
    const T flight = this->template direction<T>() * duration;
    particle.position = particle.position + flight * course.velocity;
    Base::set_state(particle, course.state + flight * course.acceleration);
    particle.state[3] =
        math::select(duration < longest, T(0.0), course.until_kick - duration * course.step_rate);
    return duration;
  }
};

namespace detail {

/// A drift that limits its flights needs the air of the first stage in the last, and is not staged.
template <class Drift, Number T>
  requires(!LimitsFlights<Drift, T>)
class Stepper<Splitting<Drift>, T> {
 public:
  explicit Stepper(const Splitting<Drift>& model) : model_(model) {}

  template <class ForEachBatch>
  void prepare(const ForEachBatch& for_each_batch) {
    for_each_batch([this](int batch, const Particle<T, 4>& particle, const T& /*time_left*/,
                          const Normals<T>& normals) {
      const auto local = model_.air_at(particle);
      model_.kick(local, particle, normals, courses_[batch]);
    });
    for_each_batch([this](int batch, const Particle<T, 4>& particle, const T& time_left,
                          const Normals<T>& /*normals*/) {
      model_.look_ahead(particle, time_left, courses_[batch]);
    });
  }

  T step(int batch, Particle<T, 4>& particle, const T& time_left,
         const Normals<T>& /*normals*/) const {
    return model_.fly(particle, time_left, courses_[batch]);
  }

 private:
  std::array<typename Splitting<Drift>::template Course<T>, NoiseTable::size / width<T>> courses_;
  const Splitting<Drift>& model_;
};

}  // namespace detail
}  // namespace waft
