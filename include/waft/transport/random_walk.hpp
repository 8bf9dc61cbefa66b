#pragma once

#include <limits>
#include <utility>

#include <waft/core/detail/check.hpp>
#include <waft/core/detail/walls.hpp>
#include <waft/core/math.hpp>
#include <waft/transport/concepts.hpp>
#include <waft/transport/detail/step_options.hpp>
#include <waft/transport/detail/walk_survey.hpp>
#include <waft/transport/walk_schemes.hpp>
#include <waft/turbulence/concepts.hpp>
#include <waft/turbulence/detail/air.hpp>

namespace waft {

struct RandomWalkOptions {
  double step_fraction = 0.1;                                 ///< of the shortest local time scale
  double max_step = std::numeric_limits<double>::infinity();  ///< s
  bool limit_steps = true;      ///< if false, every step is `max_step`
  bool curvature_terms = true;  ///< if false, a step sees only K's tangent, as in the paper
};

/// The random displacement model (Ermak and Nasstrom 1998, eq. 4), with a mean wind. Along each
/// axis
///
///     dX = (U + ∂K/∂x) dt + √(2K) dW
///
/// It solves the advection-diffusion equation, which holds at ages long against the Lagrangian time
/// scale. A step is half of the wind's displacement, a jump by diffusion, and the other half. The
/// scheme makes the vertical jump.
///
/// The state is the particle's age and the length of its next step, in seconds.
template <WindField Wind, DiffusivityModel Diffusivity, WalkScheme Scheme = TwoNormalScheme>
class RandomWalk {
  using Air = detail::Air<Wind, Diffusivity>;
  static constexpr bool has_domain = detail::HasDomain<Wind> || detail::HasDomain<Diffusivity>;

 public:
  static constexpr int state_size = 2;

  RandomWalk(Wind wind, Diffusivity diffusivity, const RandomWalkOptions& options = {},
             Scheme scheme = {})
      : air_(std::move(wind), std::move(diffusivity)),
        scheme_(std::move(scheme)),
        options_(options) {
    detail::check_step_options(options.step_fraction, options.max_step);
  }

  template <Number T>
  void start(Particle<T, 2>& particle, const Normals<T>& /*normals*/) const {
    particle.state = {T(0.0), T(first_step)};
  }

  template <Number T>
    requires WalkScheme<Scheme, T>
  T step(Particle<T, 2>& particle, const T& time_left, const Normals<T>& normals) const {
    auto& [age, next_step] = particle.state;
    const auto busy = time_left > T(0.0);
    const T longest = math::min(time_left, options_.max_step);
    detail::PlannedStep<T> plan{particle.position, air_.wind(particle.position, particle.time),
                                particle.time, age,
                                options_.limit_steps ? math::min(next_step, longest) : longest};
    if constexpr (!Air::wind_is_uniform) {
      detail::check_wind(plan.wind, plan.position, plan.time, busy);
    }
    detail::WalkSurvey<T> at;
    shorten(plan, at, next_step, busy);

    const T half = T(0.5) * plan.duration;
    particle.position = jump(at, plan.duration, normals);
    if constexpr (!Air::wind_is_uniform) {
      // A jump into a solid meets the mirror image of the wind outside it.
      const auto [end, signs] =
          walls_.template bounce<has_domain>(plan.position, particle.position + half * plan.wind);
      plan.wind = signs * air_.wind(air_.folded(end), plan.time + plan.duration);
    }
    particle.position = particle.position + half * plan.wind;
    age += plan.duration;
    return plan.duration;
  }

  /// Tells the library that a step is no straight flight, and where it would go without its jump.
  template <Number T>
  [[nodiscard]] Vec3<T> wind(const Vec3<T>& position, const T& time) const {
    return air_.wind(position, time);
  }

  /// The model that goes backwards from `time`. Its own time counts up from zero. A tracer's age is
  /// not known on the way back.
  [[nodiscard]] RandomWalk reversed(double time) const
    requires(!detail::DependsOnAge<Diffusivity>)
  {
    return {air_.reversed(time), *this};
  }

  [[nodiscard]] bool is_reversed() const { return air_.is_reversed(); }
  [[nodiscard]] Layer layer() const { return air_.layer(); }
  [[nodiscard]] Domain domain() const
    requires has_domain
  {
    return air_.domain();
  }

 private:
  RandomWalk(Air air, const RandomWalk& other)
      : air_(std::move(air)), scheme_(other.scheme_), options_(other.options_) {}

  /// Steps grow from this, in seconds. Only K's curvature makes one shorter.
  static constexpr double first_step = 1e-3;
  static constexpr double shortest_step = 1e-6;

  /// Cuts the step until it is about the step fraction of each time scale, and sets the next one's
  /// length from what it found.
  template <Number T, class Mask>
  void shorten(detail::PlannedStep<T>& plan, detail::WalkSurvey<T>& at, T& next_step,
               const Mask& busy) const {
    const T fraction(options_.step_fraction);
    for (;;) {
      detail::survey(at, air_, plan, busy);
      if (!options_.limit_steps) {
        return;
      }
      T fitting = math::max(fraction / (detail::shape_rate(air_, at) + T(1e-30)), shortest_step);
      if (const T change = detail::change_along(air_, plan, at); math::any(change > T(0.0))) {
        const T steady = math::max(fraction * plan.duration / change, first_step);
        fitting = math::select(change > T(0.0), math::min(fitting, steady), fitting);
      }
      const auto too_long = busy && plan.duration > T(1.5) * fitting;
      if (!math::any(too_long)) {
        const T by_age = math::max(fraction * (plan.age + plan.duration), first_step);
        // Time near the ground is judged from the ends of steps, so their lengths change slowly.
        next_step = math::min(math::min(fitting, by_age), next_step + fraction * next_step);
        return;
      }
      plan.duration =
          math::select(too_long, math::max(fitting, T(0.25) * plan.duration), plan.duration);
      next_step = math::select(too_long, plan.duration, next_step);
    }
  }

  /// Curvature adds K' K'' Δt² / 2 to a step's mean, and 3 K K'' Δt² to its variance.
  template <Number T>
  [[nodiscard]] WalkStep<T> along(const T& start, const T& diffusivity,
                                  const DiffusivityVariation<T>& variation,
                                  const T& duration) const {
    if (!options_.curvature_terms || !math::any(variation.curvature != T(0.0))) {
      return {start, math::sqrt(T(2.0) * diffusivity * duration), variation.gradient * duration};
    }
    const T bend = math::clamp(variation.curvature * duration, -0.5, 0.5);
    return {start, math::sqrt((T(2.0) + T(3.0) * bend) * diffusivity * duration),
            (T(1.0) + T(0.5) * bend) * variation.gradient * duration};
  }

  template <Number T>
  [[nodiscard]] Vec3<T> jump(const detail::WalkSurvey<T>& at, const T& duration,
                             const Normals<T>& normals) const {
    const T height = scheme_(along(at.position.z, at.diffusivity.z, at.z, duration), air_.layer(),
                             normals[2], normals[3]);

    // The horizontal diffusivity is the mean of those at the two heights.
    Vec3<T> end = air_.folded(Vec3<T>{at.position.x, at.position.y, height});
    Vec3<T> k = at.diffusivity;
    if constexpr (!Air::horizontal_is_uniform) {
      Vec3<T> there = air_.diffusivity(end, at.time, at.age);
      detail::check_diffusivity(there, end, at.time, duration > T(0.0));
      k = T(0.5) * (k + there);
    }
    if constexpr (detail::DependsOnHeightAlone<Diffusivity>) {
      const T spread_x = math::sqrt((k.x + k.x) * duration);
      const T spread_y = Air::horizontal_is_uniform ? spread_x : math::sqrt((k.y + k.y) * duration);
      return {end.x + spread_x * normals[0], end.y + spread_y * normals[1], end.z};
    } else {
      return {with_one_normal(along(end.x, k.x, at.x, duration), normals[0]),
              with_one_normal(along(end.y, k.y, at.y, duration), normals[1]), end.z};
    }
  }

  /// The two-normal step, with the second normal's mean and variance given to the first.
  template <Number T>
  static T with_one_normal(const WalkStep<T>& step, const T& a) {
    const T spread = math::sqrt(step.spread * step.spread + T(0.5) * step.drift * step.drift);
    return step.height + (spread * a + T(0.5) * step.drift * (a * a + T(1.0)));
  }

  Air air_;
  detail::Walls walls_{air_.domain().solids, air_.layer()};
  Scheme scheme_;
  RandomWalkOptions options_;
};

}  // namespace waft
