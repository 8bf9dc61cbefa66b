#pragma once

#include <array>

#include <waft/core/detail/simd.hpp>
#include <waft/core/math.hpp>
#include <waft/transport/concepts.hpp>
#include <waft/turbulence/detail/stress.hpp>

namespace waft::detail {

/// Thomson's general drift (Shao and Yee 2004, eq. 16), for the state r with u' = L r. Let
/// A = L⁻¹ dL/dt along the path, and Ω = (Aᵀ - A) / 2. A flight then has
///
///     dr = (div L - Σ Ωk ek + Ω r) dt
///
/// where Ωk is the Ω for a velocity equal to L's column k. The part that is quadratic in r only
/// turns r, so no velocity runs away.
template <Number T>
class StressDrift {
 public:
  StressDrift(const StressAir<T>& air, double kolmogorov_constant)
      : wind_(air.wind),
        place_(air.place),
        l_(air.factor),
        forcing_(T(kolmogorov_constant / 2) * air.dissipation) {
    const Vec3<T> inverse{T(1.0) / l_.xx, T(1.0) / l_.yy, T(1.0) / l_.zz};
    unrolled<3>([&](auto axis) {
      const Factor<T>& d = air.gradient[axis];
      const T zz = d.zz * inverse.z;
      const T yz = (d.yz - l_.yz * zz) * inverse.y;
      const T xy = (d.xy - l_.xy * d.yy * inverse.y) * inverse.x;
      const T xz = (d.xz - l_.xy * yz - l_.xz * zz) * inverse.x;
      twists_[axis] = T(0.5) * Vec3<T>{xy, xz, yz};
    });
    const auto& [dx, dy, dz] = air.gradient;
    const Vec3<T> first = l_.xx * twists_[0];
    const Vec3<T> second = l_.xy * twists_[0] + l_.yy * twists_[1];
    const Vec3<T> third = twist({l_.xz, l_.yz, l_.zz});
    push_ = {dx.xx + second.x + third.y, dx.xy + dy.yy - first.x + third.z,
             dx.xz + dy.yz + dz.zz - first.y - second.z};

    const auto size = [](const Vec3<T>& a) {
      return math::abs(a.x) + math::abs(a.y) + math::abs(a.z);
    };
    const T turning = size(twist(wind_)) + T(2.0) * (size(first) + size(second) + size(third));
    change_rate_ = math::max(air.change_rate, turning);
    const Vec3<T> variance = l_.variances();
    rate_ = {forcing_ / variance.x, forcing_ / variance.y, forcing_ * inverse.z * inverse.z};
  }

  [[nodiscard]] LangevinTerms<T> terms(const Vec3<T>& r) const {
    const Vec3<T> velocity = wind_ + l_.times(r);
    const auto [xy, xz, yz] = twist(velocity);
    return {.velocity = velocity,
            .relaxation_rate = rate_,
            .acceleration =
                push_ + Vec3<T>{-(xy * r.y + xz * r.z), xy * r.x - yz * r.z, xz * r.x + yz * r.y},
            .change_rate = change_rate_};
  }

  /// A gridded wind can jump at a cell's face, most of all round an edge of a solid, and a flight
  /// across a jump is only of first order. So a flight ends just beyond the next face, unless the
  /// air is so even that a `full_step` is longer than a cell.
  [[nodiscard]] T longest_flight(const Vec3<T>& velocity, const T& full_step) const {
    const Vec3<T> cells = velocity * place_.per_width;
    const auto arrival_rate = [this](const T& speed, const T& within) {
      return math::abs(speed) / (place_.beyond - math::select(speed < T(0.0), -within, within));
    };
    const T soonest = math::max(
        math::max(arrival_rate(cells.x, place_.within.x), arrival_rate(cells.y, place_.within.y)),
        arrival_rate(cells.z, place_.within.z));
    const T fastest =
        math::max(math::max(math::abs(cells.x), math::abs(cells.y)), math::abs(cells.z));
    return T(1.0) / (math::select(fastest * full_step < T(1.0), soonest, 0.0) + T(1e-30));
  }

  /// By the trapezoidal rule, which keeps r a unit normal, and gives the exact diffusivity, for any
  /// span. With α = C0 ε span / 4, it solves (LᵀL + α) Δr = 2 √α Lᵀξ - 2 α r.
  [[nodiscard]] Vec3<T> relaxed(const Vec3<T>& r, const T& span, const Normals<T>& normals) const {
    const T alpha = T(0.5) * forcing_ * span;
    const Vec3<T> noise{l_.xx * normals[0], l_.xy * normals[0] + l_.yy * normals[1],
                        l_.xz * normals[0] + l_.yz * normals[1] + l_.zz * normals[2]};
    const Vec3<T> push = T(2.0) * math::sqrt(alpha) * noise - (alpha + alpha) * r;

    const T xy = l_.xx * l_.xy;
    const T xz = l_.xx * l_.xz;
    const T per_xx = T(1.0) / (l_.xx * l_.xx + alpha);
    const T per_yy = T(1.0) / (l_.xy * l_.xy + l_.yy * l_.yy + alpha - xy * xy * per_xx);
    const T yz = l_.xy * l_.xz + l_.yy * l_.yz - xy * xz * per_xx;
    const T zz =
        l_.xz * l_.xz + l_.yz * l_.yz + l_.zz * l_.zz + alpha - xz * xz * per_xx - yz * yz * per_yy;
    const T push_y = push.y - xy * per_xx * push.x;
    const T z = (push.z - xz * per_xx * push.x - yz * per_yy * push_y) / zz;
    const T y = (push_y - yz * z) * per_yy;
    return r + Vec3<T>{(push.x - xy * y - xz * z) * per_xx, y, z};
  }

  /// Reverses the velocity normal to a wall, with the part of the others that is correlated with
  /// it. That is a reflection of r in a row of L, and so it keeps the distribution.
  [[nodiscard]] Vec3<T> mirrored(Vec3<T> r, const Vec3<T>& signs) const {
    if (math::any(math::min(signs.x, signs.y) < T(0.0))) {
      const auto reflect = [&r](const Vec3<T>& row, const T& sign) {
        const Vec3<T> along = row * r;
        const Vec3<T> size = row * row;
        r = r + (sign - T(1.0)) * (along.x + along.y + along.z) / (size.x + size.y + size.z) * row;
      };
      reflect({l_.xx, l_.xy, l_.xz}, signs.x);
      reflect({T(0.0), l_.yy, l_.yz}, signs.y);
    }
    return {r.x, r.y, signs.z * r.z};
  }

 private:
  /// Half of A's entries xy, xz and yz, for a velocity.
  [[nodiscard]] Vec3<T> twist(const Vec3<T>& velocity) const {
    return velocity.x * twists_[0] + velocity.y * twists_[1] + velocity.z * twists_[2];
  }

  Vec3<T> wind_;
  CellPlace<T> place_;
  Factor<T> l_;
  T forcing_;
  std::array<Vec3<T>, 3> twists_;
  Vec3<T> push_;
  Vec3<T> rate_;
  T change_rate_;
};

}  // namespace waft::detail
