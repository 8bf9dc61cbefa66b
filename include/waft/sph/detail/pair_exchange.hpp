#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include <waft/sph/detail/neighbourhood.hpp>

namespace waft::detail {

/// The conservative quasi-Laplacian (Amicarelli 2025, eq. 2.8). Particles i and j exchange
///
///     2 Vi Vj (ρi + ρj) gi gj / (ρi gi + ρj gj) · (-dW/dr) / r · (fj - fi)
///
/// The weight in front is a float, which doubles the speed. It has the same bits for both
/// particles, and the rest is in doubles, so what one gains the other loses.
template <int D, class Kernel>
class PairExchange {
 public:
  struct Change {
    double rate;      ///< of the particle's value
    double exchange;  ///< the share of its own value that leaves it each second
  };

  /// The arrays are in the particles' own order. Empty densities are uniform.
  PairExchange(const Neighbourhood<D>& near, const Kernel& kernel,
               const Eigen::Ref<const Eigen::ArrayXd>& volumes,
               const Eigen::Ref<const Eigen::ArrayXd>& densities,
               const Eigen::Ref<const Eigen::ArrayXd>& coefficients)
      : near_(near), kernel_(kernel), volumes_(volumes) {
    const Bounds<D>& bounds = near.bounds();
    const double per_metre = 1 / kernel.bandwidth();
    if (constexpr double most = 1e5; (bounds.high - bounds.low).maxCoeff() * per_metre > most) {
      fail("the particles reach from ", bounds.low, " to ", bounds.high, " m, which is more than ",
           most, " bandwidths");
    }
    for (int axis = 0; axis < D; ++axis) {
      const double middle = (bounds.low[axis] + bounds.high[axis]) / 2;
      SortedValues<float>& row = rows_.emplace_back(near.size());
      near.for_each_place([&](Index place) {
        row[place] = static_cast<float>((near.coordinates(axis)[place] - middle) * per_metre);
      });
    }

    // Each is scaled to at most 1, and coefficients too small for a float's products are zero.
    const double largest = std::max(coefficients.maxCoeff(), 1e-300);
    const double volume = volumes.maxCoeff();
    const double density = densities.size() > 0 ? densities.maxCoeff() : 1;
    const auto g = [&](Index i) {
      return coefficients[i] > 1e-14 * largest ? coefficients[i] * (1 / largest) : 0;
    };
    const auto rho = [&](Index i) { return densities.size() > 0 ? densities[i] / density : 1; };
    rows_.push_back(
        near.template sorted<float>([&](Index i) { return g(i) * volumes[i] / volume; }));
    rows_.push_back(near.template sorted<float>([&](Index i) { return g(i) * rho(i) + 1e-30; }));
    rows_.push_back(near.template sorted<float>(rho));
    scale_ = -2 * largest * volume * volume * kernel.height() * per_metre * per_metre;
  }

  [[nodiscard, gnu::flatten, gnu::noinline]] Change change_at(const SortedValues<double>& values,
                                                              Index place) const {
    using T = Batch<float>;
    using Wide = Batch<double>;
    if (rows_[D][place] == 0) {
      return {0, 0};
    }
    std::array<const float*, D + 3> rows;
    std::array<T, D + 3> own;
    unrolled<D + 3>([&](auto n) {
      rows[n] = &rows_[n][0];
      own[n] = T(rows[n][place]);
    });
    const T edge(static_cast<float>(kernel_.support() * kernel_.support()));
    const Wide value(values[place]);
    T exchange(0.0F);
    std::array rates{Wide(0.0), Wide(0.0)};
    near_.template for_each_vector<T>(near_.position(place), [&](Index first, const auto& wanted) {
      const auto other = [&](int n) { return load<T>(rows[n] + first); };
      T squared(0.0F);
      unrolled<D>([&](auto axis) {
        const T gap = other(axis) - own[axis];
        squared = xsimd::fma(gap, gap, squared);
      });
      const T s = math::sqrt(squared);
      const T weight =
          math::select(wanted && squared < edge && squared > T(0.0F),
                       kernel_.slope(s) * ((own[D] * other(D)) * (own[D + 2] + other(D + 2))) /
                           (s * (own[D + 1] + other(D + 1))),
                       0.0F);
      exchange += weight;
      const auto weights = to_array(weight);
      unrolled<2>([&](auto half) {
        rates[half] += load_floats<Wide>(&weights[half * width<Wide>]) *
                       (load<Wide>(&values[first + half * width<Wide>]) - value);
      });
    });
    const double scale = scale_ / volumes_[near_.particle_at(place)];
    return {scale * sum_lanes(rates[0] + rates[1]), scale * sum_lanes(exchange)};
  }

 private:
  const Neighbourhood<D>& near_;
  const Kernel& kernel_;
  Eigen::Ref<const Eigen::ArrayXd> volumes_;
  std::vector<SortedValues<float>> rows_;  ///< the coordinates, g V, g ρ and ρ
  double scale_;
};

}  // namespace waft::detail
