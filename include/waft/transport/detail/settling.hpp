#pragma once

#include <waft/core/detail/walls.hpp>
#include <waft/core/layer.hpp>
#include <waft/core/math.hpp>
#include <waft/transport/removal.hpp>

namespace waft::detail {

/// The fall that follows each step. Turbulence reflects a particle from a surface, and only its
/// fall takes it through one, so the flux there is the settling velocity times the concentration.
/// Going backwards, a particle rises.
class Settling {
 public:
  Settling() = default;

  Settling(const Removal& removal, const Layer& layer, bool reversed)
      : speed_(removal.settling_velocity), direction_(reversed ? 1 : -1) {
    if (acts() && layer.has_ground()) {
      per_metre_ = 0.05 / speed_;
      base_ = layer.ground;
      least_ = per_metre_ * removal.deposition_depth / 10;
    }
  }

  [[nodiscard]] bool acts() const { return speed_ > 0; }

  /// A fall is a twentieth of the height at most, so the wind changes little along it.
  template <Number T>
  [[nodiscard]] T longest_step(const T& height) const {
    return T(least_) + T(per_metre_) * (height - T(base_));
  }

  template <Number T>
  struct Fall {
    T height;
    T landed;  ///< 1 or 0
  };

  template <Number T>
  [[nodiscard]] Fall<T> fallen(const Walls& walls, const Vec3<T>& position,
                               const T& duration) const {
    const T distance = T(speed_) * duration;
    const T level = walls.next_level(position, direction_, distance);
    const auto landed = distance > math::abs(level - position.z);
    return {math::select(landed, level, position.z + T(1.0 * direction_) * distance),
            math::select(landed, T(1.0), 0.0)};
  }

 private:
  double speed_ = 0;
  int direction_ = -1;
  double per_metre_ = 0;
  double base_ = 0;
  double least_ = 1e37;
};

}  // namespace waft::detail
