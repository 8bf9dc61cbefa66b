// The Prairie Grass trials (Barad 1958), from DIR/runs.csv. Each is the default boundary layer and
// drift, given only that trial's measured weather. DIR/arcs.csv, if it is there, has the
// observations.

#include <cmath>
#include <cstdio>
#include <filesystem>
#include <limits>
#include <map>
#include <numbers>
#include <utility>
#include <vector>

#include <waft/evaluation/scores.hpp>
#include <waft/waft.hpp>

#include "csv_file.hpp"
#include "report.hpp"

namespace {

constexpr double degree = std::numbers::pi / 180;
constexpr double missing = std::numeric_limits<double>::quiet_NaN();
constexpr int arcs = 5;
constexpr int samplers = 181;  ///< a degree apart

double radius_of(int arc) { return 50 << arc; }

/// A plume widens in proportion to its distance, so this smooths in (ln r, angle, ln z).
struct ArcEstimator {
  double angle;  ///< the bandwidth along an arc
  double sampler_height;

  static Eigen::Vector3d polar(const Eigen::Vector3d& point) {
    return {std::log(point.head<2>().norm() + 1e-9), std::atan2(point.y(), point.x()),
            std::log(point.z() + 1e-9)};
  }

  [[nodiscard]] waft::PerAxis reach(const Eigen::Matrix3Xd& /*receptors*/) const {
    return {100, 100, sampler_height};
  }

  [[nodiscard]] waft::Field<> estimate(const Eigen::Matrix3Xd& positions,
                                       const Eigen::VectorXd& masses,
                                       const Eigen::Matrix3Xd& receptors) const {
    // The kernel reaches from half the samplers' height to twice it.
    const auto near =
        (positions.row(2).array() - 1.25 * sampler_height).abs() < 0.75 * sampler_height;
    Eigen::Matrix3Xd points(3, near.count());
    Eigen::VectorXd weights(points.cols());
    for (Eigen::Index i = 0, n = 0; i < positions.cols(); ++i) {
      if (near(i)) {
        points.col(n) = polar(positions.col(i));
        weights[n++] =
            masses[i] / (positions.col(i).head<2>().squaredNorm() * positions(2, i) + 1e-9);
      }
    }
    Eigen::Matrix3Xd targets = receptors;
    for (auto target : targets.colwise()) {
      target = polar(target);
    }
    return waft::CellListKDE<waft::Quadweight>(
               {.bandwidth = {0.3, angle, std::numbers::ln2}, .threads = 1})
        .estimate(points, weights, targets);
  }
};

struct Trial {
  double run;
  double release_height;
  double sampler_height;
  waft::Weather weather;
};

/// The arcs are centred on the wind, so its direction is not needed.
Trial trial_in(const validation::CsvFile& runs, std::size_t row) {
  const Trial trial{.run = runs.number(row, "run"),
                    .release_height = runs.number(row, "release_height_m"),
                    .sampler_height = runs.number(row, "sampler_height_m"),
                    .weather = {.friction_velocity = runs.number(row, "ustar_m_s"),
                                .roughness_length = runs.number(row, "z0_m"),
                                .obukhov_length = runs.number(row, "L_m"),
                                .mixing_height = runs.optional(row, "zi_m"),
                                .sigma_theta = runs.optional(row, "sigma_theta_deg"),
                                .measurement_height = 2}};
  try {
    static_cast<void>(waft::BoundaryLayer(trial.weather));
    waft::detail::require_non_negative("release_height_m", trial.release_height);
    waft::detail::require_positive("sampler_height_m", trial.sampler_height);
  } catch (const waft::InvalidInput& error) {
    runs.refuse(row, error.what());
  }
  return trial;
}

/// Over the source's rate: the integral along each arc, and its maximum.
Eigen::Array<double, 2, arcs> simulate(const Trial& trial, Eigen::Index particles) {
  Eigen::Matrix3Xd receptors(3, arcs * samplers);
  for (int n = 0; n < receptors.cols(); ++n) {
    const double angle = (n % samplers - 90) * degree;
    const double radius = radius_of(n / samplers);
    receptors.col(n) << radius * std::cos(angle), radius * std::sin(angle), trial.sampler_height;
  }
  const waft::BoundaryLayer air(trial.weather);
  const auto at_mast = air.at(waft::Vec3<double>{.z = 2}, 0.0);
  const double angle = std::max(0.5 * at_mast.sigma.y / at_mast.wind.x, 1.5 * degree);
  const waft::Dispersion model(waft::ThomsonDrift{air}, ArcEstimator{angle, trial.sampler_height},
                               {.seed = 1, .mirror = false});
  // By day few particles stay near the ground, and each takes few steps.
  const waft::ContinuousSource source{
      .position = {0, 0, trial.release_height},
      .particles = particles * (trial.weather.obukhov_length < 0 ? 8 : 1)};
  const Eigen::ArrayXd values = model.steady_concentration(source, receptors).values();

  Eigen::Array<double, 2, arcs> found;
  for (int arc = 0; arc < arcs; ++arc) {
    const auto along = values.segment<samplers>(arc * samplers);
    found.col(arc) << along.sum() * radius_of(arc) * degree, along.maxCoeff();
  }
  return found;
}

using Observations = std::map<std::pair<double, double>, Eigen::Array2d>;

Observations observations_in(const std::filesystem::path& path) {
  Observations found;
  if (std::filesystem::exists(path)) {
    const validation::CsvFile file(path, {"run", "arc_m", "cy_over_q_s_m2", "cmax_over_q_s_m3"});
    for (std::size_t row = 0; row < file.rows(); ++row) {
      const Eigen::Array2d values(file.optional(row, "cy_over_q_s_m2").value_or(missing),
                                  file.optional(row, "cmax_over_q_s_m3").value_or(missing));
      if ((values < 0 || values.isInf()).any()) {
        file.refuse(row, "a concentration is negative or infinite; leave a missing one empty");
      }
      found[{file.number(row, "run"), file.number(row, "arc_m")}] = values;
    }
  }
  return found;
}

/// Rows: 1/L, the radius, the two predictions and the two observations.
void print_scores(const Eigen::ArrayXXd& cases) {
  const Eigen::ArrayXd stability = cases.row(0);
  std::vector<std::pair<std::string, Eigen::ArrayX<bool>>> groups{
      {"all", stability.isFinite()},
      {"unstable, L > -50 m", stability < -0.02},
      {"near neutral", stability.abs() <= 0.02},
      {"stable, L < 50 m", stability > 0.02}};
  for (int arc = 0; arc < arcs; ++arc) {
    groups.emplace_back(std::to_string(50 << arc) + " m", cases.row(1) == radius_of(arc));
  }
  std::array<waft::Scores, 2> overall{};
  for (int quantity = 0; quantity < 2; ++quantity) {
    std::printf("\n%-22s pairs   FAC2     FB   NMSE     MG     VG\n",
                quantity == 0 ? "Crosswind integral" : "Arc maximum");
    for (const auto& [name, members] : groups) {
      const Eigen::ArrayXd observed = members.select(cases.row(4 + quantity).transpose(), missing);
      if (!observed.isNaN().all()) {
        const waft::Scores s = waft::score(observed, cases.row(2 + quantity).transpose());
        std::printf("%-22s %5td %6.3f %6.3f %6.3f %6.3f %6.3f\n", name.c_str(), s.pairs, s.fac2,
                    s.fb, s.nmse, s.mg, s.vg);
        overall[quantity] = name == "all" ? s : overall[quantity];
      }
    }
  }
  validation::result("crosswind integrals: FAC2 %.2f, FB %.2f, VG %.2f; arc maxima: FAC2 %.2f",
                     overall[0].fac2, overall[0].fb, overall[0].vg, overall[1].fac2);
}

bool run_trials(validation::Table& table, const validation::Flags& flags) {
  const std::filesystem::path folder = validation::data_folder(flags, "prairie_grass");
  const validation::CsvFile runs(
      folder / "runs.csv", {"run", "release_height_m", "sampler_height_m", "ustar_m_s", "z0_m",
                            "L_m", "zi_m", "sigma_theta_deg"});
  const Observations observations = observations_in(folder / "arcs.csv");
  std::vector<Trial> trials;
  trials.reserve(runs.rows());
  for (std::size_t row = 0; row < runs.rows(); ++row) {
    trials.push_back(trial_in(runs, row));
  }

  table.columns({"run", "arc_m", "cy_over_q_s_m2", "cmax_over_q_s_m3"},
                flags.has("--out") || !observations.empty());
  Eigen::ArrayXXd cases = Eigen::ArrayXXd::Constant(6, arcs * std::ssize(trials), missing);
  Eigen::Index n = 0;
  for (const Trial& trial : trials) {
    const auto found = simulate(trial, flags.count("--particles", 8'000));
    for (int arc = 0; arc < arcs; ++arc, ++n) {
      table.row({trial.run, radius_of(arc), found(0, arc), found(1, arc)});
      cases.col(n).head<4>() << 1 / trial.weather.obukhov_length, radius_of(arc), found.col(arc);
      if (const auto seen = observations.find({trial.run, radius_of(arc)});
          seen != observations.end()) {
        cases.col(n).tail<2>() = seen->second;
      }
    }
  }
  if (!observations.empty()) {
    print_scores(cases);
  }
  return true;
}

}  // namespace

int main(int argc, char** argv) {
  return validation::run(argc, argv, "[DIR] [--particles N]", run_trials);
}
