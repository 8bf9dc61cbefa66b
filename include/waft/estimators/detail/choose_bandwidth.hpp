#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <limits>
#include <numbers>
#include <numeric>
#include <vector>

#include <waft/core/detail/order.hpp>
#include <waft/estimators/detail/cloud.hpp>
#include <waft/estimators/detail/cross_validation.hpp>
#include <waft/kernels/detail/kernel_spectrum.hpp>

namespace waft::detail {

/// The most particles that a bandwidth is chosen from.
inline constexpr Index bandwidth_sample = 1 << 18;

/// Item `n` of `taken` that are spread evenly over `total`, with no regular stride.
inline Index spread_pick(Index n, Index taken, Index total) {
  const Index first = n * total / taken;
  const double turns = static_cast<double>(n) * std::numbers::phi;
  const Index room = (n + 1) * total / taken - first;
  return first + static_cast<Index>((turns - std::floor(turns)) * static_cast<double>(room));
}

/// Up to `most` of the particles that have mass. A run of them in one spot, such as a puff just
/// released, says nothing about smoothing and counts as one.
template <class Real, int D>
WeightedSample sample_of(const Cloud<Real, D>& cloud, Index most) {
  const Layer& layer = cloud.layer();
  const Index taken = std::min(cloud.size(), most);
  WeightedSample sample{{},
                        {},
                        D,
                        layer.has_surface(),
                        layer.has_ground() && layer.has_lid() ? layer.lid - layer.ground : 0};
  const double surface = layer.has_ground() ? layer.ground : layer.lid;
  const double heaviest = taken > 0 ? cloud.masses().maxCoeff() : 0;
  for (Index n = 0; n < taken; ++n) {
    const Index i = spread_pick(n, taken, cloud.size());
    std::array<double, 3> point{};
    for (int axis = 0; axis < D; ++axis) {
      point[axis] = cloud.positions()(axis, i);
    }
    point[D - 1] -= sample.mirrored ? surface : 0;
    const double weight = cloud.masses()[i] / heaviest;
    if (weight > 1e-100 && (sample.points.empty() || point != sample.points.back())) {
      sample.points.push_back(point);
      sample.weights.push_back(weight);
    }
  }
  return sample;
}

/// The standard deviation along an axis.
inline double deviation_of(const WeightedSample& sample, int axis) {
  const auto mean_of = [&](double centre, int power) {
    double sum = 0;
    double total = 0;
    for (std::size_t i = 0; i < sample.weights.size(); ++i) {
      const double x =
          std::clamp(sample.points[i][axis] - sample.points[0][axis], -1e100, 1e100) - centre;
      sum += sample.weights[i] * (power == 1 ? x : x * x);
      total += sample.weights[i];
    }
    return sum / total;
  };
  return std::sqrt(mean_of(mean_of(0, 1), 2));
}

struct AxisScales {
  /// The σ of a normal cloud whose densest quarter is as long as the sample's. Unlike a deviation,
  /// it ignores stray particles and the gaps between clouds.
  double core;
  double grain;  ///< the least gap between different coordinates, which shows how they were rounded
};

inline AxisScales scales_of(const WeightedSample& sample, int axis) {
  const Index taken = std::min<Index>(std::ssize(sample.weights), 4096);
  std::vector<std::array<double, 2>> points(taken);
  double total = 0;
  for (Index n = 0; n < taken; ++n) {
    const Index i = spread_pick(n, taken, std::ssize(sample.weights));
    points[n] = {sample.points[i][axis], sample.weights[i]};
    total += sample.weights[i];
  }
  const std::vector<std::size_t> order = order_of(points);
  const auto x = [&](Index n) { return points[order[n]][0]; };
  const auto weight = [&](Index n) { return points[order[n]][1]; };

  double shortest = std::numeric_limits<double>::max();
  double grain = x(taken - 1) - x(0);
  double held = 0;
  for (Index n = 0, first = 0; n < taken; ++n) {
    for (held += weight(n); held > total / 4; held -= weight(first++)) {
      shortest = std::min(shortest, x(n) - x(first));
    }
    grain = n > 0 && x(n) > x(n - 1) ? std::min(grain, x(n) - x(n - 1)) : grain;
  }
  constexpr double normal_quarter = 0.6373;
  return {shortest / normal_quarter, grain};
}

/// Whether a cloud with these `spreads` is flat along an axis, if only to rounding.
inline bool is_flat(const Widths& spreads, int axis) {
  return spreads[axis] <= 1e-9 * std::max({spreads[0], spreads[1], spreads[2]});
}

/// An axis along which the cloud is flat takes the least width of the others.
inline Widths with_flat_filled(Widths widths, const Widths& spreads) {
  double narrowest = std::numeric_limits<double>::max();
  for (int axis = 0; axis < 3; ++axis) {
    narrowest = is_flat(spreads, axis) ? narrowest : std::min(narrowest, widths[axis]);
  }
  for (int axis = 0; axis < 3; ++axis) {
    widths[axis] = is_flat(spreads, axis) ? narrowest : widths[axis];
  }
  return widths;
}

/// The standard deviation, along each axis, of the kernel that suits a sample.
inline Widths kernel_widths(const WeightedSample& sample, const KernelSpectrum& kernel,
                            int threads) {
  const int d = sample.dimensions;
  const double count =
      std::pow(std::accumulate(sample.weights.begin(), sample.weights.end(), 0.0), 2) /
      sample.sum_of_squared_weights();
  // The best width for a normal cloud of many particles, in units of its σ (Silverman 1986). With
  // few, the σ that counts is that of the smoothed cloud.
  const double asymptotic = std::pow(4 / ((d + 2) * count), 1.0 / (d + 4));
  const double normal = asymptotic * std::hypot(1, asymptotic);
  const bool validated = count >= 30;

  Widths start{};
  Widths least{};
  Widths most{};
  for (int axis = 0; axis < d; ++axis) {
    const double plain = normal * deviation_of(sample, axis);
    const auto [core, grain] = scales_of(sample, axis);
    // With no core, a quarter of the mass shares one coordinate, which no width would be small
    // enough for. The core of a few particles is rough, and only guards against a stray.
    start[axis] = core > 0 ? std::min(plain, normal * core * (validated ? 1 : 20)) : plain;
    least[axis] = core > 0 ? std::min(std::max(start[axis] / 100, 0.6 * grain), 3 * plain) : plain;
    most[axis] = core > 0 ? 3 * plain : plain;
  }
  if (start == Widths()) {
    return start;
  }
  // A cloud that fills a layer may be smoothed right across it.
  if (sample.depth > 0 && deviation_of(sample, d - 1) > sample.depth / 4) {
    most[d - 1] = std::max(most[d - 1], sample.depth / 4);
  }

  Widths widths = with_flat_filled(start, start);
  if (validated) {
    for (int axis = 0; axis < 3; ++axis) {
      if (is_flat(start, axis)) {
        least[axis] = most[axis] = widths[axis];
      }
      widths[axis] = std::max(widths[axis], least[axis]);
    }
    widths = with_flat_filled(cross_validated(sample, kernel, widths, least, most, threads), start);
  }
  widths[d - 1] = sample.depth > 0 ? std::min(widths[d - 1], sample.depth) : widths[d - 1];
  return widths;
}

/// The bandwidth with about the least integrated squared error, for `population` particles of which
/// the cloud is a fair sample. It is 1 m if the cloud is a single spot.
template <class Real, int D, class Kernel>
Point<double, D> choose_bandwidth(const Cloud<Real, D>& cloud, const Kernel& kernel,
                                  double population, int threads) {
  const WeightedSample sample = sample_of(cloud, bandwidth_sample);
  Point<double, D> bandwidth = Point<double, D>::Constant(1);
  if (sample.weights.size() > 1) {
    const KernelSpectrum spectrum(kernel, D);
    const auto sampled = static_cast<double>(std::min(cloud.size(), bandwidth_sample));
    const Widths widths = kernel_widths(sample, spectrum, threads);
    for (int axis = 0; axis < D && widths[0] > 0; ++axis) {
      bandwidth[axis] =
          widths[axis] / spectrum.width() * std::pow(sampled / population, 1.0 / (D + 4));
    }
  }
  return bandwidth;
}

}  // namespace waft::detail
