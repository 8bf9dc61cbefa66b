#pragma once

#include <optional>

#include <Eigen/Core>

#include <waft/sources/shape.hpp>

namespace waft {

/// Where a concentration is measured. It is the source of a backward run.
struct Sensor {
  Eigen::Vector3d position = Eigen::Vector3d::Zero();  ///< m
  Eigen::Index particles = 0;
  Shape shape = {};  ///< what it averages over, measured from `position`

  /// When it reads, in seconds. Air that changes with time needs one, and emission then counts from
  /// the start of its record.
  std::optional<double> time = {};
};

}  // namespace waft
