#pragma once

#include <array>
#include <cmath>

#include <Eigen/LU>

#include <waft/core/math.hpp>
#include <waft/sph/detail/boundary_samples.hpp>
#include <waft/sph/detail/neighbourhood.hpp>

namespace waft::detail {

/// Sums over a particle's neighbours, at offsets r and with values that exceed its own by Δf. With
/// V a neighbour's volume, w = W V and g = -V (dW/dr) / r.
template <int D>
struct LocalSums {
  using Vector = Point<double, D>;
  using Matrix = Eigen::Matrix<double, D, D>;

  double weight = 0;                      ///< Σ w, which is Shepard's coefficient
  double excess = 0;                      ///< Σ w Δf
  Vector moment = Vector::Zero();         ///< Σ w r
  Vector crowding = Vector::Zero();       ///< Σ g r, the gradient of Shepard's coefficient
  Vector slope = Vector::Zero();          ///< Σ g r Δf
  Matrix normalisation = Matrix::Zero();  ///< Σ g r rᵀ

  /// The field rises by `rise` for each metre along the sample.
  void add(const BoundarySample<D>& sample, double rise) {
    const Vector& along = sample.direction;
    weight += sample.weight;
    excess += sample.weight_moment * rise;
    moment += sample.weight_moment * along;
    crowding += sample.fall * along;
    slope += sample.fall_moment * rise * along;
    normalisation += sample.fall_moment * along * along.transpose();
  }

  /// Amicarelli (2025), eqs. 2.7 and 3.6. Neighbours that nearly lie in a line or a plane cannot be
  /// renormalised.
  [[nodiscard]] Vector gradient() const {
    return std::abs(normalisation.determinant()) < 1e-4 ? slope
                                                        : Vector(normalisation.inverse() * slope);
  }

  /// How far the filtered field, at an offset from the particle, exceeds the particle's own value
  /// (eqs. 3.1 and 3.16).
  [[nodiscard]] double excess_at(const Vector& offset) const {
    return excess / weight + gradient().dot(offset - moment / weight);
  }
};

/// The sums over the air's own particles.
template <int D, class Kernel>
[[gnu::flatten]] LocalSums<D> sums_over_air(const Neighbourhood<D>& near, const Kernel& kernel,
                                            const SortedValues<double>& volumes,
                                            const SortedValues<double>& values, Index place) {
  using T = Batch<double>;
  using Vector = std::array<T, D>;
  const Point<double, D> centre = near.position(place);
  const T per_metre(1 / kernel.bandwidth());
  T weight(0.0);
  T excess(0.0);
  std::array<Vector, 3 + D> vectors;
  for (Vector& vector : vectors) {
    vector.fill(T(0.0));
  }
  near.template for_each_vector<T>(centre, [&](Index first, const auto& wanted) {
    Vector s;
    T squared(0.0);
    unrolled<D>([&](auto axis) {
      s[axis] = (load<T>(&near.coordinates(axis)[first]) - T(centre[axis.value])) * per_metre;
      squared += s[axis] * s[axis];
    });
    const auto inside = wanted && squared < T(kernel.support() * kernel.support());
    const T volume = load<T>(&volumes[first]);
    const T rise = math::select(inside, load<T>(&values[first]) - T(values[place]), 0.0);
    const T distance = math::sqrt(squared);
    const T w = math::select(inside, volume * kernel.shape(squared), 0.0);
    const T g =
        math::select(inside && squared > T(0.0), -volume * kernel.slope(distance) / distance, 0.0);
    weight += w;
    excess += w * rise;
    unrolled<D>([&](auto axis) {
      const T pull = g * s[axis];
      vectors[0][axis] += w * s[axis];
      vectors[1][axis] += pull;
      vectors[2][axis] += pull * rise;
      unrolled<axis + 1>([&](auto other) { vectors[3 + axis][other] += pull * s[other]; });
    });
  });

  const auto total = [&](const T& lanes) { return kernel.height() * sum_lanes(lanes); };
  LocalSums<D> sums{.weight = total(weight), .excess = total(excess)};
  for (int axis = 0; axis < D; ++axis) {
    sums.moment[axis] = total(vectors[0][axis]) * kernel.bandwidth();
    sums.crowding[axis] = total(vectors[1][axis]) / kernel.bandwidth();
    sums.slope[axis] = total(vectors[2][axis]) / kernel.bandwidth();
    for (int other = 0; other <= axis; ++other) {
      sums.normalisation(axis, other) = total(vectors[3 + axis][other]);
      sums.normalisation(other, axis) = sums.normalisation(axis, other);
    }
  }
  return sums;
}

}  // namespace waft::detail
