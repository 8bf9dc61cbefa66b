#pragma once

#include <istream>

#include <Eigen/Core>

namespace waft {

/// Particles as an estimator takes them, one to a column.
struct ParticleTable {
  Eigen::Matrix3Xd positions;  ///< m
  Eigen::VectorXd masses;      ///< kg
};

}  // namespace waft
