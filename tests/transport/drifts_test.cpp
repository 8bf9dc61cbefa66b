#include <cmath>
#include <numbers>

#include <Eigen/LU>
#include <doctest/doctest.h>

#include <waft/evaluation/check_well_mixed.hpp>
#include <waft/waft.hpp>

#include "../../examples/validation/convective_case.hpp"
#include "support/errors.hpp"
#include "support/statistics.hpp"

using namespace waft;
using Eigen::Matrix3d;
using Eigen::Vector3d;

namespace {

Vector3d vector(const Vec3<double>& at) { return {at.x, at.y, at.z}; }
Vec3<double> point(const Vector3d& at) { return {at.x(), at.y(), at.z()}; }

/// Every component of the stress varies along every axis.
const HostFlow twisted(
    [](const Vec3<double>& at, double /*time*/) {
      return Turbulence<double>{{1 + at.z, at.x, 0.5},
                                {2 + std::sin(at.x + at.z), 1.5 + 0.3 * std::cos(at.y - at.x),
                                 1 + 0.4 * std::sin(at.z - at.y)},
                                0.3};
    },
    [](const Vec3<double>& at, double /*time*/) {
      return Vec3<double>{0.3 * std::sin(at.y + at.z), 0.2 * std::cos(at.x),
                          0.2 * std::sin(at.x - at.z)};
    },
    HostFlowOptions());

template <class Profile>
Matrix3d stress_at(const Profile& profile, const Vector3d& at) {
  const auto [x, y, z] = profile.at(point(at), 0.0).sigma;
  const auto [uv, uw, vw] = profile.covariance(point(at), 0.0);
  return (Matrix3d() << x * x, uv, uw, uv, y * y, vw, uw, vw, z * z).finished();
}

/// Holds the rate of change of a particle's velocity to Shao and Yee's eq. 16, term by term.
template <class Profile>
void check_general_drift(const Profile& profile, const Vector3d& at, const Vector3d& state,
                         double step, double tolerance) {
  const ThomsonDrift drift(profile, {.kolmogorov_constant = 4});
  const auto fluctuation = [&](const Vector3d& where, const Vector3d& r) -> Vector3d {
    return vector(drift.terms(point(where), point(r), 0.0).velocity -
                  profile.at(point(where), 0.0).wind);
  };
  const auto terms = drift.terms(point(at), point(state), 0.0);
  const auto flown = [&](double time) {
    return fluctuation(at + time * vector(terms.velocity),
                       state + time * vector(terms.acceleration));
  };
  const Vector3d scaled = stress_at(profile, at).inverse() * fluctuation(at, state);
  Vector3d expected = Vector3d::Zero();
  for (int axis = 0; axis < 3; ++axis) {
    const Vector3d offset = step * Vector3d::Unit(axis);
    const Matrix3d gradient =
        (stress_at(profile, at + offset) - stress_at(profile, at - offset)) / (2 * step);
    expected += (gradient.col(axis) + vector(terms.velocity)[axis] * gradient * scaled) / 2;
  }
  CHECK(((flown(step) - flown(-step)) / (2 * step) - expected).norm() <
        tolerance * expected.norm());

  const auto local = drift.local(detail::internal, point(at), 0.0);
  const auto relaxed = [&](const Normals<double>& normals) -> Vector3d {
    return fluctuation(at, vector(local.relaxed(point(state), 1e-7, normals)));
  };
  const double forcing = 2 * profile.at(point(at), 0.0).dissipation;
  CHECK(((relaxed({}) - fluctuation(at, state)) / 1e-7 + forcing * scaled).norm() <
        1e-4 * forcing * scaled.norm());
  CHECK((relaxed({1, 2, 2, 0}) - relaxed({})).norm() / std::sqrt(2e-7 * forcing) ==
        doctest::Approx(3).epsilon(1e-4));
}

const AirColumn mast = MeasuredProfile({.heights = {1, 9},
                                        .speed = {1, 3},
                                        .wind_from = {200, 200},
                                        .sigma_u = {1, 1.6},
                                        .sigma_v = {0.8, 1},
                                        .sigma_w = {0.4, 1},
                                        .covariance = {-0.3, -0.6},
                                        .dissipation = {0.1, 0.15},
                                        .skewness = {0.9, 0.3},
                                        .lid = 10});

AirColumn layer(double friction_velocity, double length, double height) {
  return BoundaryLayer({.friction_velocity = friction_velocity,
                        .roughness_length = 0.1,
                        .obukhov_length = length,
                        .mixing_height = height});
}

}  // namespace

TEST_CASE("the drift with the full stress is Thomson's") {
  support::Random random(1);
  for (int n = 0; n < 20; ++n) {
    check_general_drift(twisted, random.points<3>(1, -3, 3), random.normal_points<3>(1), 1e-4,
                        1e-5);
    check_general_drift(mast, {0, 0, random.uniform(2, 8)}, random.normal_points<3>(1), 1e-5, 0.01);
  }
}

TEST_CASE("a host's stress that cannot be real is repaired and counted") {
  const ThomsonDrift drift(
      HostFlow([](const Vec3<double>& /*at*/,
                  double /*time*/) { return Turbulence<double>{{}, {1, 1, 1}, 1}; },
               [](const Vec3<double>& at, double /*time*/) { return Vec3<double>{0, at.x, 0}; },
               HostFlowOptions()));
  CHECK(drift.terms(point({0.5, 0, 0}), point({0, 0, 1}), 0.0).velocity.x == doctest::Approx(0.5));
  CHECK(drift.repairs() == 0);
  CHECK(drift.terms(point({2, 0, 0}), point({0, 0, 1}), 0.0).velocity.x == doctest::Approx(0.99));
  CHECK(drift.repairs() == 1);
}

TEST_CASE("both drifts keep a layer well mixed, right up to its surfaces") {
  const WellMixedOptions options{
      .duration = 30, .particles = 400'000, .levels = 40, .tolerance = 0.01};
  CHECK(check_well_mixed(ThomsonDrift(mast), options).problems == "");
  CHECK(check_well_mixed(SkewedDrift(mast), options).problems == "");
}

TEST_CASE("particles keep the air's covariance and skewness, next to the ground too") {
  const auto lowest = [](const auto& drift) {
    Dispersion model(drift, BoxCounter());
    model.release(Puff{.particles = 200'000, .shape = Shape::box({0, 0, 0}, {1, 1, 10})});
    model.advance_to(10);
    Eigen::Array3Xd found(3, (model.particles().positions().row(2).array() < 0.5).count());
    for (Eigen::Index i = 0, n = 0; n < found.cols(); ++i) {
      if (model.particles().position(i).z() < 0.5) {
        found.col(n++) = model.velocity(i) - vector(mast.at(Vec3<double>(), 0.0).wind);
      }
    }
    return found;
  };
  const Eigen::Array3Xd gaussian = lowest(ThomsonDrift(mast));
  CHECK(support::mean(gaussian.row(1) * gaussian.row(2))
            .matches(-0.3 * std::cos(20 * std::numbers::pi / 180)));
  CHECK(support::mean((lowest(SkewedDrift(mast)).row(2) / 0.4).cube()).matches(0.9));
}

TEST_CASE("in convection a high plume's maximum descends, and a low one lifts off") {
  const SkewedDrift<AirColumn> drift(convective_case::air());
  CHECK(convective_case::peak_heights(drift, 0.5, 20'000).minCoeff() < 0.25);
  CHECK(convective_case::peak_heights(drift, 0.05, 20'000).maxCoeff() > 0.5);
}

TEST_CASE("extreme weather gives a cloud that moves with the wind, and stays in its layer") {
  for (const auto& [u_star, length, height] : {std::array{0.005, 1.0, 20.0},
                                               {0.005, -1.0, 500.0},
                                               {0.1, 1.0, 50.0},
                                               {0.1, -1.0, 1500.0},
                                               {0.5, HUGE_VAL, 800.0},
                                               {0.5, -HUGE_VAL, 800.0}}) {
    const AirColumn air = layer(u_star, length, height);
    Dispersion model(ThomsonDrift{air}, BoxCounter(), {.seed = 1});
    model.release(Puff{.position = {0, 0, 2}, .particles = 2000});
    model.advance_to(300);
    const auto positions = model.particles().positions();
    CHECK(positions.row(0).mean() > 300 * air.at(Vec3<double>{.z = 1}, 0.0).wind.x / 2);
    CHECK(positions.row(0).mean() < 300 * air.at(Vec3<double>{.z = height}, 0.0).wind.x);
    CHECK(positions.row(2).maxCoeff() < 1.15 * height);
    CHECK(support::deviation(positions.row(2)).value > 0.1);
  }
}

TEST_CASE("a mixing height that falls leaves its tracer aloft, and the record has ends") {
  const AirColumn series = WeatherSeries({.times = {0, 3000, 3600, 7200},
                                          .profiles = {layer(0.3, -10, 600), layer(0.3, -10, 600),
                                                       layer(0.15, 20, 60), layer(0.15, 20, 60)}});
  Dispersion model(SkewedDrift{series}, BoxCounter(), {.seed = 1});
  model.release(Puff{.position = {0, 0, 50}, .particles = 4000});
  const auto aloft = [&] {
    return (model.particles().positions().row(2).array() > 200).cast<double>().mean();
  };
  model.advance_to(3000);
  const double before = aloft();
  CHECK(before > 0.6);
  model.advance_to(7200);
  CHECK(std::abs(aloft() - before) < 0.03);
  model.release(Puff{.particles = 1});

  CHECK_REFUSED("outside the record", model.advance_to(7200.001));
  CHECK(model.time() == 7200);
  const Grid<3> grid({.spacing = {1, 1, 1}, .shape = {1, 1, 1}});
  CHECK_REFUSED("does not change with time",
                model.steady_concentration(ContinuousSource{.particles = 1}, grid));
}
