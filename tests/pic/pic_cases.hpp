#pragma once

#include <cmath>

#include <Eigen/Core>

#include <waft/pic/pic.hpp>

namespace pic_cases {

/// Cubic cells, the first of which has its lowest corner at `low`.
inline waft::Grid<3> cells(const Eigen::Vector3d& low, double side,
                           const waft::Grid<3>::Indices& shape) {
  return waft::Grid<3>(
      {.origin = (low.array() + side / 2).matrix(), .spacing = {side, side, side}, .shape = shape});
}

/// A Gaussian cloud of unit mass, out to five σ.
inline waft::GridField<3> bell(const Eigen::Vector3d& centre, const Eigen::Array3d& sigma) {
  const waft::Grid<3> grid({.origin = (centre.array() - 5 * sigma).matrix(),
                            .spacing = (sigma / 6).matrix(),
                            .shape = {61, 61, 61}});
  const Eigen::Array3Xd offsets = (grid.nodes().colwise() - centre).array().colwise() / sigma;
  const Eigen::ArrayXd shape = (-0.5 * offsets.square().colwise().sum()).exp();
  return {grid, shape / (shape.sum() * grid.spacing().prod())};
}

struct Moments {
  Eigen::Array3d mean;
  Eigen::Array3d sigma;
};

/// Of particles with equal masses.
inline Moments moments_of(const Eigen::Array3Xd& positions) {
  const Eigen::Array3d mean = positions.rowwise().mean();
  return {mean, (positions.colwise() - mean).square().rowwise().mean().sqrt()};
}

/// The largest relative error.
double departure(const auto& found, const auto& exact) {
  return (found.array() / exact - 1).abs().maxCoeff();
}

/// The largest error, over the exact peak.
inline double error_of_peak(const Eigen::ArrayXd& found, const Eigen::ArrayXd& exact) {
  return (found - exact).abs().maxCoeff() / exact.maxCoeff();
}

}  // namespace pic_cases
