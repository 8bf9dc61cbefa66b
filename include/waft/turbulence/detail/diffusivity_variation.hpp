#pragma once

#include <numbers>

#include <waft/core/detail/simd.hpp>
#include <waft/core/layer.hpp>
#include <waft/core/math.hpp>
#include <waft/turbulence/concepts.hpp>

namespace waft::detail {

/// How far a step with this standard deviation and drift can be expected to go.
template <Number T>
T reach_of_step(const T& spread, const T& drift) {
  return T(3.0) * (spread + math::abs(drift));
}

/// The gradient and curvature at `centre` of the parabola through three values of `value(x)`,
/// which all lie within `limits`.
///
/// They are √(3/2) `spread` apart. At that distance the error of the central difference is the
/// term K K''' Δt / 2 that a step's mean needs at second order, and a kink is smoothed as the step
/// itself smooths it.
template <Number T, class Value>
DiffusivityVariation<T> parabola_through(const Value& value, const Layer& limits, const T& centre,
                                         const T& spread) {
  const T resolvable = (math::abs(centre) + T(1e-3)) * T(sizeof(ScalarOf<T>) == 4 ? 3e-5 : 1e-8);
  const T gap =
      math::min(math::max(T(std::numbers::sqrt3 / std::numbers::sqrt2) * spread, resolvable),
                (limits.lid - limits.ground) / 2);
  const T middle = math::clamp(centre, T(limits.ground) + gap, T(limits.lid) - gap);
  const T low = math::max(middle - gap, limits.ground);
  const T high = math::min(middle + gap, limits.lid);
  const T at_middle = value(middle);
  const T slope_below = (at_middle - value(low)) / (middle - low);
  const T slope_above = (value(high) - at_middle) / (high - middle);
  const T half_curvature = (slope_above - slope_below) / (high - low);
  const T curvature = half_curvature + half_curvature;
  return {.gradient = slope_below + half_curvature * ((centre - low) + (centre - middle)),
          .curvature = curvature,
          .bending = math::abs(curvature)};
}

/// The same, with a bending that also counts how far the value leaves its tangent at the limits
/// of a step that lasts `duration`. `here` is the value at the centre.
template <Number T, class Value>
DiffusivityVariation<T> differenced_variation(const Value& value, const Layer& limits,
                                              const T& centre, const T& here, const T& spread,
                                              const T& duration) {
  DiffusivityVariation<T> variation = parabola_through(value, limits, centre, spread);
  const T reach = reach_of_step(spread, variation.gradient * duration);
  // A surface is judged at its own distance, so that steps shorten gradually on the way to it.
  const auto departure = [&](const T& x) {
    const T distance = math::max(math::abs(x - centre), spread);
    return math::abs(value(x) - here - variation.gradient * (x - centre)) /
           (distance * distance + T(1e-30));
  };
  const T farthest = math::max(departure(math::max(centre - reach, limits.ground)),
                               departure(math::min(centre + reach, limits.lid)));
  variation.bending = math::max(variation.bending, farthest + farthest);
  return variation;
}

}  // namespace waft::detail
