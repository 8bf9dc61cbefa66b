#pragma once

// What a transport model offers beyond `step`, and the number type that it runs in.

#include <concepts>
#include <type_traits>

#include <waft/core/detail/simd.hpp>
#include <waft/transport/concepts.hpp>
#include <waft/turbulence/concepts.hpp>

namespace waft::detail {

template <class Model, class T>
using ParticleOf = Particle<T, Model::state_size>;

template <class Model, class T>
concept HasStart = requires(const Model& model, ParticleOf<Model, T>& particle,
                            const Normals<T>& normals) { model.start(particle, normals); };

template <class Model, class T>
concept HasReflect = requires(const Model& model, ParticleOf<Model, T>& particle,
                              const Vec3<T>& signs) { model.reflect(particle, signs); };

template <class Model>
concept HasVelocity = requires(const Model& model, const ParticleOf<Model, double>& particle) {
  { model.velocity(particle) } -> std::same_as<Vec3<double>>;
};

/// Whether a step is a jump about the wind's path, and not a straight flight.
template <class Model>
concept Jumps = requires(const Model& model, const Vec3<double>& position) {
  { model.wind(position, 0.0) } -> std::same_as<Vec3<double>>;
};

template <class Model>
concept Reversible = requires(const Model& model) {
  { model.reversed(0.0) } -> std::same_as<Model>;
};

template <class Model>
bool is_reversed(const Model& model) {
  if constexpr (requires { model.is_reversed(); }) {
    return model.is_reversed();
  } else {
    return false;
  }
}

/// Everything that the model does for `double`, it also does for `T`.
template <class Model, class T>
concept RunsIn =
    TransportModel<Model, T> && (HasStart<Model, T> || !HasStart<Model, double>) &&
    (HasReflect<Model, T> || !HasReflect<Model, double>) && (WindField<Model, T> || !Jumps<Model>);

/// A batch where the model takes one, and otherwise one `double` at a time.
template <class Model, class Real>
using NumberFor = std::conditional_t<RunsIn<Model, Batch<Real>>, Batch<Real>, double>;

}  // namespace waft::detail
