#pragma once

// From a source to checked particles.

#include <cstdint>

#include <waft/core/detail/check.hpp>
#include <waft/core/detail/const_members.hpp>
#include <waft/core/detail/particle_store.hpp>
#include <waft/core/detail/random.hpp>
#include <waft/core/detail/team.hpp>
#include <waft/core/layer.hpp>
#include <waft/sources/concepts.hpp>
#include <waft/transport/detail/move_particles.hpp>

namespace waft::detail {

inline constexpr Index most_particles = Index{1} << 40;

/// Whether a source says of itself that it emits nothing.
template <ParticleSource Source>
bool is_off(const Source& source) {
  if constexpr (SteadySource<Source>) {
    return source.rate == 0;
  } else if constexpr (requires { static_cast<double>(source.mass); }) {
    return source.mass == 0;
  } else {
    return false;
  }
}

/// Validates a source, and returns how many particles it has. One that is off needs none.
template <ParticleSource Source>
Index checked_count(const Source& source) {
  require_const_members<Source>();
  const auto count = static_cast<Index>(source.particles);
  if (count < (is_off(source) ? 0 : 1) || count > most_particles) {
    fail("the source has ", count, " particles; it needs from 1 to ", most_particles);
  }
  if constexpr (requires { source.validate(); }) {
    source.validate();
  }
  return count;
}

/// The source's particle number `index`, which has the identity `id`, with its position checked.
template <class Real, ParticleSource Source>
Emission emission_of(const Source& source, Index index, std::uint64_t id, std::uint64_t seed,
                     const Layer& layer, const Domain& domain) {
  Emission emission = source.emit(index, emission_uniforms(seed, id));
  check_start<Real>(emission.position, layer, domain, "the source");
  return emission;
}

/// A source's particles, for a release that begins at `time`, in order of release. Those with no
/// mass are left out, and the ranks take the rest in turn.
template <class Real, ParticleSource Source>
ParticleStore<Real> emit_all(const Source& source, double time, std::uint64_t first_id,
                             std::uint64_t seed, const Layer& layer, const Domain& domain,
                             int state_size, const Team& team = {}) {
  check_time(time, domain);
  const Index turn =
      (team.rank() + team.size() - static_cast<Index>(first_id % team.size())) % team.size();
  ParticleStore<Real> emitted(state_size, divide_up(checked_count(source) - turn, team.size()));
  for (Index i = 0; i < emitted.size(); ++i) {
    const Index number = turn + i * team.size();
    const std::uint64_t id = first_id + number;
    const auto [position, mass, delay] = emission_of<Real>(source, number, id, seed, layer, domain);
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
  emitted.erase_if(emitted.size(), [&](Index i) { return emitted.masses[i] == 0; });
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
