// Amicarelli (2025), section 8: a source at 0.19 of the depth of the wind-tunnel boundary layer of
// Fackrell and Robins, with each closure, beside Thomson's model in the same flow.

#include <array>
#include <cmath>
#include <cstdio>
#include <map>
#include <string>

#include <waft/sph/sph.hpp>
#include <waft/waft.hpp>

#include "mixing.hpp"
#include "named_closure.hpp"
#include "report.hpp"

namespace {

using namespace waft;
using Eigen::Array;

constexpr double depth = 1.2;
constexpr double u_star = 0.188;
constexpr double roughness = 0.29e-3;
constexpr double source_height = 0.19 * depth;
constexpr double source_side = 0.0075;  ///< of a square as large as the 8.5 mm pipe
constexpr int towers = 6;
constexpr int levels = 30;
const Array<double, towers, 1> distances{0.96, 1.92, 2.88, 3.83, 4.79, 6.52};

/// A logarithmic wind, with the turbulence that balances it (eqs. 5.15 and 11.1). The TKE is shared
/// among the components in the ratios of `shares` squared.
MeasuredProfile layer(const Eigen::Vector3d& shares, double correlation) {
  MeasuredProfile::Parameters table;
  for (int n = 0; n <= 100; ++n) {
    const double z = 0.002 * std::pow(0.95 * depth / 0.002, n / 100.0);
    const double tke = u_star * u_star / 0.3 * std::pow(1 - z / depth, 1.5);
    const Eigen::Vector3d sigma = std::sqrt(2 * tke) * shares.normalized();
    table.heights.push_back(z);
    table.speed.push_back(u_star / 0.4 * std::log(z / roughness));
    table.sigma_u.push_back(sigma.x());
    table.sigma_v.push_back(sigma.y());
    table.sigma_w.push_back(sigma.z());
    table.covariance.push_back(correlation * sigma.x() * sigma.z());
    table.dissipation.push_back(outer_dissipation(u_star, z, depth));
  }
  table.lid = depth;
  return MeasuredProfile(table);
}

Eigen::Matrix3Xd receptors() {
  Eigen::Matrix3Xd points(3, towers * levels);
  for (int n = 0; n < points.cols(); ++n) {
    points.col(n) << depth * distances[n / levels], 0, source_height / 15 * (n % levels);
  }
  return points;
}

/// At each receptor.
struct Towers {
  Eigen::ArrayXd concentrations;
  Eigen::ArrayXd ages = Eigen::ArrayXd::Zero(concentrations.size());  ///< in Lagrangian times
  Eigen::ArrayXd schmidt_numbers = ages;
};

Towers by_sph(const std::string& closure, bool sub_particle, double wanted_spacing) {
  // A row of particles passes through the source.
  const double spacing = source_height / (std::round(source_height / wanted_spacing - 0.5) + 0.5);
  const auto whole = [&](double length) { return spacing * std::round(length / spacing); };
  const double half_width = whole(0.7) + spacing / 2;
  const AirColumn air = layer({1, 1, 1}, 0);
  SphTransport<3, AirColumn, validation::NamedClosure> model(
      air,
      {.low = {-whole(0.1), -half_width, 0},
       .high = {whole(6.7 * depth), half_width, whole(0.9)},
       .spacing = spacing,
       .sources = {{.position = {0, 0, source_height}, .size = {0, source_side, source_side}}},
       .sub_particle_sources = sub_particle,
       .courant_number = 3},
      {closure});
  model.monitor(receptors());
  model.advance_to_steady_state();

  Towers found{model.ensemble_mean().values()};
  const SphParticles<3> particles = model.particles();
  const Eigen::Matrix3Xd points = receptors();
  for (int n = 0; n < points.cols(); ++n) {
    Eigen::Index nearest = 0;
    (particles.positions.colwise() - points.col(n)).colwise().squaredNorm().minCoeff(&nearest);
    const double age = particles.flight_times[nearest];
    const auto [time, schmidt_number] =
        validation::mixing_at(air, {closure}, particles.positions.col(nearest), age, 1.5e-5);
    found.ages[n] = age / time;
    found.schmidt_numbers[n] = schmidt_number;
  }
  return found;
}

/// It has the closures' own C̃0 at the source.
Towers by_langevin(const AirColumn& air) {
  const auto at_source = air.at(Vec3<double>{.z = source_height}, 0.0);
  const auto [uu, vv, ww] = at_source.sigma * at_source.sigma;
  const double c0 =
      peak_structure_constant({.tke = (uu + vv + ww) / 2, .dissipation = at_source.dissipation});
  const Dispersion model(ThomsonDrift(air, {.kolmogorov_constant = c0}),
                         CellListKDE<Quadweight>({.bandwidth = {0.15, 0.03, 0.03}}), {.seed = 1});
  const double half = source_side / 2;
  const ContinuousSource source{.position = {0, 0, source_height},
                                .particles = 400'000,
                                .shape = Shape::line({{0, -half, 0}, {0, half, 0}})};
  return {model.steady_concentration(source, receptors()).values()};
}

bool check(validation::Table& table, const validation::Flags& flags) {
  const double spacing = flags.positive("--spacing", 0.04);
  table.columns({"model", "x", "z", "c_over_q", "t_over_tl", "schmidt"}, true);
  std::printf("The largest C / Q on each tower, in s/m3, at x / depth =\n%-28s", "");
  for (const double distance : distances) {
    std::printf("%8.2f", distance);
  }
  std::puts("");
  double number = 0;
  const auto report = [&](const std::string& name, const Towers& found) {
    const Eigen::ArrayXd& values = found.concentrations;
    const Eigen::Matrix3Xd points = receptors();
    for (int n = 0; n < values.size(); ++n) {
      table.row(
          {number, points(0, n), points(2, n), values[n], found.ages[n], found.schmidt_numbers[n]});
    }
    Eigen::ArrayXd peaks = values.reshaped(levels, towers).colwise().maxCoeff().transpose();
    std::printf("%2.0f %-25s", number++, name.c_str());
    for (const double peak : peaks) {
      std::printf("%8.3g", peak);
    }
    std::puts("");
    std::fflush(stdout);
    return peaks;
  };

  const Eigen::ArrayXd isotropic = report("Thomson, isotropic", by_langevin(layer({1, 1, 1}, 0)));
  const Eigen::ArrayXd real =
      report("Thomson, full stress", by_langevin(layer({2.5, 2, 1.25}, -0.32)));
  std::string verdicts =
      "\nThe rms factor from Thomson's model, isotropic and with the full stress\n";
  bool passed = true;
  std::map<std::string, double> factors;
  for (const std::string closure : validation::closure_names) {
    for (const bool sub_particle : {false, true}) {
      const std::string name = closure + (sub_particle ? ", sub-particle" : "");
      const Eigen::ArrayXd peaks = report(name, by_sph(closure, sub_particle, spacing));
      const auto gap = [&](const Eigen::ArrayXd& other) {
        return std::exp(std::sqrt((peaks / other).log().square().mean()));
      };
      std::array<char, 64> line{};
      std::snprintf(line.data(), line.size(), "   %-25s%8.2f%8.2f\n", name.c_str(), gap(isotropic),
                    gap(real));
      verdicts += line.data();
      factors[name] = gap(real);
      // TLS is the isotropic model's own diffusivity, but for the layer's inhomogeneity.
      passed = passed && (closure != "tls" || gap(isotropic) < 1.25);
    }
  }
  std::fputs(verdicts.c_str(), stdout);
  validation::result("an rms factor of %.2f with TGS, and %.2f with Sc = 0.72", factors["tgs"],
                     factors["constant"]);
  return passed;
}

}  // namespace

int main(int argc, char** argv) { return validation::run(argc, argv, "[--spacing METRES]", check); }
