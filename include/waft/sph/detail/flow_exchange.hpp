#pragma once

// The air that leaves and comes in at the end of a step.

#include <vector>

#include <waft/core/detail/bounds.hpp>
#include <waft/sph/detail/scene.hpp>

namespace waft::detail {

template <int D>
double pressure_near(const Point<double, D>& point, const Crowd<D>& crowd,
                     const Columns<1>& pressures, double bandwidth) {
  double weights = 1e-300;
  double sum = 0;
  crowd.near().for_each_near(point, [&](Index place, const Point<double, D>& offset) {
    if (crowd.is_own(place)) {
      const double weight = BetaSpline().shape((offset / bandwidth).squaredNorm());
      weights += weight;
      sum += weight * pressures[place];
    }
  });
  return sum / weights;
}

/// In a closed box the air's volume is fixed, so its mean density is too.
template <int D>
void level_pressures(std::vector<AirParticle<D>>& particles) {
  for (const auto member : {&AirParticle<D>::pressure, &AirParticle<D>::mean_pressure}) {
    double sum = 0;
    for (const AirParticle<D>& particle : particles) {
      sum += particle.*member;
    }
    for (AirParticle<D>& particle : particles) {
      particle.*member -= sum / static_cast<double>(particles.size());
    }
  }
}

/// `pressures` are at the scene's places.
template <int D>
void exchange_air(const FlowSetting<D>& setting, const Scene<D>& scene, const Columns<1>& pressures,
                  double duration, FlowState<D>& next) {
  const FlowDomain<D>& domain = setting.domain;
  for (const SphSource<D>& source : setting.options.sources) {
    next.released += source.rate * duration;
  }
  if (!domain.template has<Outlet>()) {
    level_pressures(next.particles);
    return;
  }
  const Bounds<D> box = domain.bounds().widened(1e-9 * domain.lattice().spacing());
  std::erase_if(next.particles, [&](const AirParticle<D>& particle) {
    const bool gone = !box.contains(particle.position);
    next.escaped += gone ? particle.concentration * domain.particle_volume() : 0;
    return gone;
  });
  setting.inlets.advance(scene.queues, next.backlogs, duration, [&](AirParticle<D> particle) {
    particle.pressure = particle.mean_pressure =
        pressure_near(particle.position, scene.crowd, pressures, domain.bandwidth());
    next.released += particle.concentration * domain.particle_volume();
    next.particles.push_back(particle);
  });
  if (next.particles.empty()) {
    fail<RunFailed>("all the air has left by ", next.time, " s; give the box an Inlet");
  }
}

}  // namespace waft::detail
