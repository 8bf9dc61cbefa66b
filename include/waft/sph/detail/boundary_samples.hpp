#pragma once

// The part of a particle's kernel that lies in walls and solid bodies. Beyond a wall it is
// integrated along rays, in which each wall hides those behind it, so corners need no special case.

#include <cmath>
#include <cstddef>
#include <numbers>
#include <string>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <waft/sph/boundaries.hpp>
#include <waft/sph/detail/checked_face.hpp>
#include <waft/sph/detail/neighbourhood.hpp>

namespace waft::detail {

/// A ray through a wall, or one solid particle. A field is taken to be linear along it.
template <int D>
struct BoundarySample {
  Point<double, D> direction;
  double distance;  ///< to the wall or the particle
  Point<double, D> normal;

  // Integrals over its volume.
  double weight;         ///< of W
  double weight_moment;  ///< of r W
  double fall;           ///< of -dW/dr
  double fall_moment;    ///< of -r dW/dr
};

template <int D>
class BoundarySamples {
  using Vector = Point<double, D>;

 public:
  template <class Kernel>
  BoundarySamples(const Kernel& kernel, const std::vector<WallFace<D>>& walls,
                  SolidParticles<D> solids)
      : reach_(kernel.reach()), solids_(std::move(solids)), near_(solids_.positions, reach_, 1) {
    if (solids_.volumes.size() != near_.size() ||
        (solids_.normals.cols() != near_.size() && solids_.normals.cols() != 0)) {
      fail("there are ", near_.size(), " solid particles, ", solids_.volumes.size(),
           " volumes and ", solids_.normals.cols(), " normals; each particle needs one");
    }
    for (const double volume : solids_.volumes) {
      require_positive("a solid particle's volume", volume);
    }
    for (const WallFace<D>& wall : walls) {
      faces_.emplace_back(wall, "wall " + std::to_string(faces_.size()));
    }
    if (!walls.empty()) {
      spread_rays();
      integrate(kernel);
    }
  }

  [[nodiscard]] bool has_normals() const { return solids_.normals.cols() == near_.size(); }

  template <class Kernel, class Visit>
  void for_each(const Kernel& kernel, const Vector& centre, const Visit& visit) const {
    near_.for_each_near(centre, [&](Index place, const Vector& offset) {
      const Index solid = near_.particle_at(place);
      const double r = offset.norm();
      const double weight = solids_.volumes[solid] * kernel.value_at(r);
      const double fall = solids_.volumes[solid] * kernel.fall_at(r);
      const Vector normal = has_normals() ? Vector(solids_.normals.col(solid)) : Vector::Zero();
      visit(BoundarySample<D>{offset.normalized(), r, normal, weight, r * weight, fall, r * fall});
    });

    std::vector<std::pair<const CheckedFace<D>*, double>> close;
    for (const CheckedFace<D>& face : faces_) {
      if (face.faces(centre, reach_)) {
        close.emplace_back(&face, face.height_of(centre));
      }
    }
    for (std::size_t ray = 0; ray < rays_.size() && !close.empty(); ++ray) {
      const CheckedFace<D>* hit = nullptr;
      double distance = reach_;
      for (const auto& [face, height] : close) {
        const double approach = -face->normal().dot(rays_[ray]);
        if (height < distance * approach &&
            face->covers(centre + height / approach * rays_[ray], 1e-9 * reach_)) {
          distance = height / approach;
          hit = face;
        }
      }
      if (hit != nullptr) {
        const Eigen::Array4d sums = beyond(distance);
        visit(BoundarySample<D>{rays_[ray], distance, hit->normal(), sums[0], sums[1], sums[2],
                                sums[3]});
      }
    }
  }

 private:
  static constexpr int ray_count = D == 2 ? 128 : 512;
  static constexpr int shells = 256;

  /// Evenly round a circle, or along a golden spiral over a sphere.
  void spread_rays() {
    for (int n = 0; n < ray_count; ++n) {
      const double part = (n + 0.5) / ray_count;
      const double angle = 2 * std::numbers::pi * (D == 2 ? part : n / std::numbers::phi);
      if constexpr (D == 2) {
        rays_.emplace_back(std::cos(angle), std::sin(angle));
      } else {
        const double radius = 2 * std::sqrt(part * (1 - part));
        rays_.emplace_back(radius * std::cos(angle), radius * std::sin(angle), 1 - 2 * part);
      }
    }
  }

  template <class Kernel>
  void integrate(const Kernel& kernel) {
    const double solid_angle = 2 * (D - 1) * std::numbers::pi / ray_count;
    integrals_.setZero(4, shells + 2);
    for (int shell = shells - 1; shell >= 0; --shell) {
      const double r = (shell + 0.5) * reach_ / shells;
      const double volume = solid_angle * std::pow(r, D - 1) * reach_ / shells;
      const double weight = volume * kernel.value_at(r);
      const double fall = volume * kernel.fall_at(r);
      integrals_.col(shell) =
          integrals_.col(shell + 1) + Eigen::Array4d(weight, r * weight, fall, r * fall);
    }
  }

  [[nodiscard]] Eigen::Array4d beyond(double distance) const {
    const double place = distance / reach_ * shells;
    const auto shell = static_cast<int>(place);
    return integrals_.col(shell) +
           (place - shell) * (integrals_.col(shell + 1) - integrals_.col(shell));
  }

  double reach_;
  SolidParticles<D> solids_;
  Neighbourhood<D> near_;
  std::vector<CheckedFace<D>> faces_;
  std::vector<Vector> rays_;
  Eigen::Array4Xd integrals_;  ///< along one ray, from each shell outwards
};

}  // namespace waft::detail
