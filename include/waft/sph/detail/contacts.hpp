#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include <waft/core/detail/bounds.hpp>
#include <waft/sph/detail/crowd.hpp>
#include <waft/sph/detail/rigid_body.hpp>

namespace waft::detail {

/// A particle, and a face that is within its reach.
template <int D>
struct Contact {
  using Vector = Point<double, D>;

  Index place;
  int body;  ///< or -1 for a fixed wall
  Wall wall;
  Vector normal;
  Vector offset;        ///< of the particle from the face's nearest point
  Vector lever;         ///< from a body's centre to the particle's foot on the face
  double height;        ///< above the face's plane; it is negative round a corner
  double anti_cluster;  ///< each kernel's integral over the face, 1/m
  double spline;
  double share;  ///< of the anti-cluster kernel that is behind the face
};

/// The contacts of each of a crowd's blocks, in the order of their places.
template <int D>
class Contacts {
  using Vector = Point<double, D>;

 public:
  Contacts(const Crowd<D>& crowd, const FlowDomain<D>& domain,
           const std::vector<RigidBody<D>>& bodies, const std::vector<Motion<D>>& motions)
      : blocks_(crowd.near().blocks().count()), bandwidth_(domain.bandwidth()) {
    const Bounds<D> halo = domain.halo();
    parallel_for(std::ssize(blocks_), crowd.near().threads(), [&](Index block, int /*worker*/) {
      std::vector<Touch> touches;
      const Range places = crowd.near().blocks()[block];
      for (Index place = places.begin; place < places.end; ++place) {
        if (!crowd.is_own(place)) {
          continue;
        }
        const Vector position = crowd.near().position(place);
        if (domain.has_wall_within_reach(position)) {
          domain.for_each_image(position, halo, [&](const Vector& image) {
            add(blocks_[block], place, domain.walls(), image, touches);
          });
        }
        for (std::size_t n = 0; n < bodies.size(); ++n) {
          const Bounds<D> around = bodies[n].bounds(motions[n], domain.reach());
          domain.for_each_image(position, around, [&](const Vector& image) {
            const Vector given = bodies[n].as_given(motions[n], image);
            for (Contact<D>& contact :
                 add(blocks_[block], place, bodies[n].surface(), given, touches)) {
              contact.body = static_cast<int>(n);
              contact.normal = motions[n].rotation * contact.normal;
              contact.offset = motions[n].rotation * contact.offset;
              contact.lever = image - contact.height * contact.normal - motions[n].centre;
            }
          });
        }
      }
    });
  }

  [[nodiscard]] std::span<const Contact<D>> in(Index block) const { return blocks_[block]; }

  /// Takes a place's contacts off the front of those that are left in its block.
  static std::span<const Contact<D>> take(std::span<const Contact<D>>& left, Index place) {
    std::size_t count = 0;
    while (count < left.size() && left[count].place == place) {
      ++count;
    }
    return std::exchange(left, left.subspan(count)).first(count);
  }

 private:
  std::span<Contact<D>> add(std::vector<Contact<D>>& found, Index place, const Surface<D>& surface,
                            const Vector& point, std::vector<Touch>& touches) const {
    surface.find(point, touches);
    for (const Touch& touch : touches) {
      const SolidFace<D>& face = surface.face(touch.face);
      const double height = face.shape.height_of(point);
      found.push_back({place, -1, face.wall, face.shape.normal(), face.offset_of(point),
                       Vector::Zero(), height, touch.anti_cluster, touch.spline,
                       height > 0 ? touch.anti_cluster * depth_behind(height) : 0});
    }
    return std::span(found).last(touches.size());
  }

  /// The kernel's integral beyond a plane, over its integral on the plane. In two dimensions this
  /// is a fit, to 0.4%.
  [[nodiscard]] double depth_behind(double height) const {
    const double s = std::min(height / bandwidth_, 2.0);
    return bandwidth_ * (2 - s) *
           (D == 2 ? (0.314 + 0.536 * s) / (1 + 2.61 * s) : (1 + s) / (3 * (1 + 2 * s)));
  }

  std::vector<std::vector<Contact<D>>> blocks_;
  double bandwidth_;
};

/// What the air does to each body, added up for each block and then in a fixed order.
template <int D>
class BodyImpulses {
 public:
  BodyImpulses(Index blocks, std::size_t bodies) : parts_(blocks * bodies), bodies_(bodies) {}

  /// The reaction to a change of one particle's momentum. A `twist` adds to its torque alone.
  void react(Index block, const Contact<D>& contact, const Point<double, D>& momentum,
             const Point<double, D>& twist = Point<double, D>::Zero()) {
    if (contact.body >= 0) {
      Impulse<D>& part = parts_[block * bodies_ + contact.body];
      const Eigen::Matrix<double, D, D> moment = contact.lever * (momentum + twist).transpose();
      part.linear -= momentum;
      part.angular += moment - moment.transpose();
    }
  }

  [[nodiscard]] Impulse<D> on(std::size_t body) const {
    Impulse<D> total;
    for (std::size_t n = body; n < parts_.size(); n += bodies_) {
      total.linear += parts_[n].linear;
      total.angular += parts_[n].angular;
    }
    return total;
  }

 private:
  std::vector<Impulse<D>> parts_;
  std::size_t bodies_;
};

template <int D>
Point<double, D> wall_velocity(const Contact<D>& contact, const std::vector<Motion<D>>& motions) {
  return contact.body < 0 ? Point<double, D>::Zero()
                          : motions[contact.body].velocity_at(contact.lever);
}

}  // namespace waft::detail
