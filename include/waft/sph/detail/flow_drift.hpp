#pragma once

// How a particle moves, once its velocity is known.

#include <algorithm>
#include <span>
#include <vector>

#include <waft/sph/detail/scene.hpp>

namespace waft::detail {

/// Σ V ∇W over the air and the solids, which points away from voids. Beyond an outlet is no void.
template <int D>
Point<double, D> crowding_at(const FlowDomain<D>& domain, const Point<double, D>& position,
                             Point<double, D> by_air, std::span<const Contact<D>> contacts) {
  for (const Contact<D>& contact : contacts) {
    by_air -= contact.anti_cluster * contact.normal;
  }
  for (int side = 0; side < 2 * D; ++side) {
    if (domain.template is<Outlet>(side) && domain.depth(side, position) < domain.reach()) {
      by_air[side / 2] = 0;
    }
  }
  return by_air;
}

/// The background pressure moves a particle towards voids, and leaves its momentum alone.
template <int D>
Point<double, D> slide_of(const FlowSetting<D>& setting, const Point<double, D>& position,
                          const Point<double, D>& by_air, std::span<const Contact<D>> contacts) {
  const FlowDomain<D>& domain = setting.domain;
  const Point<double, D> crowding = crowding_at(domain, position, by_air, contacts);
  const Point<double, D> slide =
      -setting.options.background_pressure * domain.bandwidth() * domain.bandwidth() * crowding;
  const double most = domain.spacing() / 4;
  return slide.squaredNorm() > most * most ? most * slide.normalized() : slide;
}

/// The reactions of faces and edges (sections 3.5 and 3.6), as collisions with no rebound. They cut
/// a displacement so that it ends no nearer than a quarter of a spacing. A convex face is wholly
/// behind the plane through its nearest point, so the particle cannot pass it.
///
/// Calls `react(contact, change)` for each change of the velocity.
template <int D, class React>
void collide(Point<double, D>& displacement, Point<double, D>& velocity,
             std::span<const Contact<D>> contacts, const std::vector<Motion<D>>& motions,
             double spacing, double duration, const React& react) {
  constexpr int rounds = 4;
  for (int round = 0; round <= rounds; ++round) {
    bool clear = true;
    for (const Contact<D>& contact : contacts) {
      const double distance = contact.offset.norm();
      const Point<double, D> away = contact.offset / (distance + 1e-300);
      const Point<double, D> wall = wall_velocity(contact, motions);
      const double room =
          away.dot(displacement - duration * wall) + std::max(distance - spacing / 4, 0.0);
      if (room < -1e-9 * spacing) {
        clear = false;
        // In a wedge, each face hands it back to the other.
        displacement = round < rounds ? Point<double, D>(displacement - room * away)
                                      : Point<double, D>(duration * wall);
        const Point<double, D> change = std::max(away.dot(wall - velocity), 0.0) * away;
        velocity += change;
        react(contact, change);
      }
    }
    if (clear) {
      return;
    }
  }
}

/// No air comes back through an outlet, where there is none to follow it, or leaves by an inlet.
template <int D>
void keep_direction(const FlowDomain<D>& domain, AirParticle<D>& particle) {
  for (int side = 0; side < 2 * D; ++side) {
    const double depth = domain.depth(side, particle.position);
    const double inwards = domain.inwards(side);
    if (domain.template is<Inlet>(side) && depth < 0) {
      particle.position[side / 2] -= inwards * depth;
    } else if (domain.template is<Outlet>(side) && depth < domain.spacing() &&
               inwards * particle.velocity[side / 2] > 0) {
      particle.velocity[side / 2] = 0;
    }
  }
}

}  // namespace waft::detail
