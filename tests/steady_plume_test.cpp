#include <array>
#include <cmath>
#include <cstdint>
#include <utility>
#include <vector>

#include <doctest/doctest.h>

#include <waft/waft.hpp>

#include "support/errors.hpp"
#include "support/fields.hpp"
#include "support/memory.hpp"
#include "support/statistics.hpp"

using namespace waft;
using support::identical;

namespace {

using KDE = CellListKDE<Quadweight>;

const ThomsonDrift prairie(
    NeutralSL({.friction_velocity = 0.4, .roughness_length = 0.006, .depth = 1000}));

ContinuousSource prairie_source(Eigen::Index particles) {
  return {.position = {0, 0, 0.46}, .rate = 1, .particles = particles};
}

/// σ is 1 m/s and τ is 1 s, above a ground at zero.
ThomsonDrift<HomogeneousTurbulence> uniform_air(double wind) {
  return ThomsonDrift(HomogeneousTurbulence(
      {.wind = {wind, 0, 0}, .sigma = {1, 1, 1}, .dissipation = 2 / 3.5, .layer = {.ground = 0}}));
}

/// The time integral of Taylor's Gaussian puff and its image, averaged over a box.
double box_average(double wind, double source_height, const Eigen::Vector3d& centre, double side) {
  double sum = 0;
  constexpr double step = 0.002;
  for (int n = 0; n < 150'000; ++n) {
    const double t = (n + 0.5) * step;
    const double width = 2 * std::sqrt(t + std::expm1(-t));
    const auto share = [&](double gap) {
      return (std::erf((gap + side / 2) / width) - std::erf((gap - side / 2) / width)) / (2 * side);
    };
    sum += step * share(centre.x() - wind * t) * share(centre.y()) *
           (share(centre.z() - source_height) + share(centre.z() + source_height));
  }
  return sum;
}

/// The mean of `field(seed)` over twenty seeds, with its standard error.
template <class Field>
std::vector<support::Estimate> over_seeds(const Field& field) {
  Eigen::ArrayXXd fields;
  for (int seed = 0; seed < 20; ++seed) {
    const Eigen::ArrayXd values = field(static_cast<std::uint64_t>(seed));
    fields.conservativeResize(values.size(), seed + 1);
    fields.col(seed) = values;
  }
  std::vector<support::Estimate> estimates;
  for (const auto& row : fields.rowwise()) {
    estimates.push_back(support::mean(row));
  }
  return estimates;
}

}  // namespace

TEST_CASE("residence times give the closed-form plume, also upwind in a light wind") {
  const Eigen::Matrix3Xd receptors{{1, 4, 4, 3}, {0, 0, 2, 0}, {2, 2, 3, 0.5}};
  const auto check = [](double wind, const Eigen::Matrix3Xd& points) {
    const auto estimates = over_seeds([&](std::uint64_t seed) {
      const Dispersion model(uniform_air(wind), BoxCounter({.size = 1}), {.seed = seed});
      return model.steady_concentration(ContinuousSource{{0, 0, 2}, 3, 10'000}, points).values();
    });
    for (Eigen::Index r = 0; r < points.cols(); ++r) {
      CHECK(estimates[r].error < 0.02 * estimates[r].value);
      CHECK(estimates[r].matches(3 * box_average(wind, 2, points.col(r), 1), 0.005));
    }
  };
  check(3, receptors);
  check(0.5, Eigen::Vector3d(-1, 0, 2));
}

TEST_CASE("a handful of particles in a light wind are followed as far as many") {
  // Far enough downwind, a shallow layer is mixed, at the rate over the wind and the depth.
  const ThomsonDrift drift(HomogeneousTurbulence({{0.2, 0, 0}, {1, 1, 1}, 2 / 3.5, {0, 2}}));
  const auto estimates = over_seeds([&](std::uint64_t seed) {
    const Dispersion model(drift, KDE({.bandwidth = 1}), {.seed = seed});
    return model
        .steady_crosswind_integrated(ContinuousSource{{0, 0, 1}, 1, 60}, Eigen::Vector2d(4, 1))
        .values();
  });
  CHECK(estimates[0].error < 0.1);
  CHECK(estimates[0].matches(2.5));
}

TEST_CASE("Prairie Grass has its converged profile, and the wind carries off the whole rate") {
  const Grid<2> tower({.origin = {100, 0.25}, .spacing = {1, 0.25}, .shape = {1, 200}});
  const auto profile = [&](const auto& estimator) {
    const Dispersion model(prairie, estimator, {.seed = 1});
    return model.steady_crosswind_integrated(prairie_source(200'000), tower);
  };
  const auto kernel = profile(KDE({.bandwidth = 1}));
  const auto boxes = profile(BoxCounter({.size = {2, 0.5}}));

  // The reference has 2% sampling error, and is rounded to 0.0001.
  const std::array<std::pair<double, double>, 9> converged{{{0.5, .0090},
                                                            {1, .0087},
                                                            {1.5, .0085},
                                                            {2.5, .0079},
                                                            {4.5, .0062},
                                                            {7.5, .0037},
                                                            {10.5, .0019},
                                                            {13.5, .0008},
                                                            {17.5, .0002}}};
  for (const auto& [z, expected] : converged) {
    const auto level = static_cast<int>(z / 0.25) - 1;
    CHECK(std::abs(0.4 * kernel(0, level) - expected) < 0.04 * expected + 0.00005);
    CHECK(std::abs(0.4 * boxes(0, level) - expected) < 0.04 * expected + 0.00005);
  }

  // The mean wind's flux misses the lowest 12 cm, which carry 0.5%, and the turbulent flux.
  const Eigen::ArrayXd wind = (tower.nodes().row(1).array() / 0.006).log();
  CHECK((wind * kernel.values()).sum() * 0.25 == doctest::Approx(1).epsilon(0.01));
}

TEST_CASE("a steady plume is what a continuous release settles to") {
  const Grid<2> section({.origin = {5, 0}, .spacing = {10, 2}, .shape = {2, 3}});
  const auto gaps = over_seeds([&](std::uint64_t seed) {
    Dispersion model(uniform_air(3), KDE({.bandwidth = 2}), {.seed = seed});
    const ContinuousSource source{
        .position = {0, 0, 1}, .rate = 2, .particles = 60'000, .duration = 20};
    const Eigen::ArrayXd steady = model.steady_crosswind_integrated(source, section).values();
    model.release(source);
    model.advance_to(20);
    return Eigen::ArrayXd(model.crosswind_integrated(section).values() / steady);
  });
  for (const support::Estimate& ratio : gaps) {
    CHECK(ratio.error < 0.02);
    CHECK(ratio.matches(1));
  }
}

TEST_CASE("any number of threads gives the same bits") {
  const Grid<3> grid({.origin = {0, -10, 0}, .spacing = {2, 1, 1}, .shape = {20, 21, 8}});
  const auto with = [&](int threads) {
    const Dispersion model(prairie, KDE({.bandwidth = 2}), {.threads = threads});
    return model.steady_concentration(prairie_source(3000), grid).values();
  };
  const Eigen::ArrayXd alone = with(1);
  CHECK(alone.maxCoeff() > 0);
  CHECK(identical(with(2), alone));
  CHECK(identical(with(5), alone));
}

TEST_CASE("memory does not grow with the particles" * doctest::skip(!support::reset_peak())) {
  const Grid<2> section({.origin = {0, 0}, .spacing = {1, 0.5}, .shape = {20, 10}});
  const Dispersion model(uniform_air(5), KDE({.bandwidth = 1}), {.threads = 1});
  const auto peak = [&](Eigen::Index particles) {
    return support::peak_bytes([&] {
      static_cast<void>(model.steady_crosswind_integrated(prairie_source(particles), section));
    });
  };
  const double few = peak(70'000);
  CHECK(peak(700'000) < few + 1e6);
}

TEST_CASE("a plume that cannot finish says why") {
  const Eigen::Vector2d receptor(5, 1);
  const Dispersion calm(uniform_air(0), KDE({.bandwidth = 1}));
  CHECK_THROWS_WITH_AS(static_cast<void>(calm.steady_crosswind_integrated(
                           prairie_source(500), receptor, {.max_steps = 20'000})),
                       doctest::Contains("no wind carries it away"), RunFailed);

  const Dispersion model(prairie, KDE({.bandwidth = 1}));
  const auto run = [&](const ContinuousSource& source, const PlumeOptions& options = {}) {
    static_cast<void>(model.steady_crosswind_integrated(source, receptor, options));
  };
  CHECK_THROWS_AS(run(prairie_source(500), {.progress = [](double) { return false; }}), Cancelled);
  CHECK_REFUSED("below the ground", run({.position = {0, 0, -1}, .particles = 9}));
  CHECK_REFUSED("rate is -1", run({.position = {0, 0, 1}, .rate = -1, .particles = 9}));
}
