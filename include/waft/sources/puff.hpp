#pragma once

#include <Eigen/Core>

#include <waft/core/detail/check.hpp>
#include <waft/sources/concepts.hpp>
#include <waft/sources/shape.hpp>

namespace waft {

/// A mass released all at once.
struct Puff {
  Eigen::Vector3d position = Eigen::Vector3d::Zero();  ///< m
  double mass = 1;                                     ///< kg
  Eigen::Index particles = 0;
  Shape shape = {};  ///< measured from `position`

  void validate() const { detail::require_non_negative("the puff's mass", mass); }

  [[nodiscard]] Emission emit(Eigen::Index /*index*/, const Eigen::Vector3d& uniforms) const {
    return {.position = position + shape.point(uniforms),
            .mass = mass / static_cast<double>(particles)};
  }
};

}  // namespace waft
