#pragma once

#include <waft/core/math.hpp>
#include <waft/transport/concepts.hpp>
#include <waft/turbulence/detail/column_air.hpp>

namespace waft::detail {

/// `StressDrift` in air that varies only with height, where v is independent of u and w. With
/// u' = a r1 + b r3, w' = σw r3 and g = (σw b' - b σw') / 2a, a flight has
///
///     dr1 = g (1 - r3²) dt,    dr3 = (σw' + g r1 r3) dt
template <Number T>
class ColumnDrift {
 public:
  ColumnDrift(const ColumnAir<T>& air, double kolmogorov_constant)
      : air_(air), forcing_(T(kolmogorov_constant / 2) * air.dissipation) {}

  [[nodiscard, gnu::always_inline]] LangevinTerms<T> terms(const Vec3<T>& r) const {
    const T inverse = T(1.0) / (air_.along * air_.across * air_.vertical);
    const Vec3<T> per_sigma =
        inverse *
        Vec3<T>{air_.across * air_.vertical, air_.along * air_.vertical, air_.along * air_.across};
    const T g = T(0.5) * per_sigma.x *
                (air_.vertical * air_.tilt_gradient - air_.tilt * air_.vertical_gradient);
    return {
        .velocity = air_.velocity(air_.along * r.x + air_.tilt * r.z, air_.across * r.y,
                                  air_.vertical * r.z),
        .relaxation_rate =
            Vec3<T>{forcing_, forcing_ * air_.lateral_share, forcing_} * per_sigma * per_sigma,
        .acceleration = {g * (T(1.0) - r.z * r.z), T(0.0), air_.vertical_gradient + g * r.x * r.z},
        .change_rate = air_.change_rate};
  }

  [[nodiscard, gnu::always_inline]] Vec3<T> relaxed(const Vec3<T>& r, const T& span,
                                                    const Normals<T>& normals) const {
    const T alpha = T(0.5) * forcing_ * span;
    const T noise = T(2.0) * math::sqrt(alpha);
    const T push_x = noise * air_.along * normals[0] - (alpha + alpha) * r.x;
    const T lateral = alpha * air_.lateral_share;
    const T push_y = T(2.0) * (math::sqrt(lateral) * air_.across * normals[1] - lateral * r.y);
    const T push_z =
        noise * (air_.tilt * normals[0] + air_.vertical * normals[2]) - (alpha + alpha) * r.z;
    const T xx = air_.along * air_.along + alpha;
    const T xz = air_.along * air_.tilt;
    const T yy = air_.across * air_.across + lateral;
    const T zz = air_.tilt * air_.tilt + air_.vertical * air_.vertical + alpha;
    const T per_determinant = T(1.0) / (xx * zz - xz * xz);
    return r + Vec3<T>{(zz * push_x - xz * push_z) * per_determinant, push_y / yy,
                       (xx * push_z - xz * push_x) * per_determinant};
  }

 private:
  ColumnAir<T> air_;
  T forcing_;
};

}  // namespace waft::detail
