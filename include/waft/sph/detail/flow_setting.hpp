#pragma once

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

#include <waft/sph/detail/flow_domain.hpp>
#include <waft/sph/detail/flow_inlets.hpp>
#include <waft/sph/detail/flow_source.hpp>
#include <waft/sph/detail/pair_scales.hpp>
#include <waft/sph/detail/rigid_body.hpp>

namespace waft::detail {

/// All that stays the same through a flow's run, checked.
template <int D>
struct FlowSetting {
  FlowSetting(SphFlowOptions<D> given, bool needs_eddies)
      : options(checked(std::move(given))),
        domain(options),
        inlets(domain, options, needs_eddies),
        scales(domain.lattice().spacing(), domain.bandwidth()),
        drive(options.acceleration - domain.held(options.acceleration)) {
    bodies.reserve(options.bodies.size());
    for (std::size_t n = 0; n < options.bodies.size(); ++n) {
      bodies.emplace_back(options, n, domain);
    }
    sources.reserve(options.sources.size());
    for (std::size_t n = 0; n < options.sources.size(); ++n) {
      sources.emplace_back(options.sources[n], n, domain, [this](const Point<double, D>& point) {
        return is_always_solid(point);
      });
    }
  }

  [[nodiscard]] double particle_mass() const { return options.density * domain.particle_volume(); }

  /// Whether a point is in an obstacle or a body, or within `margin` of one.
  [[nodiscard]] bool is_solid(const Point<double, D>& point, const std::vector<Motion<D>>& motions,
                              double margin = 0) const {
    bool solid = domain.is_solid(point, margin);
    for (std::size_t n = 0; n < bodies.size(); ++n) {
      domain.for_each_image(point, bodies[n].bounds(motions[n], margin), [&](const auto& image) {
        solid = solid || bodies[n].is_within(motions[n], image, margin);
      });
    }
    return solid;
  }

  /// Whether a point is in an obstacle or a fixed body.
  [[nodiscard]] bool is_always_solid(const Point<double, D>& point) const {
    return domain.is_solid(point) || std::ranges::any_of(bodies, [&](const RigidBody<D>& body) {
             return body.is_fixed() && body.is_within(body.first_motion(1), point, 0);
           });
  }

  /// Solids do not collide with each other, so a run ends where a free one would.
  void check_bodies(const std::vector<Motion<D>>& motions, double time) const {
    for (std::size_t n = 0; n < bodies.size(); ++n) {
      const auto is_blocked = [&](const Point<double, D>& corner) {
        const Point<double, D> point = domain.wrapped(corner);
        bool blocked = !domain.bounds().contains(point) || domain.is_solid(point);
        for (std::size_t other = 0; other < bodies.size(); ++other) {
          blocked = blocked || (other != n && bodies[other].is_within(motions[other], point, 0));
        }
        return blocked;
      };
      if (bodies[n].is_free() && bodies[n].meets(motions[n], is_blocked)) {
        fail<RunFailed>(bodies[n].name(), " meets a side or another solid at ", time,
                        " s, with its centre at ", motions[n].centre);
      }
    }
  }

  SphFlowOptions<D> options;
  FlowDomain<D> domain;
  FlowInlets<D> inlets;
  PairScales<D> scales;
  Point<double, D> drive;  ///< the acceleration that no hydrostatic pressure balances
  std::vector<RigidBody<D>> bodies;
  std::vector<FlowSource<D>> sources;

 private:
  static SphFlowOptions<D> checked(SphFlowOptions<D> given) {
    require_finite("acceleration", given.acceleration);
    require_positive("density", given.density);
    require_non_negative("viscosity", given.viscosity);
    require_non_negative("molecular_diffusivity", given.molecular_diffusivity);
    require_non_negative("sound_speed", given.sound_speed);
    require_positive_limit("max_step", given.max_step);
    check_threads(given.threads);
    if (!(given.background_pressure >= 0 && given.background_pressure <= 0.5)) {
      fail("background_pressure is ", given.background_pressure, "; it must be from 0 to 0.5");
    }
    require_positive_up_to("courant_number", given.courant_number, 1);
    return given;
  }
};

}  // namespace waft::detail
