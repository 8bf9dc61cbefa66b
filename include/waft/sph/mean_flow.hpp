#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <waft/core/detail/bounds.hpp>
#include <waft/sph/air_values.hpp>
#include <waft/sph/detail/flow_setting.hpp>
#include <waft/turbulence/gridded_flow.hpp>

namespace waft {

/// A flow's mean over a time, in cells one spacing wide. Its TKE includes the velocity's changes in
/// that time. Obstacles and fixed bodies are solid.
template <int D>
class MeanFlow {
  using Vector = detail::Point<double, D>;

 public:
  /// `SphFlow` makes it.
  MeanFlow(std::shared_ptr<const detail::FlowSetting<D>> setting, detail::AirTable<D> means)
      : setting_(std::move(setting)), means_(std::move(means)), solid_(means_.cols()) {
    for (Eigen::Index node = 0; node < means_.cols(); ++node) {
      solid_[node] = setting_->is_always_solid(grid().node(node)) ? 1 : 0;
      means_.col(node) *= 1 - solid_[node];
    }
  }

  /// The cells' centres.
  [[nodiscard]] const Grid<D>& grid() const { return setting_->domain.lattice(); }

  /// At a `Grid<D>`, or at the columns of a matrix. It is linear between the centres of cells of
  /// air.
  template <class Receptors>
  [[nodiscard]] AirValues<D> at(const Receptors& receptors) const {
    auto points = setting_->domain.points_of(receptors);
    detail::AirTable<D> table = detail::AirTable<D>::Zero(D + 5, points.cols());
    for (Eigen::Index n = 0; n < points.cols(); ++n) {
      if (!setting_->is_always_solid(points.col(n))) {
        table.col(n) = between_cells(points.col(n));
      }
    }
    return detail::values_of<D>(std::move(points), table);
  }

  /// The pollutant alone, in kg/m³.
  template <class Receptors>
  [[nodiscard]] auto concentration(const Receptors& receptors) const {
    return detail::field_on<double>(receptors, at(receptors).concentrations);
  }

  /// The same wind and turbulence, for `ThomsonDrift` or a random walk. A wall at the top is a lid,
  /// and the other sides are open. In two dimensions it is a thousand lengths wide, about y = 0.
  [[nodiscard]] GriddedFlow flow() const {
    if (means_.row(D + 1).maxCoeff() <= 0) {
      detail::fail("the flow has no turbulence, so it cannot disperse particles");
    }
    const detail::Bounds<D>& box = setting_->domain.bounds();
    std::vector<double> faces(grid().shape()[D - 1] + 1);
    Eigen::Map<Eigen::ArrayXd>(faces.data(), std::ssize(faces))
        .setLinSpaced(box.low[D - 1], box.high[D - 1]);
    typename Grid<2>::Parameters columns{grid().origin().template head<2>(),
                                         grid().spacing().template head<2>(),
                                         grid().shape().template head<2>()};
    if constexpr (D == 2) {
      columns.origin[1] = 0;
      columns.spacing[1] = 1000 * (box.high - box.low).maxCoeff();
      columns.shape[1] = 1;
    }
    const Eigen::ArrayXXd fields = means_.transpose();
    const auto field = [&](int n) { return std::span(fields.col(n).data(), solid_.size()); };
    return {CellGrid(Grid<2>(columns), faces),
            FlowFields<>{.u = field(0),
                         .v = D == 3 ? field(1) : FlowFields<>::Array(),
                         .w = field(D - 1),
                         .tke = field(D + 1),
                         .dissipation = field(D + 2)},
            {.solid = solid_, .lid = setting_->domain.template is<Wall>(2 * D - 1)}};
  }

 private:
  [[nodiscard]] detail::AirNumbers<D> between_cells(const Vector& point) const {
    const auto& domain = setting_->domain;
    const Vector half = grid().spacing() / 2;
    const Eigen::Array<double, D, 1> place = (point - grid().origin()).cwiseQuotient(2 * half);
    detail::AirNumbers<D> sum = detail::AirNumbers<D>::Zero();
    double total = 1e-300;
    detail::CellBox<D>{domain.cell_of(point - half), domain.cell_of(point + half)}.for_each(
        [&](const detail::Cell<D>& cell) {
          const Eigen::Index node = domain.node_of(cell);
          const double weight = (1 - (place - cell.template cast<double>()).abs()).max(1e-9).prod();
          sum += weight * means_.col(node);
          total += solid_[node] == 0 ? weight : 0;
        });
    return sum / total;
  }

  std::shared_ptr<const detail::FlowSetting<D>> setting_;
  detail::AirTable<D> means_;
  std::vector<std::uint8_t> solid_;
};

}  // namespace waft
