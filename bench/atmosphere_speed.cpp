// Steps a second in a Monin-Obukhov layer and in a gridded flow, against the loops that one would
// write first. Both sides take Euler steps of Thomson's drift with the full stress.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <numeric>
#include <random>
#include <vector>

#include <Eigen/Dense>

#include <waft/waft.hpp>

#include "../examples/validation/block_case.hpp"
#include "ratios.hpp"

namespace {

using Eigen::Matrix3d;
using Eigen::Vector3d;

constexpr double u_star = 0.3;
constexpr double z0 = 0.03;
constexpr double depth = 1000;
constexpr double surface_time = 30;
constexpr double room_time = 5;

/// `SurfaceLayer`, from its formulas. Only σw varies with height, and only by day. It returns the
/// steps taken.
double scalar_surface_layer(double length, Eigen::Index particles) {
  std::mt19937_64 engine(1);
  std::normal_distribution<double> normal;
  const double gusts = 0.35 * std::pow(std::max(-depth / (0.4 * length), 0.0), 2.0 / 3);
  const double uu = u_star * u_star * (6.25 + gusts);
  const double vv = u_star * u_star * (4 + gusts);
  const double uw = -u_star * u_star;
  const auto correction = [](double zeta) {
    if (zeta > 0) {
      return 5 * zeta;
    }
    const double x = std::sqrt(std::sqrt(1 - 16 * zeta));
    return 2 * std::atan(x) - std::log((1 + x) * (1 + x) * (1 + x * x));
  };
  const double at_ground = correction(z0 / length);
  double steps = 0;
  for (Eigen::Index particle = 0; particle < particles; ++particle) {
    Vector3d at(0, 0, 1);
    double w = 1.25 * u_star * normal(engine);
    double u = -0.64 * w + std::sqrt(uu + 0.64 * uw) * normal(engine);
    double v = std::sqrt(vv) * normal(engine);
    for (double left = surface_time; left > 0; ++steps) {
      const double z = std::max(at.z(), z0);
      const double zeta = z / length;
      const double sigma_w = 1.25 * u_star * (zeta < 0 ? std::cbrt(1 - 3 * zeta) : 1);
      const double ww = sigma_w * sigma_w;
      const double gradient = zeta < 0 ? 2 * ww / (3 * z - length) : 0;
      const double diffusivity =
          0.625 * u_star * z * (zeta < 0 ? std::sqrt(1 - 16 * zeta) : 1 / (1 + 5 * zeta));
      const double forcing = (ww * ww + uw * uw) / diffusivity;
      const double step = std::min(0.01 * ww / forcing, left);
      const double noise = std::sqrt(2 * forcing * step);
      const double determinant = uu * ww - uw * uw;
      const double scaled_u = (ww * u - uw * w) / determinant;
      const double scaled_w = (uu * w - uw * u) / determinant;

      at += step *
            Vector3d(u_star / 0.4 * (std::log(z / z0) + correction(zeta) - at_ground) + u, v, w);
      u += noise * normal(engine) - forcing * scaled_u * step;
      v += noise * normal(engine) - forcing * v / vv * step;
      w += noise * normal(engine) + (gradient * (1 + scaled_w * w) / 2 - forcing * scaled_w) * step;
      if (at.z() < 0) {
        at.z() = -at.z();
        u -= 2 * uw / ww * w;
        w = -w;
      }
      left -= step;
    }
    benchmark::DoNotOptimize(at.sum());
  }
  return steps;
}

/// The room with a block, as ten numbers in each cell. It interpolates them trilinearly, and takes
/// Shao and Yee's eq. 16 as it stands.
class ScalarRoom {
 public:
  explicit ScalarRoom(const waft::GriddedFlow& flow)
      : grid_(flow.cells()), solids_(flow.domain().solids) {
    for (int n = 0; n < grid_.size(); ++n) {
      const Vector3d at = grid_.centre(n);
      const waft::Vec3<double> point{at.x(), at.y(), at.z()};
      const auto [wind, sigma, dissipation] = flow.at(point, 0.0);
      const auto [uv, uw, vw] = flow.covariance(point, 0.0);
      cells_.push_back({wind.x, wind.y, wind.z, dissipation, sigma.x * sigma.x, sigma.y * sigma.y,
                        sigma.z * sigma.z, uv, uw, vw});
      if (n % grid_.shape().head<2>().prod() == 0) {
        levels_.push_back(at.z());
      }
    }
  }

  [[nodiscard]] double run(const Eigen::Matrix3Xd& starts) const {
    std::mt19937_64 engine(1);
    std::normal_distribution<double> normal;
    const auto normals = [&] { return Vector3d(normal(engine), normal(engine), normal(engine)); };
    double steps = 0;
    for (Vector3d at : starts.colwise()) {
      Vector3d u = stress_of(interpolated(at)[0]).llt().matrixL() * normals();
      for (double left = room_time; left > 0; ++steps) {
        const std::array<Values, 4> air = interpolated(at);
        const Matrix3d stress = stress_of(air[0]);
        const Vector3d scaled = stress.inverse() * u;
        const Vector3d velocity = air[0].head<3>() + u;
        const double forcing = 2.2 * air[0][3];
        Vector3d acceleration = -forcing * scaled;
        for (int axis = 0; axis < 3; ++axis) {
          const Matrix3d gradient = stress_of(air[axis + 1]);
          acceleration += (gradient.col(axis) + velocity[axis] * gradient * scaled) / 2;
        }
        const double step =
            std::min(0.01 * std::min(stress.diagonal().minCoeff() / forcing, 0.5), left);
        u += acceleration * step + std::sqrt(2 * forcing * step) * normals();
        if (const Vector3d next = at + velocity * step;
            next.z() < 0 || next.z() > 15 || solids_.contains(next)) {
          u = -u;
        } else {
          at = next;
        }
        left -= step;
      }
      benchmark::DoNotOptimize(at.sum());
    }
    return steps;
  }

 private:
  using Values = Eigen::Matrix<double, 10, 1>;

  static Matrix3d stress_of(const Values& v) {
    return (Matrix3d() << v[4], v[7], v[8], v[7], v[5], v[9], v[8], v[9], v[6]).finished();
  }

  /// The values, and their gradients along each axis.
  [[nodiscard]] std::array<Values, 4> interpolated(const Vector3d& at) const {
    const auto level =
        std::upper_bound(levels_.begin() + 1, levels_.end() - 1, at.z()) - levels_.begin() - 1;
    const Eigen::Vector2d cells = at.head<2>().array() + 0.5;
    const Eigen::Array3i low(static_cast<int>(cells.x()), static_cast<int>(cells.y()),
                             static_cast<int>(level));
    const double gap = levels_[level + 1] - levels_[level];
    const Vector3d part(cells.x() - low.x(), cells.y() - low.y(),
                        std::clamp((at.z() - levels_[level]) / gap, 0.0, 1.0));
    const int first = grid_.index_of(low);
    const int row = grid_.shape().x();
    const int plane = row * grid_.shape().y();
    std::array<Values, 4> air;
    for (int n = 0; n < 10; ++n) {
      const auto line = [&](int cell) {
        const double rise = cells_[cell + 1][n] - cells_[cell][n];
        return std::array{cells_[cell][n] + part.x() * rise, rise};
      };
      const auto face = [&](int cell) {
        const auto a = line(cell);
        const auto b = line(cell + row);
        return std::array{a[0] + part.y() * (b[0] - a[0]), a[1] + part.y() * (b[1] - a[1]),
                          b[0] - a[0]};
      };
      const auto a = face(first);
      const auto b = face(first + plane);
      for (int k = 0; k < 3; ++k) {
        air[k][n] = a[k] + part.z() * (b[k] - a[k]);
      }
      air[3][n] = (b[0] - a[0]) / gap;
    }
    return air;
  }

  waft::CellGrid grid_;
  waft::Solids solids_;
  std::vector<double> levels_;
  std::vector<std::array<double, 10>> cells_;
};

/// It returns the steps taken.
template <class Model>
double library(const Model& model, Eigen::Matrix3Xd positions, double time) {
  Eigen::MatrixXd states(Model::state_size, positions.cols());
  std::vector<std::uint32_t> counts(positions.cols());
  waft::advance(model, waft::ParticleArrays<>{positions, states, counts}, 0, time,
                {.seed = 1, .threads = 1});
  return std::accumulate(counts.begin(), counts.end(), -static_cast<double>(positions.cols()));
}

template <class Drift, class Scalar>
void add_case(std::vector<bench::Ratio>& ratios, const std::string& name, const Drift& drift,
              const Eigen::Matrix3Xd& starts, double time, const Scalar& scalar) {
  const auto particles = static_cast<double>(starts.cols());
  bench::add(name + "/steps/scalar", [=] { return scalar(starts.leftCols(starts.cols() / 10)); });
  bench::add(name + "/steps/euler", [=] { return library(waft::Euler(drift), starts, time); });
  bench::add(name + "/steps/default",
             [=] { return library(waft::Splitting(drift), starts, time); });
  bench::add(name + "/particles/scalar",
             [=] { return scalar(starts.leftCols(starts.cols() / 10)) > 0 ? particles / 10 : 0; });
  bench::add(name + "/particles/default",
             [=] { return library(waft::Splitting(drift), starts, time) > 0 ? particles : 0; });
  ratios.push_back({name + ": Euler steps", name + "/steps/euler", name + "/steps/scalar"});
  ratios.push_back(
      {name + ": second-order steps", name + "/steps/default", name + "/steps/scalar"});
  ratios.push_back({name + ": a whole run with the defaults", name + "/particles/default",
                    name + "/particles/scalar"});
}

}  // namespace

int main(int argc, char** argv) {
  std::vector<bench::Ratio> ratios;
  for (const double length : {-30.0, 100.0}) {
    const waft::SurfaceLayer air({.friction_velocity = u_star,
                                  .roughness_length = z0,
                                  .obukhov_length = length,
                                  .mixing_height = depth});
    add_case(ratios, length < 0 ? "day" : "night", waft::ThomsonDrift(air),
             Vector3d::UnitZ().replicate(1, 10'000), surface_time,
             [length](const Eigen::Matrix3Xd& starts) {
               return scalar_surface_layer(length, starts.cols());
             });
  }

  const waft::GriddedFlow flow = block_case::flow();
  waft::Dispersion filled(waft::ThomsonDrift{flow}, waft::BoxCounter());
  filled.release(block_case::Filling{5000});
  add_case(ratios, "grid", waft::ThomsonDrift(flow), filled.particles().positions(), room_time,
           [room = ScalarRoom(flow)](const Eigen::Matrix3Xd& starts) { return room.run(starts); });
  return bench::run(argc, argv, ratios);
}
