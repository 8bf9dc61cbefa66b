#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include <waft/sph/detail/contacts.hpp>
#include <waft/sph/detail/wall_law.hpp>

namespace waft::detail {

/// The wall functions for one particle.
template <int D, class Model>
struct WallFriction {
  using Vector = Point<double, D>;

  struct Stress {
    Vector acceleration;

    /// Air that turns with a body has a gradient but no stress. This takes that part off the
    /// torque.
    Vector twist;

    double rate;  ///< the share of the particle's relative velocity that it takes each second
  };

  /// A face's stress is shared among the particles by twice the kernel's integral over it, whose
  /// sum is 1.
  [[nodiscard]] Stress stress_of(const Contact<D>& contact) const {
    const Vector along = sliding(contact);
    const double drag = 2 * contact.spline * drag_of(contact, along.norm());
    const double resistance =
        2 * contact.spline / distance_of(contact) * (viscosity + eddy_viscosity);
    const Vector turning =
        contact.body < 0 ? Vector::Zero() : Vector(motions[contact.body].spin * contact.normal);
    return {-drag * along - resistance * (passing(contact) - along),
            drag * distance_of(contact) * turning, std::max(drag, resistance)};
  }

  /// Within a spacing of a wall, the production and the dissipation are those of the law of the
  /// wall, as far as it has grip.
  [[nodiscard]] Eddies advanced(const Model& model, LocalFlow flow, const Eddies& diffusion,
                                std::span<const Contact<D>> contacts, double duration) const {
    const Contact<D>* nearest = nullptr;
    double distance = spacing;
    for (const Contact<D>& contact : contacts) {
      if (contact.height > 0 && contact.wall.slip < 1 && distance_of(contact) < distance) {
        nearest = &contact;
        distance = distance_of(contact);
      }
    }
    const Eddies free = model.advanced(flow, diffusion, duration);
    if (nearest == nullptr) {
      return free;
    }
    const auto dissipation_of = [distance](double tke) {
      const double velocity = friction_velocity_from(tke);
      return velocity * velocity * velocity / (von_karman * distance);
    };
    const double speed = sliding(*nearest).norm();
    flow.eddies.dissipation = dissipation_of(flow.eddies.tke);
    flow.strain_rate = flow.rotation_rate =
        speed * drag_of(*nearest, speed) /
        (von_karman * friction_velocity_from(flow.eddies.tke) * distance + viscosity);
    const double tke = model.advanced(flow, diffusion, duration).tke;
    const double slip = nearest->wall.slip;
    return {std::lerp(tke, free.tke, slip),
            std::lerp(dissipation_of(std::max(tke, 0.0)), free.dissipation, slip)};
  }

  const AirParticle<D>& particle;
  const std::vector<Motion<D>>& motions;
  double eddy_viscosity;
  double viscosity;
  double spacing;

 private:
  [[nodiscard]] double distance_of(const Contact<D>& contact) const {
    return std::max(contact.offset.norm(), spacing / 4);
  }

  /// The particle's velocity past a face, and the part that is along it.
  [[nodiscard]] Vector passing(const Contact<D>& contact) const {
    return particle.velocity - wall_velocity(contact, motions);
  }
  [[nodiscard]] Vector sliding(const Contact<D>& contact) const {
    return passing(contact) - passing(contact).dot(contact.normal) * contact.normal;
  }

  /// The stress on a face over the speed along it.
  [[nodiscard]] double drag_of(const Contact<D>& contact, double speed) const {
    const WallLaw law{contact.wall.roughness_length, viscosity};
    const double distance = distance_of(contact);
    const double grip = 1 - contact.wall.slip;
    if (grip == 0 || eddy_viscosity == 0) {
      return grip * viscosity / distance;
    }
    return grip *
           law.drag(distance, CarriesEddies<Model> ? friction_velocity_from(particle.eddies.tke)
                                                   : law.friction_velocity_of(speed, distance));
  }
};

}  // namespace waft::detail
