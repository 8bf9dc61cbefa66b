#pragma once

#include <utility>

#include <Eigen/Core>

#include <waft/core/domain.hpp>
#include <waft/core/layer.hpp>
#include <waft/sph/detail/filled_box.hpp>
#include <waft/sph/transport_options.hpp>

namespace waft::detail {

/// Two dimensions are the plane y = 0.
template <int D>
Eigen::Vector3d in_space(const Point<double, D>& point) {
  return {point[0], D == 3 ? point[1] : 0, point[D - 1]};
}

template <int D>
Point<double, D> in_box(const Eigen::Vector3d& point) {
  Point<double, D> kept = point.head<D>();
  kept[D - 1] = point.z();
  return kept;
}

/// The part of a given flow that particles fill.
template <int D>
class TransportBox : public FilledBox<D> {
 public:
  TransportBox(const SphTransportOptions<D>& options, const Layer& layer, Domain domain)
      : FilledBox<D>({options.low, options.high}, options.spacing), domain_(std::move(domain)) {
    for (const Point<double, D>& corner : {this->bounds().low, this->bounds().high}) {
      check_position(corner, layer, "a corner of the box");
      check_in_air(in_space(corner), Domain{domain_.low, domain_.high}, "a corner of the box");
    }
  }

  [[nodiscard]] const Domain& domain() const { return domain_; }

  [[nodiscard]] bool is_solid(const Point<double, D>& point) const {
    return domain_.solids.contains(in_space(point));
  }

 private:
  Domain domain_;
};

}  // namespace waft::detail
