#pragma once

// A drift at one place and time. It gives `terms(state)`, and where the state's components are not
// independent Gaussians, any of these:
//
//   - `drawn(normals)`, a state from the air's own distribution;
//   - `relaxed(state, span, normals)`, the state after relaxation and noise for `span` seconds;
//   - `mirrored(state, signs)`, its image in the walls normal to the axes whose sign is -1;
//   - `rebound(state)`, what the z component becomes at a surface, where it is not just reversed.
//
// Where the air is not smooth, it may also give `longest_flight(velocity, full_step)`, in seconds.

#include <waft/core/detail/internal.hpp>
#include <waft/core/detail/series.hpp>
#include <waft/core/math.hpp>
#include <waft/transport/concepts.hpp>

namespace waft::detail {

template <class Drift, Number T>
struct PlainDrift {
  const Drift& drift;
  Vec3<T> position;
  T time;

  [[nodiscard, gnu::always_inline]] LangevinTerms<T> terms(const Vec3<T>& state) const {
    return drift.terms(position, state, time);
  }
};

/// The library's drifts look the air up once, for any number of states.
template <class Drift, Number T>
auto local_drift(const Drift& drift, const Vec3<T>& position, const T& time) {
  if constexpr (requires { drift.local(internal, position, time); }) {
    return drift.local(internal, position, time);
  } else {
    return PlainDrift<Drift, T>{drift, position, time};
  }
}

template <class Local, class T>
concept Relaxes = requires(const Local& local, const Vec3<T>& state, const T& span,
                           const Normals<T>& normals) { local.relaxed(state, span, normals); };

template <class Local, class T>
concept Mirrors =
    requires(const Local& local, const Vec3<T>& vector) { local.mirrored(vector, vector); };

template <class Local, class T>
concept Rebounds = requires(const Local& local, const T& state) { local.rebound(state); };

template <class Drift, class T>
concept LimitsFlights = requires(const Drift& drift, const Vec3<T>& vector, const T& time) {
  local_drift(drift, vector, time).longest_flight(vector, time);
};

template <class Local, Number T>
Vec3<T> mirrored(const Local& local, const Vec3<T>& state, const Vec3<T>& signs) {
  if constexpr (Mirrors<Local, T>) {
    return local.mirrored(state, signs);
  } else {
    return signs * state;
  }
}

/// The exact solution of dr = -r dt/τ + spread √(2/τ) dW, over `spans` times τ, which is at most
/// about 1. A span of zero changes nothing.
template <Number T>
[[gnu::always_inline]] inline T ornstein_uhlenbeck(const T& state, const T& spans, const T& spread,
                                                   const T& normal) {
  const T loss = -small_expm1(-spans);
  return state + (spread * math::sqrt(loss * (T(2.0) - loss)) * normal - loss * state);
}

}  // namespace waft::detail
