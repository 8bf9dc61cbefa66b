#pragma once

// A flow at time zero.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include <waft/core/detail/random.hpp>
#include <waft/sph/detail/acoustics.hpp>
#include <waft/sph/detail/flow_drift.hpp>

namespace waft::detail {

/// Shakes the lattice, and lets it slide until it is even and fits the solids. A perfect lattice
/// would stretch into lines at a stagnation point, and lose energy when they broke up.
template <int D>
void settle(const FlowSetting<D>& setting, FlowState<D>& state) {
  for (int round = 0; round < 20; ++round) {
    const Scene<D> scene(setting, state);
    const Columns<1> zeros = zero_columns<1>(scene.crowd.size());
    const Columns<D> crowding =
        scene.pairs.survey(zero_columns<D>(scene.crowd.size()), zeros, zeros).crowding;
    scene.for_each_own([&](Index place, auto contacts, Index /*block*/) {
      const Index number = scene.crowd.original_at(place);
      AirParticle<D>& particle = state.particles[number];
      Point<double, D> slide =
          slide_of(setting, particle.position, vector_at(crowding, place), contacts);
      if (round == 0 && setting.options.background_pressure > 0) {
        slide = 0.6 * setting.domain.lattice().spacing().array() *
                (emission_uniforms(0, number).template head<D>().array() - 0.5);
      }
      collide(slide, particle.velocity, contacts, state.bodies, setting.domain.spacing(), 0.0,
              [](const auto& /*contact*/, const auto& /*change*/) {});
      particle.position = setting.domain.wrapped(particle.position + slide);
      keep_direction(setting.domain, particle);
    });
  }
}

template <int D>
FlowState<D> first_state(const FlowSetting<D>& setting, bool needs_eddies) {
  const SphFlowOptions<D>& options = setting.options;
  const FlowDomain<D>& domain = setting.domain;
  FlowState<D> state{.backlogs = setting.inlets.first_backlogs()};
  for (const RigidBody<D>& body : setting.bodies) {
    const Motion<D>& motion = state.bodies.emplace_back(body.first_motion(1e-6));
    if (body.is_free()) {
      domain.check_inside(motion.centre, "the centre of ", body.name());
    }
  }
  for (Index node = 0; node < domain.lattice().size(); ++node) {
    const Point<double, D> point = domain.lattice().node(node);
    if (!setting.is_solid(point, state.bodies, domain.spacing() / 100)) {
      state.particles.push_back({point, Point<double, D>::Zero()});
    }
  }
  if (state.particles.empty()) {
    fail("the solids fill the domain; a flow needs some air");
  }
  settle(setting, state);
  for (AirParticle<D>& particle : state.particles) {
    const Point<double, D> point = particle.position;
    const AirState<D> air = options.initial  ? options.initial(point)
                            : options.inflow ? options.inflow(point, 0)
                                             : AirState<D>();
    particle = particle_of(air, point, options.density, needs_eddies, "initial air");
    state.released += particle.concentration * domain.particle_volume();
  }
  return state;
}

template <int D>
double sound_speed_for(const FlowSetting<D>& setting, const FlowState<D>& state) {
  const SphFlowOptions<D>& options = setting.options;
  const double length = (options.high - options.low).maxCoeff();
  double speed = 0;
  for (const auto& particles : {state.particles, setting.inlets.queues(state.backlogs, 0)}) {
    for (const AirParticle<D>& particle : particles) {
      speed = std::max({speed, particle.velocity.norm(), std::sqrt(std::abs(particle.pressure))});
    }
  }
  for (std::size_t n = 0; n < state.bodies.size(); ++n) {
    speed = std::max(speed, setting.bodies[n].top_speed(state.bodies[n]));
  }
  if (options.sound_speed > 0) {
    if (options.sound_speed < 3 * speed) {
      fail("sound_speed is ", options.sound_speed, " m/s; it must be at least three times the ",
           "highest speed, which is ", speed, " m/s, and should be ten");
    }
    return options.sound_speed;
  }
  if (std::ranges::any_of(options.bodies,
                          [](const Body<D>& body) { return body.path != nullptr; })) {
    fail("a body follows a path, so give a sound_speed, of ten times the highest speed to come");
  }
  speed = std::max(speed, std::sqrt(setting.drive.norm() * length));
  if (speed == 0) {
    fail(
        "nothing moves at time zero, so give a sound_speed, of ten times the highest speed to "
        "come");
  }
  return 10 * speed;
}

/// Turns the first wind round the solids, so that the run does not begin with a bang.
template <int D>
void fit_to_solids(const FlowSetting<D>& setting, FlowState<D>& state, double sound_speed) {
  if (setting.options.obstacles.empty() && setting.bodies.empty() &&
      !(setting.options.inflow && setting.options.initial)) {
    return;
  }
  const Scene<D> scene(setting, state);
  Acoustics<D> sound(setting, scene, sound_speed);
  sound.remove_divergence(state.bodies);
  scene.for_each_own([&](Index place, auto /*contacts*/, Index /*block*/) {
    state.particles[scene.crowd.original_at(place)].velocity = vector_at(sound.velocities, place);
  });
}

}  // namespace waft::detail
