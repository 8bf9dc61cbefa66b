// The field of a model's particles, as one process with all of them would find it.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <utility>
#include <vector>

#include <waft/core/detail/bounds.hpp>
#include <waft/core/detail/order.hpp>
#include <waft/core/detail/random.hpp>
#include <waft/core/detail/team.hpp>
#include <waft/core/particles.hpp>
#include <waft/estimators/detail/choose_bandwidth.hpp>
#include <waft/estimators/detail/group_errors.hpp>
#include <waft/estimators/detail/hosted_estimator.hpp>

namespace waft::detail {

/// Fits an estimator to a `share` of every rank's particles, in the order that one process would
/// keep them. Their identities choose them, so the number of ranks does not matter.
template <class Real, int D, class Hosted>
Hosted fitted_to_all(const Hosted& estimator, const Points<Real, D>& positions,
                     const Particles<Real>& particles, double share, double population,
                     const Team& team) {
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
      std::copy_n(&positions.coeffRef(0, i), D, own.back().position.data());
    }
  }
  const std::vector<Sample> all = team.gather(own);
  std::vector<std::array<double, 2>> keys(all.size());
  for (std::size_t n = 0; n < all.size(); ++n) {
    keys[n] = {all[n].release_time, static_cast<double>(all[n].id)};
  }
  const std::vector<std::size_t> order = order_of(keys);
  PointMatrix<Real, D> points(D, std::ssize(all));
  Eigen::Matrix<Real, Eigen::Dynamic, 1> masses(points.cols());
  for (Index i = 0; i < points.cols(); ++i) {
    std::copy_n(all[order[i]].position.data(), D, &points(0, i));
    masses[i] = all[order[i]].mass;
  }
  return estimator.template fitted<Real, D>(points, masses, population);
}

template <class Real, int D>
WholeCloud whole_cloud(const Points<Real, D>& positions, const Team& team) {
  WholeCloud whole{.count = team.total(static_cast<double>(positions.cols()))};
  std::vector<std::array<double, 3>> corners(positions.cols() > 0 ? 2 : 0);
  const Bounds<D> own = checked_bounds<Real, D>(positions, "particle", {}, 1);
  for (int axis = 0; axis < D && !corners.empty(); ++axis) {
    corners[0][axis] = own.low[axis];
    corners[1][axis] = own.high[axis];
  }
  for (const auto& corner : team.gather(corners)) {
    const Eigen::Vector3d point(corner[0], corner[1], corner[2]);
    whole.bounds = whole.bounds.joined({point, point});
  }
  return whole;
}

/// The field of the particles of all the ranks. `positions` are those of this rank's `particles`.
template <class Real, int D, class Hosted, class Receptors>
auto field_of_all(const Hosted& given, const Points<Real, D>& positions,
                  const Particles<Real>& particles, const Receptors& receptors, bool with_errors,
                  const Team& team) {
  const Masses<Real> masses = particles.masses();
  if (team.alone() && !with_errors) {
    return field_on<Real>(receptors, given.template values<Real, D>(positions, masses, receptors));
  }
  team.require_same("standard_errors", with_errors ? 1 : 0);
  const WholeCloud whole = whole_cloud<Real, D>(positions, team);
  // One bandwidth needs only a sample. One that varies needs every particle.
  const double share =
      Hosted::template has_reach<Receptors> ? bandwidth_sample / std::max(whole.count, 1.0) : 1;
  const Hosted estimator =
      team.alone() || !Hosted::template fits<Real, D> || given.reach(receptors).given()
          ? given.template fitted<Real, D>(positions, masses, whole.count)
          : fitted_to_all<Real, D>(given, positions, particles, share, whole.count, team);

  Values<double> values =
      estimator.part_of(whole).template values<Real, D>(positions, masses, receptors);
  team.sum(values);
  Values<double> errors;
  if (with_errors) {
    errors = errors_from<Real, D>(dealt_groups(particles.ids()),
                                  estimator.part_of({whole.count / error_groups, whole.bounds}),
                                  positions, masses, receptors, team);
  }
  return field_on<Real>(receptors, std::move(values), std::move(errors));
}

}  // namespace waft::detail
