#pragma once

#include <waft/core/detail/walls.hpp>
#include <waft/core/math.hpp>

namespace waft::detail {

/// The fall that follows each step. Turbulence reflects a particle from a surface, and only its
/// fall takes it through one, so the flux there is the settling velocity times the concentration.
/// Going backwards, a particle rises.
class Settling {
 public:
  Settling() = default;

  Settling(double speed, bool reversed) : speed_(speed), direction_(reversed ? 1 : -1) {}

  [[nodiscard]] bool acts() const { return speed_ > 0; }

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
};

}  // namespace waft::detail
