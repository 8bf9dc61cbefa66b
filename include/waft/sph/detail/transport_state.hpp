#pragma once

#include <cstddef>
#include <iterator>
#include <limits>
#include <vector>

#include <Eigen/Core>

#include <waft/core/detail/points.hpp>

namespace waft::detail {

/// A volume of air, which carries its pollutant along.
template <int D>
struct Parcel {
  Point<double, D> position;
  double concentration = 0;
  double flight_time = 0;  ///< negative before the sources
  double frozen_for = 0;   ///< seconds until it exchanges pollutant
  double load = 0;         ///< the concentration that it gains at its source
  double loaded_in = 0;    ///< seconds until it gets there
};

/// What has built up in an inlet's tube since its last particle.
struct Backlog {
  double volume = 0.5;  ///< in particles
  double mass = 0;
};

template <int D>
struct TransportState {
  std::vector<Parcel<D>> parcels;
  std::vector<Backlog> backlogs;
  double time = 0;
  double next_step = std::numeric_limits<double>::infinity();
  double released = 0;
  double escaped = 0;
  Index steps = 0;

  [[nodiscard]] Index size() const { return std::ssize(parcels); }

  [[nodiscard]] Eigen::ArrayXd values(double Parcel<D>::* member) const {
    return Eigen::ArrayXd::NullaryExpr(size(), [&](Index i) { return parcels[i].*member; });
  }

  [[nodiscard]] PointMatrix<double, D> positions() const {
    return PointMatrix<double, D>::NullaryExpr(
        D, size(), [&](Index axis, Index i) { return parcels[i].position[axis]; });
  }

  void show(auto& archive) {
    archive.records("parcels", parcels, [](Parcel<D>& one, const auto& each) {
      each(one.position, one.concentration, one.flight_time, one.frozen_for, one.load,
           one.loaded_in);
    });
    const std::size_t tubes = backlogs.size();
    archive.records("backlogs", backlogs,
                    [](auto& one, const auto& each) { each(one.volume, one.mass); });
    archive.require(backlogs.size() == tubes);
    archive("time", time);
    archive("next_step", next_step);
    archive("released", released);
    archive("escaped", escaped);
    archive("steps", steps);
    archive.require(is_finite(time) && next_step > 0);
  }
};

}  // namespace waft::detail
