#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include <waft/core/detail/bounds.hpp>
#include <waft/sph/detail/candidates.hpp>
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
  /// The last two arrays are in the particles' own order. Empty densities are uniform.
  PairExchange(const Neighbourhood<D>& near, const Kernel& kernel,
               const SortedValues<double>& volumes,
               const Eigen::Ref<const Eigen::ArrayXd>& densities,
               const Eigen::Ref<const Eigen::ArrayXd>& coefficients)
      : near_(near), kernel_(kernel), volumes_(volumes) {
    const Bounds<D>& bounds = near.bounds();
    const double per_metre = 1 / kernel.bandwidth();
    if (constexpr double most = 1e5; (bounds.high - bounds.low).maxCoeff() * per_metre > most) {
      fail("the particles reach from ", bounds.low, " to ", bounds.high, " m, which is more than ",
           most, " bandwidths");
    }
    for (int n = 0; n < D + 3; ++n) {
      rows_.emplace_back(near.size());
    }

    // Each is scaled to about 1, and coefficients too small for a float's products are zero.
    const Point<double, D> middle = (bounds.low + bounds.high) / 2;
    const double largest = std::max(coefficients.maxCoeff(), 1e-300);
    const double volume = volumes[0];
    near.for_each_place([&, per_largest = 1 / largest, per_volume = 1 / volume](Index place) {
      const Index i = near.particle_at(place);
      const double g = coefficients[i] > 1e-14 * largest ? coefficients[i] * per_largest : 0;
      const double density = densities.size() > 0 ? densities[i] / densities[0] : 1;
      unrolled<D>([&](auto axis) {
        rows_[axis][place] =
            static_cast<float>((near.coordinates(axis)[place] - middle[axis.value]) * per_metre);
      });
      rows_[D][place] = static_cast<float>(g * volumes[place] * per_volume);
      rows_[D + 1][place] = static_cast<float>(g * density + 1e-30);
      rows_[D + 2][place] = static_cast<float>(density);
    });
    scale_ = -2 * largest * volume * volume * kernel.height() * per_metre * per_metre;
  }

  /// For each place, the rate of change of its value, and the share of it that leaves each second.
  [[nodiscard]] Eigen::Array2Xd changes(const SortedValues<double>& values) const {
    Eigen::Array2Xd found(2, near_.size());
    near_.for_each_group(width<T>, [&](Range group, const std::vector<Range>& runs) {
      exchange(group, runs, values, found);
    });
    return found;
  }

 private:
  using T = Batch<float>;
  using Wide = Batch<double>;
  using Rows = std::array<const float*, D + 3>;

  /// The lanes hold a group of particles, and their neighbours come one at a time.
  [[gnu::flatten, gnu::noinline]] void exchange(Range group, const std::vector<Range>& runs,
                                                const SortedValues<double>& values,
                                                Eigen::Array2Xd& found) const {
    Rows rows;
    std::array<T, D + 3> own;
    unrolled<D + 3>([&](auto n) {
      rows[n] = &rows_[n][0];
      own[n] = load<T>(rows[n] + group.begin);
    });
    const T edge(static_cast<float>(kernel_.support() * kernel_.support()));
    const std::array value{load<Wide>(&values[group.begin]),
                           load<Wide>(&values[group.begin + width<Wide>])};
    T shares(0.0F);
    std::array rates{Wide(0.0), Wide(0.0)};
    const auto add = [&](Index place) {
      const auto other = [&](int n) { return T(rows[n][place]); };
      T squared(0.0F);
      unrolled<D>([&](auto axis) {
        const T gap = other(axis) - own[axis];
        squared = xsimd::fma(gap, gap, squared);
      });
      const T s = math::sqrt(squared);
      const T weight =
          math::select(squared < edge && squared > T(0.0F),
                       kernel_.slope(s) * ((own[D] * other(D)) * (own[D + 2] + other(D + 2))) /
                           (s * (own[D + 1] + other(D + 1))),
                       0.0F);
      shares += weight;
      const auto weights = to_array(weight);
      unrolled<2>([&](auto half) {
        rates[half] +=
            load_floats<Wide>(&weights[half * width<Wide>]) * (Wide(values[place]) - value[half]);
      });
    };
    for_each_candidate<D>(rows, group, runs, kernel_.support(),
                          [&](const auto& places) { std::ranges::for_each(places, add); });
    const std::array rate_lanes{to_array(rates[0]), to_array(rates[1])};
    const auto share_lanes = to_array(shares);
    for (Index lane = 0; lane < group.size(); ++lane) {
      const double scale = scale_ / volumes_[group.begin + lane];
      found.col(group.begin + lane) << scale * rate_lanes[lane / width<Wide>][lane % width<Wide>],
          scale * share_lanes[lane];
    }
  }

  const Neighbourhood<D>& near_;
  const Kernel& kernel_;
  const SortedValues<double>& volumes_;
  std::vector<SortedValues<float>> rows_;  ///< the coordinates, g V, g ρ and ρ
  double scale_;
};

}  // namespace waft::detail
