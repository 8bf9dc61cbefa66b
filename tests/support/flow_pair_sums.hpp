#pragma once

// The sums over pairs in one step of `SphFlow`, by the library and by plain loops.

#include <cmath>
#include <utility>
#include <vector>

#include <Eigen/LU>

#include <waft/sph/detail/flow_pairs.hpp>

#include "lattices.hpp"
#include "scalar_diffusion.hpp"

namespace support {

/// Disordered particles in a unit cube.
struct PairCase {
  explicit PairCase(int side)
      : positions(lattice<3>(side, 0.3)),
        values(Random(2).points<6>(positions.cols(), 0.5, 1.5)),
        scales(Eigen::Vector3d::Constant(1.0 / side), 1.3 / side) {}

  Eigen::Matrix3Xd positions;

  /// All diffuse. The first three are also the velocity, the next the pressure, and the one after
  /// the root of the viscosity.
  Eigen::Matrix<double, 6, Eigen::Dynamic> values;
  waft::detail::PairScales<3> scales;
};

/// Rows of the velocity's gradient (9), the crowding (3), the pressure's unevenness, the packing,
/// the rates of diffusion (6), their share, the divergence and the pressure's gradient (3).
using PairSums = Eigen::Matrix<double, 25, Eigen::Dynamic>;

/// The last two sums are found `sound_steps` times.
inline PairSums vector_pair_sums(const PairCase& given, int sound_steps) {
  using namespace waft::detail;
  const Neighbourhood<3> near(given.positions, 2 * given.scales.bandwidth, 1);
  const FlowPairs<3> pairs(near, given.scales);
  Columns<6> values = zero_columns<6>(near.size());
  near.for_each_place([&](Eigen::Index place) {
    values.row(place) = given.values.col(near.particle_at(place)).cast<float>();
  });
  const Columns<3> velocities = values.leftCols<3>();
  const Columns<1> pressures = values.col(3);
  const Columns<1> ones = Columns<1>::Ones(values.rows());
  const Survey<3> survey = pairs.survey(velocities, pressures, ones);
  const Diffusion<6> diffusion = pairs.diffusion<NearLogarithmicMean>(values, values.col(4));
  Columns<1> divergence = zero_columns<1>(near.size());
  Columns<3> gradient = zero_columns<3>(near.size());
  for (int step = 0; step < sound_steps; ++step) {
    pairs.for_each_block(
        [&](auto block) { pairs.divergence(block, velocities, ones, divergence); });
    pairs.for_each_block([&](auto block) { pairs.gradient(block, pressures, ones, gradient); });
  }
  Columns<25> all(values.rows(), 25);
  all << survey.velocity_gradient, survey.crowding, survey.unevenness, survey.packing,
      diffusion.rates, diffusion.shares, divergence, gradient;
  PairSums sums(25, near.size());
  near.for_each_place([&](Eigen::Index place) {
    sums.col(near.particle_at(place)) = all.row(place).cast<double>();
  });
  return sums;
}

/// It lists the pairs once, and each loop serves both particles of a pair.
inline PairSums scalar_pair_sums(const PairCase& given, int sound_steps) {
  using Eigen::Matrix3d;
  using Eigen::Vector3d;
  const auto& values = given.values;
  const auto& scales = given.scales;
  const double h = scales.bandwidth;
  const Eigen::Index count = values.cols();
  std::vector<std::pair<int, int>> pairs;
  for_each_linked_pair(given.positions, 2 * h, [&](int i, int j) {
    if ((given.positions.col(i) - given.positions.col(j)).squaredNorm() < 4 * h * h) {
      pairs.emplace_back(i, j);
    }
  });
  const auto for_each_pair = [&](const auto& visit) {
    for (const auto& [i, j] : pairs) {
      const Vector3d gap = (1 / h) * (given.positions.col(j) - given.positions.col(i));
      visit(i, j, gap, gap.norm());
    }
  };
  const auto spline = [](double s) { return s < 1 ? 3 - 2.25 * s : 0.75 * (2 - s) * (2 - s) / s; };
  const auto spike = [&](double s) { return 3 * scales.anti_cluster * (2 - s) * (2 - s) / s; };
  const auto parting = [&](int i, int j) -> Vector3d {
    return values.col(j).head<3>() - values.col(i).head<3>();
  };

  std::vector<Matrix3d> slopes(count, Matrix3d::Zero());
  std::vector<Matrix3d> moments = slopes;
  Eigen::Matrix<double, 5, Eigen::Dynamic> survey = Eigen::MatrixXd::Zero(5, count);
  for_each_pair([&](int i, int j, const Vector3d& gap, double s) {
    const double fall = spline(s);
    const Matrix3d slope = fall * parting(i, j) * gap.transpose();
    const Matrix3d moment = fall * gap * gap.transpose();
    const double height = s < 1 ? 1 - s * s * (1.5 - 0.75 * s) : (2 - s) * (2 - s) * (2 - s) / 4;
    const Vector3d push = spike(s) * gap;
    const double excess = fall * (values(3, j) - values(3, i));
    for (const auto& [n, sign] : {std::pair(i, 1.0), std::pair(j, -1.0)}) {
      slopes[n] += slope;
      moments[n] += moment;
      survey.col(n).head<3>() += sign * push;
      survey(3, n) += sign * excess;
      survey(4, n) += height;
    }
  });

  Eigen::Matrix<double, 6, Eigen::Dynamic> rates = Eigen::MatrixXd::Zero(6, count);
  Eigen::RowVectorXd shares = Eigen::RowVectorXd::Zero(count);
  for_each_pair([&](int i, int j, const Vector3d& /*gap*/, double s) {
    const double a = values(4, i);
    const double b = values(4, j);
    const double weight = scales.spline / (3 * h) * spline(s) * (a * a + 4 * a * b + b * b);
    const Eigen::Matrix<double, 6, 1> flux = weight * (values.col(j) - values.col(i));
    rates.col(i) += flux;
    rates.col(j) -= flux;
    shares[i] += weight;
    shares[j] += weight;
  });

  Eigen::RowVectorXd divergence(count);
  Eigen::Matrix3Xd gradient(3, count);
  for (int step = 0; step < sound_steps; ++step) {
    divergence.setZero();
    for_each_pair([&](int i, int j, const Vector3d& gap, double s) {
      const double term = spike(s) * parting(i, j).dot(gap);
      divergence[i] += term;
      divergence[j] += term;
    });
    gradient.setZero();
    for_each_pair([&](int i, int j, const Vector3d& gap, double s) {
      const Vector3d term = spike(s) * (values(3, i) + values(3, j)) * gap;
      gradient.col(i) += term;
      gradient.col(j) -= term;
    });
  }

  PairSums sums(25, count);
  for (Eigen::Index n = 0; n < count; ++n) {
    const Matrix3d renormalised = slopes[n] * moments[n].inverse() / h;
    sums.col(n) << renormalised.reshaped(), survey.col(n).head<3>(), survey(3, n) / scales.falls,
        (1 + survey(4, n)) / scales.heights, rates.col(n), shares[n], divergence[n],
        gradient.col(n);
  }
  return sums;
}

}  // namespace support
