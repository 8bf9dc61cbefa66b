#pragma once

// Ways to take one step of diffusion along an axis, in a diffusivity that is linear: K0 + ν (z -
// z0). An exact step has the mean, variance and third central moment
//
//     ν Δt,    2 K0 Δt + ν² Δt²,    6 K0 ν Δt² + 2 ν³ Δt³
//
// (Ermak and Nasstrom 1998, eqs. 21 to 23).

#include <concepts>

#include <waft/core/layer.hpp>
#include <waft/core/math.hpp>

namespace waft {

/// What a scheme knows of one step.
template <Number T>
struct WalkStep {
  T height;  ///< z0, m
  T spread;  ///< √(2 K0 Δt), m
  T drift;   ///< ν Δt, m
};

/// Called with a step, the layer and two unit normals, it gives the new height. The library
/// reflects one that is beyond a surface.
template <class S, class T = double>
concept WalkScheme =
    requires(const S& scheme, const WalkStep<T>& step, const Layer& layer, const T& normal) {
      { scheme(step, layer, normal, normal) } -> std::same_as<T>;
    };

/// The lowest order (eqs. 5 and 6): Δz = √(2 K0 Δt) a + ν Δt. Where K vanishes at the ground, it
/// needs hundreds of times more steps than the others.
struct GaussianScheme {
  template <Number T>
  T operator()(const WalkStep<T>& step, const Layer& /*layer*/, const T& a, const T& /*b*/) const {
    return step.height + (step.spread * a + step.drift);
  }
};

/// The default: Δz = √(2 K0 Δt) a + ν Δt (a² + b²) / 2. It is exact in a linear diffusivity, where
/// K is the squared distance from the origin of a Brownian motion in a plane.
///
/// A surface at which K is not zero is a circle in that plane, and the step bounces off it. That
/// keeps a uniform cloud uniform at any step length, which mirroring the new height would not.
struct TwoNormalScheme {
  template <Number T>
  T operator()(const WalkStep<T>& step, const Layer& layer, const T& a, const T& b) const {
    // A straight line in the plane is the parabola z0 + thrust s + pull s², for s from 0 to 1.
    const T thrust = step.spread * a;
    const T pull = T(0.5) * step.drift * (a * a + b * b);
    T height = step.height + (thrust + pull);
    if (layer.has_ground()) {
      bounce(height, T(layer.ground), T(1.0), step.height - T(layer.ground), thrust, pull);
    }
    if (layer.has_lid()) {
      bounce(height, T(layer.lid), T(-1.0), T(layer.lid) - step.height, -thrust, -pull);
    }
    return height;
  }

 private:
  /// Replaces `height` where the parabola meets a surface. The last three arguments are measured
  /// from the surface into the air, which is the direction `inwards`.
  template <Number T>
  static void bounce(T& height, const T& surface, const T& inwards, const T& clearance,
                     const T& thrust, const T& pull) {
    const T speed_squared = thrust * thrust - T(4.0) * pull * clearance;
    if (!math::any(speed_squared > T(0.0))) {
      return;
    }
    const auto turns_back = thrust < T(0.0) && thrust + pull + pull > T(0.0);
    const auto hits = speed_squared > T(0.0) && (turns_back || clearance + thrust + pull < T(0.0));
    if (!math::any(hits)) {
      return;
    }
    const T speed = math::sqrt(math::max(speed_squared, 0.0));
    const auto heading_in = thrust < T(0.0);
    T rest = T(1.0) - math::select(heading_in, clearance + clearance, thrust + speed) /
                          math::select(heading_in, speed - thrust, -(pull + pull));
    // A pull towards the surface brings it back again and again, at even intervals.
    const T bounces = math::floor(math::max(-pull * rest / speed, 0.0));
    rest += math::select(bounces > T(0.0), bounces * speed / pull, 0.0);
    height = math::select(hits, surface + inwards * rest * (speed + pull * rest), height);
  }
};

}  // namespace waft
