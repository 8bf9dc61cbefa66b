#pragma once

// Chooses a steady plume's smoothing before its particles fly.
//
// The samples along one path are far from independent, and would ask for too little smoothing. So
// the estimator is shown a snapshot of a continuous release instead, with one point from each
// particle.

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include <waft/core/detail/bounds.hpp>
#include <waft/detail/plume_flight.hpp>
#include <waft/estimators/detail/choose_bandwidth.hpp>
#include <waft/estimators/detail/hosted_estimator.hpp>
#include <waft/estimators/detail/receptors.hpp>

namespace waft::detail {

/// The distance from `source` within which a quarter of the receptors lie.
template <int D, class Receptors>
double quartile_distance(const Receptors& receptors, const Point<double, D>& source) {
  const Index taken = std::min<Index>(count_of(receptors), 4096);
  std::vector<double> distances(taken);
  for (Index n = 0; n < taken; ++n) {
    const Index r = spread_pick(n, taken, count_of(receptors));
    distances[n] = (origin_of(receptors) - source + offset_of(receptors, r)).norm();
  }
  std::ranges::nth_element(distances, distances.begin() + taken / 4);
  return distances[taken / 4];
}

/// The estimator as it is, if it already has a reach or has no choice to make.
template <int D, class Hosted, class Flights, class Receptors>
Hosted fitted_to_plume(const Hosted& estimator, const Flights& flights, const Receptors& receptors,
                       int threads) {
  if (!Hosted::template fits<double, D> || estimator.reach(receptors).given() ||
      count_of(receptors) == 0) {
    return estimator;
  }
  const auto targets = checked_receptors<D>(receptors, threads);
  constexpr Index pilots = 20'000;
  auto block = flights.emit({0, pilots});
  const Point<double, D> source =
      project<D>(block.position_columns()).template cast<double>().rowwise().mean();
  const double quartile = quartile_distance<D>(targets, source);

  // One bandwidth needs the plume only round that distance. One that varies needs all of it.
  Bounds<D> region = bounds_of(targets);
  if constexpr (Hosted::template has_reach<Receptors>) {
    region = region.common(
        Bounds<D>{source, source}.widened(Point<double, D>::Constant(1.5 * quartile)));
  }
  const PointMatrix<double, D> points =
      flights.snapshot(std::move(block), 2 * flights.survey(region).passage, threads);

  // Next to the source the plume is too sharp for any bandwidth, so the points are weighted towards
  // the nearer receptors' distance. A smooth weight adds no edge of its own.
  const Eigen::ArrayXd distances = (points.colwise() - source).colwise().norm().array().max(1e-100);
  const double wanted = std::clamp(quartile, distances.mean() / 100, distances.maxCoeff());
  const Eigen::VectorXd weights = distances.unaryExpr([wanted](double distance) {
    return std::exp(-0.5 * std::pow(std::log(distance / wanted) / 0.35, 2)) + 1e-50;
  });

  // A kernel's σ is about a fifth of the window's, so a path across the window gives about five
  // independent samples. But the window's own curvature about doubles the bias that the estimator
  // sees, and halving the samples makes up for that.
  const double effective_pilots = std::pow(weights.sum(), 2) / weights.squaredNorm();
  const double samples = 2.5 * static_cast<double>(flights.particles());
  return estimator.template fitted<double, D>(points, weights, pilots * samples / effective_pilots);
}

}  // namespace waft::detail
