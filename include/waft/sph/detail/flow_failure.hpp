#pragma once

#include <cmath>

#include <waft/sph/detail/flow_state.hpp>

namespace waft::detail {

/// Throws if a particle is not finite, or is far from weakly compressible.
template <int D>
void check_stable(const AirParticle<D>& particle, const FlowDomain<D>& domain, double sound_speed,
                  double time) {
  const auto stop = [&](const auto&... cause) {
    fail<RunFailed>("the flow went unstable at ", time, " s, at ", particle.position, ", where ",
                    cause...);
  };
  if (!is_finite(particle.velocity.sum() + particle.pressure + particle.eddies.tke +
                 particle.eddies.dissipation)) {
    stop("a value is not finite; check the turbulence model, or lower courant_number");
  }
  const double squared = sound_speed * sound_speed;
  if (particle.velocity.squaredNorm() < squared / 4 && std::abs(particle.pressure) < squared / 4) {
    return;
  }
  if (particle.pressure < 0 && domain.has_outlet_within_reach(particle.position)) {
    stop("the air is torn; the likely cause is an eddy at the outlet, so move that farther off");
  }
  stop("the speed is ", particle.velocity.norm(), " m/s and the density is off by ",
       std::round(100 * particle.pressure / squared), "%; the likely cause is a sound_speed of ",
       sound_speed,
       " m/s, which should be ten times the highest speed; others are air with no way ",
       "out, and a very light body");
}

}  // namespace waft::detail
