#pragma once

// From a source to checked particles.

#include <cstdint>

#include <waft/core/detail/check.hpp>
#include <waft/core/detail/particle_store.hpp>
#include <waft/core/detail/random.hpp>
#include <waft/core/layer.hpp>
#include <waft/sources/concepts.hpp>
#include <waft/transport/detail/move_particles.hpp>

namespace waft::detail {

/// Validates a source, and returns how many particles it has.
template <ParticleSource Source>
Index checked_count(const Source& source) {
  const auto count = static_cast<Index>(source.particles);
  if (constexpr Index most = Index{1} << 40; count < 1 || count > most) {
    fail("the source has ", count, " particles; it needs from 1 to ", most);
  }
  if constexpr (requires { source.validate(); }) {
    source.validate();
  }
  return count;
}

/// The source's particle number `index`, which has the identity `id`, with its position checked.
template <class Real, ParticleSource Source>
Emission emission_of(const Source& source, Index index, std::uint64_t id, std::uint64_t seed,
                     const Layer& layer) {
  Emission emission = source.emit(index, emission_uniforms(seed, id));
  check_start<Real>(emission.position, layer, "the source");
  return emission;
}

/// All of a source's particles, for a release that begins at `time`, in order of release.
template <class Real, ParticleSource Source>
ParticleStore<Real> emit_all(const Source& source, double time, std::uint64_t first_id,
                             std::uint64_t seed, const Layer& layer, int state_size) {
  ParticleStore<Real> emitted(state_size, checked_count(source));
  for (Index i = 0; i < emitted.size(); ++i) {
    const std::uint64_t id = first_id + i;
    const auto [position, mass, delay] = emission_of<Real>(source, i, id, seed, layer);
    if (!is_finite(delay) || delay < 0) {
      fail("the source delays a particle by ", delay,
           " s; a release needs a finite duration, and no delay may be negative");
    }
    require_non_negative("the mass of the source's particle", static_cast<Real>(mass));
    emitted.position_columns().col(i) = position.template cast<Real>();
    emitted.masses[i] = static_cast<Real>(mass);
    emitted.release_times[i] = time + delay;
    emitted.ids[i] = id;
  }
  emitted.sort_by_release_time();
  return emitted;
}

/// The first `count` particles of a store, as the transport takes them.
template <class Real>
ParticleArrays<Real> arrays_of(ParticleStore<Real>& store, Index count) {
  const auto length = static_cast<std::size_t>(count);
  return {.positions = store.position_columns().leftCols(count),
          .states = store.state_columns().leftCols(count),
          .step_counts = {store.step_counts.data(), length},
          .ids = {store.ids.data(), length}};
}

}  // namespace waft::detail
