#pragma once

#include <waft/sph/air_values.hpp>
#include <waft/sph/detail/flow_setting.hpp>

namespace waft::detail {

/// Sums over time, of the particles in each cell of the lattice.
template <int D>
class FlowSums {
 public:
  explicit FlowSums(const FlowSetting<D>& setting)
      : setting_(setting),
        sums_(AirTable<D>::Zero(D + 5, setting.domain.lattice().size())),
        times_(Eigen::ArrayXd::Zero(sums_.cols())) {}

  /// The gradient takes the velocity to the cell's centre, so that shear does not pass for TKE.
  void add(const AirParticle<D>& particle, const Eigen::Matrix<double, D, D>& gradient,
           double duration) {
    const FlowDomain<D>& domain = setting_.domain;
    const Cell<D> cell = domain.cell_of(particle.position);
    const Point<double, D> centre =
        domain.lattice().origin() +
        domain.lattice().spacing().cwiseProduct(cell.template cast<double>().matrix());
    AirNumbers<D> numbers = numbers_of(particle, setting_.options.density);
    numbers.template head<D>() += (gradient * (centre - particle.position)).array();
    numbers[D + 1] += numbers.template head<D>().square().sum() / 2;
    sums_.col(domain.node_of(cell)) += duration * numbers;
    times_[domain.node_of(cell)] += duration;
  }

  /// A cell that no particle came to takes the mean of its neighbours.
  [[nodiscard]] AirTable<D> means() const {
    AirTable<D> means = sums_.rowwise() / times_.max(1e-300).transpose();
    means.row(D + 1) -= means.template topRows<D>().square().colwise().sum() / 2;
    means.row(D + 1) = means.row(D + 1).max(0);
    const FlowDomain<D>& domain = setting_.domain;
    const Cell<D> last = domain.lattice().shape().array() - 1;
    CellBox<D>{Cell<D>::Zero(), last}.for_each([&](const Cell<D>& cell) {
      if (const Index node = domain.node_of(cell); times_[node] == 0) {
        double total = 1e-300;
        CellBox<D>{(cell - 1).max(0), (cell + 1).min(last)}.for_each([&](const Cell<D>& beside) {
          const Index other = domain.node_of(beside);
          if (times_[other] > 0) {
            means.col(node) += times_[other] * means.col(other);
            total += times_[other];
          }
        });
        means.col(node) /= total;
      }
    });
    return means;
  }

 private:
  const FlowSetting<D>& setting_;
  AirTable<D> sums_;
  Eigen::ArrayXd times_;
};

}  // namespace waft::detail
