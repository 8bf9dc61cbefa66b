#pragma once

// The least that a user has to write: plain doubles, and none of the optional operations.

#include <cmath>
#include <numbers>

#include <waft/core/field.hpp>
#include <waft/core/layer.hpp>
#include <waft/transport/concepts.hpp>

namespace support {

struct Cone {
  [[nodiscard]] static double shape(double s_squared) { return 1 - std::sqrt(s_squared); }
};

/// Hides a drift's vector path.
template <class Drift>
struct ScalarDrift {
  Drift drift;

  [[nodiscard]] waft::LangevinTerms<double> terms(const waft::Vec3<double>& position,
                                                  const waft::Vec3<double>& state,
                                                  double time) const {
    return drift.terms(position, state, time);
  }

  [[nodiscard]] waft::Layer layer() const { return drift.layer(); }
};

/// Every point is a candidate.
struct NoIndex {
  struct Search {
    Eigen::Index count;

    void for_each_run(const auto& /*centre*/, const auto& visit) const { visit(0, count); }
  };

  static Search build(const auto& points, const auto& /*reach*/, int /*threads*/) {
    return {points.cols()};
  }
};

/// The mass within a metre of each receptor, over that ball's volume.
struct BallCounter {
  [[nodiscard]] static waft::Field<> estimate(const Eigen::Matrix3Xd& positions,
                                              const Eigen::VectorXd& masses,
                                              const Eigen::Matrix3Xd& receptors) {
    Eigen::ArrayXd values(receptors.cols());
    for (Eigen::Index r = 0; r < values.size(); ++r) {
      const auto inside = (positions.colwise() - receptors.col(r)).colwise().norm().array() < 1;
      values[r] = inside.transpose().select(masses.array(), 0).sum() * 0.75 / std::numbers::pi;
    }
    return waft::Field<>(values);
  }
};

}  // namespace support
