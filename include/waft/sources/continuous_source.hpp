#pragma once

#include <limits>

#include <Eigen/Core>

#include <waft/core/detail/check.hpp>
#include <waft/sources/concepts.hpp>
#include <waft/sources/shape.hpp>

namespace waft {

/// A source that emits at a constant rate. Its particles leave at even intervals.
struct ContinuousSource {
  Eigen::Vector3d position = Eigen::Vector3d::Zero();  ///< m
  double rate = 1;                                     ///< kg/s
  Eigen::Index particles = 0;                          ///< over the whole duration

  /// Seconds. `Dispersion::release` needs a finite one, and a steady plume ignores it.
  double duration = std::numeric_limits<double>::infinity();

  Shape shape = {};  ///< measured from `position`

  void validate() const {
    detail::require_non_negative("the source's rate", rate);
    detail::require_positive_limit("the source's duration", duration);
  }

  [[nodiscard]] Emission emit(Eigen::Index index, const Eigen::Vector3d& uniforms) const {
    const double interval = duration / static_cast<double>(particles);
    return {.position = position + shape.point(uniforms),
            .mass = rate * interval,
            .delay = (static_cast<double>(index) + 0.5) * interval};
  }
};

}  // namespace waft
