#pragma once

#include <limits>

#include <Eigen/Core>

#include <waft/sph/air_values.hpp>
#include <waft/sph/detail/crowd.hpp>
#include <waft/sph/detail/flow_setting.hpp>
#include <waft/sph/detail/readings.hpp>
#include <waft/sph/operators.hpp>

namespace waft::detail {

/// A flow at one time, as some receptors see it.
template <int D>
class FlowReading {
 public:
  FlowReading(const FlowSetting<D>& setting, const FlowState<D>& state,
              const PointMatrix<double, D>& receptors)
      : open_(receptors,
              [&](const Point<double, D>& point) { return setting.is_solid(point, state.bodies); }),
        count_(receptors.cols()),
        operators_(surveyed(setting, state)) {}

  /// By eq. 3.16. A linear fit can dip below zero at the edge of a plume, where it is cut off.
  [[nodiscard]] AirTable<D> filtered() const {
    AirTable<D> table(D + 5, count_);
    for (int row = 0; row < D + 4; ++row) {
      table.row(row) = open_.among_all(operators_.at(open_.points(), known_.row(row).transpose()));
    }
    table.template middleRows<3>(D + 1) = table.template middleRows<3>(D + 1).max(0);
    // Clean air's age means nothing, so no fit is made across a plume's edge.
    table.row(D + 4) =
        table.row(D + 3) * nearest(known_.row(D + 4) / known_.row(D + 3).max(1e-300)).transpose();
    return table;
  }

  [[nodiscard]] Eigen::ArrayXd nearest_concentrations() const { return nearest(known_.row(D + 3)); }

 private:
  /// Fills `known_` with the particles and their periodic images.
  SphOperators<D> surveyed(const FlowSetting<D>& setting, const FlowState<D>& state) {
    const FlowDomain<D>& domain = setting.domain;
    const Crowd<D> crowd(state.particles, {}, domain, setting.options.threads);
    PointMatrix<double, D> positions(D, crowd.size());
    known_.resize(D + 5, crowd.size());
    crowd.near().for_each_place([&](Index place) {
      positions.col(place) = crowd.near().position(place);
      known_.col(place) = numbers_of(crowd[place], setting.options.density);
    });
    const SphOperatorOptions<D> options{.bandwidth = domain.bandwidth(),
                                        .threads = setting.options.threads};
    return {positions, Eigen::ArrayXd::Constant(crowd.size(), domain.particle_volume()), options};
  }

  [[nodiscard]] Eigen::ArrayXd nearest(const Eigen::ArrayXd& values) const {
    return open_.among_all(operators_.nearest(open_.points(), values));
  }

  OpenReceptors<D> open_;
  Index count_;
  AirTable<D> known_;
  SphOperators<D> operators_;
};

/// Adds the end of a step to the monitors' means. Air with no TKE has no time in which to forget.
template <int D>
void record(Monitors<D>& monitors, const FlowSetting<D>& setting, const FlowState<D>& state,
            double duration) {
  const AirTable<D> table = FlowReading<D>(setting, state, monitors.points).filtered();
  AirTable<D> memories(D + 5, table.cols());
  for (Index n = 0; n < table.cols(); ++n) {
    const ClosureInput<> air{.tke = table(D + 1, n),
                             .dissipation = table(D + 2, n),
                             .viscosity = setting.options.viscosity};
    memories.col(n) = air.tke > 0 && air.dissipation > 0 ? lagrangian_time(air)
                                                         : std::numeric_limits<double>::infinity();
  }
  monitors.filter.add(table.reshaped(), memories.reshaped(), duration);
}

}  // namespace waft::detail
