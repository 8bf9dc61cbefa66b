// Gives the estimators of all the ranks the same smoothing, from the particles of all.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <utility>
#include <vector>

#include <waft/core/detail/random.hpp>
#include <waft/core/particles.hpp>
#include <waft/core/ranks.hpp>
#include <waft/estimators/detail/choose_bandwidth.hpp>
#include <waft/estimators/detail/hosted_estimator.hpp>

namespace waft::detail {

/// Fits an estimator to a `share` of every rank's particles, in the order that one process would
/// keep them. Their identities choose them, so the number of ranks does not matter.
template <class Real, int D, class Estimator>
HostedEstimator<Estimator> fitted_to_all(const HostedEstimator<Estimator>& estimator,
                                         const Points<Real, D>& positions,
                                         const Particles<Real>& particles, double share,
                                         double population, const Team& team) {
  struct Sample {
    double release_time;
    std::uint64_t id;
    std::array<Real, D> position;
    Real mass;
  };
  std::vector<Sample> own;
  for (Index i = 0; i < particles.size(); ++i) {
    const std::uint64_t id = particles.ids()[i];
    if (share >= 1 || static_cast<double>(random_bits(1, Stream::grouping, id)) < share * 0x1p64) {
      own.push_back({particles.release_times()[i], id, {}, particles.masses()[i]});
      std::ranges::copy(positions.col(i), own.back().position.begin());
    }
  }
  std::vector<Sample> all = team.gather(own);
  std::ranges::sort(all, {}, [](const Sample& one) { return std::pair(one.release_time, one.id); });
  PointMatrix<Real, D> points(D, std::ssize(all));
  Eigen::Matrix<Real, Eigen::Dynamic, 1> masses(points.cols());
  for (Index i = 0; i < points.cols(); ++i) {
    points.col(i) = Point<Real, D>(all[i].position.data());
    masses[i] = all[i].mass;
  }
  return estimator.template fitted<Real, D>(points, masses, population);
}

/// The estimator as one process with all the particles would have it. `positions` are this rank's.
template <class Real, int D, class Estimator, class Receptors>
HostedEstimator<Estimator> shared_estimator(const HostedEstimator<Estimator>& estimator,
                                            const Points<Real, D>& positions,
                                            const Particles<Real>& particles,
                                            const Receptors& receptors, const Team& team) {
  using Hosted = HostedEstimator<Estimator>;
  WholeCloud whole{.count = team.total(static_cast<double>(particles.size()))};
  std::vector<std::array<double, 3>> corners;
  if (positions.cols() > 0) {
    corners.resize(2);
    for (int axis = 0; axis < D; ++axis) {
      corners[0][axis] = positions.row(axis).minCoeff();
      corners[1][axis] = positions.row(axis).maxCoeff();
    }
  }
  for (const auto& corner : team.gather(corners)) {
    const Eigen::Vector3d point(corner.data());
    whole.bounds = whole.bounds.joined({point, point});
  }
  if (!Hosted::template fits<Real, D> || estimator.reach(receptors).given()) {
    return estimator.part_of(whole);
  }
  // One bandwidth needs only a sample. One that varies needs every particle.
  const double share =
      Hosted::template has_reach<Receptors> ? bandwidth_sample / std::max(whole.count, 1.0) : 1;
  return fitted_to_all<Real, D>(estimator, positions, particles, share, whole.count, team)
      .part_of(whole);
}

}  // namespace waft::detail
