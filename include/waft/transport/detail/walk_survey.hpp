#pragma once

// What a step of a random walk meets, and how short the step must be for that to hold.

#include <concepts>

#include <waft/core/layer.hpp>
#include <waft/core/math.hpp>
#include <waft/turbulence/concepts.hpp>
#include <waft/turbulence/detail/air.hpp>
#include <waft/turbulence/detail/diffusivity_variation.hpp>

namespace waft::detail {

/// A step about to be taken, of a length that may still be cut.
template <Number T>
struct PlannedStep {
  Vec3<T> position;
  Vec3<T> wind;
  T time;
  T age;
  T duration;
};

/// The diffusivity halfway through a step, where the wind has taken the particle by then.
template <Number T>
struct WalkSurvey {
  Vec3<T> position = {};
  T time = T(0.0);
  T age = T(0.0);
  Vec3<T> diffusivity = {};
  DiffusivityVariation<T> x = {};
  DiffusivityVariation<T> y = {};
  DiffusivityVariation<T> z = {};
};

template <class Diffusivity, class T>
concept HasVariation =
    DependsOnHeightAlone<Diffusivity> && requires(const Diffusivity& model, const T& length) {
      { model.variation(length, length) } -> std::same_as<DiffusivityVariation<T>>;
    };

/// A horizontal diffusivity is often the same along its axis, which two values show.
template <class Air, Number T, class Mask>
DiffusivityVariation<T> variation_along(T Vec3<T>::* axis, const Air& air, const WalkSurvey<T>& at,
                                        const T& duration, const Mask& busy) {
  const auto value = [&](const T& coordinate) {
    Vec3<T> point = at.position;
    point.*axis = coordinate;
    const Vec3<T> k = air.diffusivity(point, at.time, at.age);
    check_diffusivity(k, point, at.time, busy);
    return k.*axis;
  };
  const T& centre = at.position.*axis;
  const T& here = at.diffusivity.*axis;
  const T spread = math::sqrt((here + here) * duration);
  const bool vertical = axis == &Vec3<T>::z;
  const T reach = reach_of_step(spread, T(0.0));
  const auto varies =
      vertical ? reach >= T(0.0)
               : value(centre - reach) != here || value(centre + reach) != here || here == T(0.0);
  if (!math::any(varies)) {
    return {};
  }
  const auto [gradient, curvature, bending] = differenced_variation(
      value, vertical ? air.layer() : Layer(), centre, here, spread, duration);
  return {math::select(varies, gradient, 0.0), math::select(varies, curvature, 0.0),
          math::select(varies, bending, 0.0)};
}

template <class Wind, class Diffusivity, Number T, class Mask>
void survey(WalkSurvey<T>& at, const Air<Wind, Diffusivity>& air, const PlannedStep<T>& step,
            const Mask& busy) {
  const T half = T(0.5) * step.duration;
  at.position = air.folded(step.position + half * step.wind);
  at.time = step.time + half;
  at.age = step.age + half;
  at.diffusivity = air.diffusivity(at.position, at.time, at.age);
  check_diffusivity(at.diffusivity, at.position, at.time, busy);
  if constexpr (HasVariation<Diffusivity, T>) {
    at.z = air.diffusivity_model().variation(at.position.z,
                                             math::sqrt(T(2.0) * at.diffusivity.z * step.duration));
  } else {
    at.z = variation_along(&Vec3<T>::z, air, at, step.duration, busy);
  }
  if constexpr (!DependsOnHeightAlone<Diffusivity>) {
    at.x = variation_along(&Vec3<T>::x, air, at, step.duration, busy);
    at.y = variation_along(&Vec3<T>::y, air, at, step.duration, busy);
  }
}

/// The inverse of the shortest time scale that the diffusivity's shape sets, in 1/s.
template <class Wind, class Diffusivity, Number T>
T shape_rate(const Air<Wind, Diffusivity>& air, const WalkSurvey<T>& at) {
  const double per_depth = 1 / (air.layer().lid - air.layer().ground);
  const T crossing = T(20 * per_depth * per_depth) * at.diffusivity.z +
                     T(2 * per_depth) * math::abs(at.z.gradient);
  T rate = math::max(T(5.0) * at.z.bending, crossing);
  if constexpr (!DependsOnHeightAlone<Diffusivity>) {
    // A horizontal step has one normal, and so it must also be short against K / K'.
    const auto horizontal = [](const DiffusivityVariation<T>& variation, const T& k) {
      return T(5.0) * variation.bending + variation.gradient * variation.gradient / (k + T(1e-30));
    };
    rate = math::max(
        rate, math::max(horizontal(at.x, at.diffusivity.x), horizontal(at.y, at.diffusivity.y)));
  }
  return rate;
}

/// By what fraction of themselves the wind and the diffusivity change along the step's mean path.
template <class Wind, class Diffusivity, Number T>
T change_along(const Air<Wind, Diffusivity>& air, const PlannedStep<T>& step,
               const WalkSurvey<T>& at) {
  const auto size = [](const Vec3<T>& a) {
    return math::abs(a.x) + math::abs(a.y) + math::abs(a.z);
  };
  const auto change = [](const T& gap, const T& sum) { return T(4.0) * gap / (sum + T(1e-30)); };
  T most(0.0);
  if constexpr (!Air<Wind, Diffusivity>::wind_is_uniform) {
    const Vec3<T> wind = air.wind(at.position, at.time);
    if (const T gap = size(wind - step.wind); math::any(gap > T(0.0))) {
      most = change(gap, size(wind) + size(step.wind));
    }
  }
  if constexpr (!DependsOnHeightAlone<Diffusivity>) {
    const Vec3<T> before = air.diffusivity(step.position, step.time, step.age);
    const Vec3<T> gap = at.diffusivity - before;
    const Vec3<T> sum = at.diffusivity + before;
    most = math::max(most, change(math::abs(gap.z), sum.z));
    most = math::max(most, change(math::abs(gap.x) + math::abs(gap.y), sum.x + sum.y));
  }
  return most;
}

}  // namespace waft::detail
