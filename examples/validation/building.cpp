// Case H of the Architectural Institute of Japan: wind, turbulence and a tracer round a 1:1:2
// building in a wind tunnel. DIR holds `approach_flow.csv` and `centre_plane.csv`.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdio>
#include <filesystem>
#include <limits>
#include <map>
#include <stdexcept>
#include <string>
#include <vector>

#include <waft/evaluation/scores.hpp>
#include <waft/sph/sph.hpp>
#include <waft/waft.hpp>

#include "csv_file.hpp"
#include "flow_run.hpp"
#include "report.hpp"

namespace {

using namespace waft;
using Eigen::ArrayXd;
using Eigen::Vector3d;

constexpr double width = 0.1;
constexpr double height = 2 * width;
constexpr double ppm_rate = 5.83e-6 * 1e6;  ///< a concentration is then in parts per million
const Vector3d hole(0.05, 0, 0);

/// The measured wind and TKE. The dissipation is in balance with the shear of a power law through
/// that wind (Amicarelli 2025, eq. 11.1): ε = √Cμ k dU/dz.
class Approach {
 public:
  explicit Approach(const validation::CsvFile& file) {
    for (std::size_t row = 0; row < file.rows(); ++row) {
      const auto speed = file.optional(row, "U_m_s");
      const auto tke = file.optional(row, "k_m2_s2");
      if (!speed || !tke) {
        continue;
      }
      const double z = file.number(row, "z_m");
      if (!(z > 0 && *speed > 0 && *tke > 0) || !levels_.try_emplace(z, *speed, *tke).second) {
        file.refuse(row, "the height, wind and TKE must be positive, and the height new");
      }
    }
    if (levels_.size() < 2 || at(3 * height)[0] <= at(height / 2)[0]) {
      throw std::runtime_error(
          "the approach flow needs two heights, and a wind that grows upwards");
    }
    exponent_ = std::log(at(3 * height)[0] / at(height / 2)[0]) / std::log(6.0);
  }

  AirState<3> operator()(const Vector3d& point, double /*time*/) const {
    const double z = std::max(point.z(), 1e-3);
    const Eigen::Array2d here = at(z);
    const double shear = exponent_ * at(height)[0] * std::pow(z / height, exponent_) / z;
    return {.velocity = {here[0], 0, 0}, .tke = here[1], .dissipation = 0.3 * here[1] * shear};
  }

  [[nodiscard]] double roof_speed() const { return at(height)[0]; }

 private:
  [[nodiscard]] Eigen::Array2d at(double z) const {
    const auto above = levels_.lower_bound(z);
    if (above == levels_.begin()) {
      return above->second * Eigen::Array2d(z / above->first, 1);
    }
    const auto& [base, below] = *std::prev(above);
    return above == levels_.end()
               ? below
               : below + (z - base) / (above->first - base) * (above->second - below);
  }

  std::map<double, Eigen::Array2d> levels_;
  double exponent_ = 0;
};

/// A value that was not measured is NaN.
struct Measurements {
  explicit Measurements(const validation::CsvFile& file)
      : points(3, file.rows()), values(file.rows(), 4) {
    constexpr double missing = std::numeric_limits<double>::quiet_NaN();
    for (std::size_t row = 0; row < file.rows(); ++row) {
      const auto n = static_cast<Eigen::Index>(row);
      points.col(n) << file.number(row, "x_m"), file.number(row, "y_m"), file.number(row, "z_m");
      values.row(n) << file.number(row, "point"), file.optional(row, "U_m_s").value_or(missing),
          file.optional(row, "k_m2_s2").value_or(missing),
          file.optional(row, "c_mean_ppm").value_or(missing);
      if (!(points.col(n).array().abs() < Eigen::Array3d(2, 0.6, 1)).all() || points(2, n) < 0) {
        file.refuse(row, "the point is outside the tunnel");
      }
    }
  }

  Eigen::Matrix3Xd points;
  Eigen::ArrayX4d values;  ///< the point's number, U, k and C
};

/// The box holds the points. Its sides stand in for the tunnel's, which are farther off.
SphFlowOptions<3> tunnel(const Approach& approach, const Eigen::Matrix3Xd& points, double spacing) {
  const auto whole = [](double length) { return width / 2 * std::ceil(2 * length / width - 1e-9); };
  const Vector3d most = points.rowwise().maxCoeff();
  const double half_width = whole(std::max(3.5 * width, points.row(1).cwiseAbs().maxCoeff()));
  return {.low = {-whole(std::max(4 * width, width - points.row(0).minCoeff())), -half_width, 0},
          .high = {whole(std::max(7 * width, most.x() + 1.5 * width)), half_width,
                   whole(std::max(3 * height, most.z()))},
          .spacing = spacing,
          .x = {Inlet(), Outlet()},
          .y = {free_slip, free_slip},
          .z = {Wall(), free_slip},
          .inflow = approach,
          .obstacles = {{block_faces<3>({-width, -width / 2, 0}, {0, width / 2, height})}},
          .sources = {{.position = hole, .rate = ppm_rate}}};
}

/// The fraction within 25% or 0.15 m/s.
double hit_rate(const ArrayXd& measured, const ArrayXd& computed) {
  const auto hits = ((computed - measured).abs() <= (0.25 * measured.abs()).max(0.15)).count();
  return static_cast<double>(hits) / static_cast<double>(measured.isFinite().count());
}

Scores scores_above(double least, const ArrayXd& measured, const ArrayXd& computed) {
  return score((measured > least).select(measured, std::numeric_limits<double>::quiet_NaN()),
               computed);
}

ArrayXd by_langevin(const MeanFlow<3>& mean, const Eigen::Matrix3Xd& points) {
  const Dispersion model(ThomsonDrift(mean.flow()),
                         CellListKDE<Quadweight>({.bandwidth = {0.02, 0.02, 0.012}}), {.seed = 1});
  return model
      .steady_concentration(
          ContinuousSource{.position = hole, .rate = ppm_rate, .particles = 50'000}, points)
      .values();
}

bool check(validation::Table& table, const validation::Flags& flags) {
  const validation::NamedClosure closure = validation::closure_in(flags, "tls");
  const std::filesystem::path folder = validation::data_folder(flags, "aij_case_h");
  const Approach approach(
      validation::CsvFile(folder / "approach_flow.csv", {"z_m", "U_m_s", "k_m2_s2"}));
  const Measurements measured(
      validation::CsvFile(folder / "centre_plane.csv",
                          {"point", "x_m", "y_m", "z_m", "U_m_s", "k_m2_s2", "c_mean_ppm"}));
  const double spacing = width / static_cast<double>(flags.count("--particles", 8));

  const double passage = height / approach.roof_speed();
  const MeanFlow<3> mean =
      validation::developed_flow(tunnel(approach, measured.points, spacing), closure, 30 * passage,
                                 10 * passage, 8 * passage)
          .mean;
  const AirValues<3> found = mean.at(measured.points);
  table.columns({"point", "u_m_s", "k_m2_s2", "c_ppm"}, true);
  for (Eigen::Index n = 0; n < measured.points.cols(); ++n) {
    table.row(
        {measured.values(n, 0), found.velocities(0, n), found.tke[n], found.concentrations[n]});
  }

  const double hits = hit_rate(measured.values.col(1), found.velocities.row(0).transpose());
  std::printf("The hit rate for U is %.3f\n\n%-28s%8s%8s%8s%8s\n", hits, "", "FAC2", "FB", "MG",
              "VG");
  const auto report = [](const char* name, const Scores& scores) {
    std::printf("%-28s%8.3f%8.2f%8.2f%8.2f\n", name, scores.fac2, scores.fb, scores.mg, scores.vg);
    return scores.fac2;
  };
  report("TKE", scores_above(0, measured.values.col(2), found.tke));
  const ArrayXd tracer = measured.values.col(3);
  const double fac2 = report("C above 2 ppm, SPH", scores_above(2, tracer, found.concentrations));
  report("C above 2 ppm, ThomsonDrift",
         scores_above(2, tracer, by_langevin(mean, measured.points)));
  validation::result("hit rate %.2f for the wind; FAC2 %.2f for the tracer", hits, fac2);
  return hits >= 0.66 && fac2 >= 0.5;
}

}  // namespace

int main(int argc, char** argv) {
  return validation::run(
      argc, argv, "[DIR] [--particles ACROSS_THE_BUILDING] [--closure constant|tls|sthit|tgs]",
      check);
}
