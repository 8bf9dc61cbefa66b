#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <utility>
#include <vector>

#include <Eigen/Core>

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
  WeightedSample sample{Eigen::Matrix3Xd::Zero(3, taken), Eigen::ArrayXd(taken), D,
                        layer.has_surface(),
                        layer.has_ground() && layer.has_lid() ? layer.lid - layer.ground : 0};
  const double surface = layer.has_ground() ? layer.ground : layer.lid;
  const double heaviest = taken > 0 ? cloud.masses().maxCoeff() : 0;
  Index count = 0;
  for (Index n = 0; n < taken; ++n) {
    const Index i = spread_pick(n, taken, cloud.size());
    auto point = sample.points.col(count);
    point.template head<D>() = cloud.positions().col(i).template cast<double>();
    point[D - 1] -= sample.mirrored ? surface : 0;
    sample.weights[count] = cloud.masses()[i] / heaviest;
    count += sample.weights[count] > 1e-100 && (count == 0 || point != sample.points.col(count - 1))
                 ? 1
                 : 0;
  }
  sample.points.conservativeResize(3, count);
  sample.weights.conservativeResize(count);
  return sample;
}

/// The standard deviation along an axis.
inline double deviation_of(const WeightedSample& sample, int axis) {
  const Eigen::ArrayXd x =
      (sample.points.row(axis).array() - sample.points(axis, 0)).min(1e100).max(-1e100);
  const double total = sample.weights.sum();
  const double mean = (sample.weights * x).sum() / total;
  return std::sqrt((sample.weights * (x - mean).square()).sum() / total);
}

struct AxisScales {
  /// The σ of a normal cloud whose densest quarter is as long as the sample's. Unlike a deviation,
  /// it ignores stray particles and the gaps between clouds.
  double core;
  double grain;  ///< the least gap between different coordinates, which shows how they were rounded
};

inline AxisScales scales_of(const WeightedSample& sample, int axis) {
  const Index taken = std::min<Index>(sample.weights.size(), 4096);
  std::vector<std::pair<double, double>> points(taken);
  double total = 0;
  for (Index n = 0; n < taken; ++n) {
    const Index i = spread_pick(n, taken, sample.weights.size());
    points[n] = {sample.points(axis, i), sample.weights[i]};
    total += sample.weights[i];
  }
  std::ranges::sort(points);

  double shortest = std::numeric_limits<double>::max();
  double held = 0;
  auto first = points.begin();
  for (const auto& [x, weight] : points) {
    for (held += weight; held > total / 4; held -= first++->second) {
      shortest = std::min(shortest, x - first->first);
    }
  }
  double grain = points.back().first - points.front().first;
  for (Index n = 1; n < taken; ++n) {
    const double gap = points[n].first - points[n - 1].first;
    grain = gap > 0 ? std::min(grain, gap) : grain;
  }
  constexpr double normal_quarter = 0.6373;
  return {shortest / normal_quarter, grain};
}

/// The standard deviation, along each axis, of the kernel that suits a sample.
inline Eigen::Array3d kernel_widths(const WeightedSample& sample, const KernelSpectrum& kernel,
                                    int threads) {
  const int d = sample.dimensions;
  const double count = std::pow(sample.weights.sum(), 2) / sample.weights.square().sum();
  // The best width for a normal cloud of many particles, in units of its σ (Silverman 1986). With
  // few, the σ that counts is that of the smoothed cloud.
  const double asymptotic = std::pow(4 / ((d + 2) * count), 1.0 / (d + 4));
  const double normal = asymptotic * std::hypot(1, asymptotic);
  const bool validated = count >= 30;

  Eigen::Array3d start = Eigen::Array3d::Zero();
  Eigen::Array3d least = Eigen::Array3d::Zero();
  Eigen::Array3d most = Eigen::Array3d::Zero();
  for (int axis = 0; axis < d; ++axis) {
    const double plain = normal * deviation_of(sample, axis);
    const auto [core, grain] = scales_of(sample, axis);
    // With no core, a quarter of the mass shares one coordinate, which no width would be small
    // enough for. The core of a few particles is rough, and only guards against a stray.
    start[axis] = core > 0 ? std::min(plain, normal * core * (validated ? 1 : 20)) : plain;
    least[axis] = core > 0 ? std::min(std::max(start[axis] / 100, 0.6 * grain), 3 * plain) : plain;
    most[axis] = core > 0 ? 3 * plain : plain;
  }
  if (start.maxCoeff() == 0) {
    return start;
  }
  // A cloud that fills a layer may be smoothed right across it.
  if (sample.depth > 0 && deviation_of(sample, d - 1) > sample.depth / 4) {
    most[d - 1] = std::max(most[d - 1], sample.depth / 4);
  }

  // An axis along which the cloud is flat, if only to rounding, takes the least width of the
  // others.
  const auto flat = (start <= 1e-9 * start.maxCoeff()).eval();
  const auto filled = [&](const Eigen::Array3d& widths) -> Eigen::Array3d {
    return flat.select(flat.select(widths.maxCoeff(), widths).minCoeff(), widths);
  };
  Eigen::Array3d widths = filled(start);
  if (validated) {
    widths = filled(cross_validated(sample, kernel, widths.max(least), flat.select(widths, least),
                                    flat.select(widths, most), threads));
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
  if (sample.weights.size() > 1) {
    const KernelSpectrum spectrum(kernel, D);
    const auto sampled = static_cast<double>(std::min(cloud.size(), bandwidth_sample));
    const Eigen::Array3d bandwidth = kernel_widths(sample, spectrum, threads) / spectrum.width() *
                                     std::pow(sampled / population, 1.0 / (D + 4));
    if (bandwidth.maxCoeff() > 0) {
      return bandwidth.head<D>();
    }
  }
  return Point<double, D>::Ones();
}

}  // namespace waft::detail
