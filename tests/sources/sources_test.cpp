#include <cmath>
#include <numbers>
#include <vector>

#include <doctest/doctest.h>

#include <waft/dispersion.hpp>
#include <waft/estimators/box_counter.hpp>
#include <waft/sources/puff.hpp>
#include <waft/sources/varying_source.hpp>

#include "support/errors.hpp"
#include "support/statistics.hpp"

using namespace waft;

namespace {

/// Along x at 2 m/s, in steps as long as it is allowed, up to 10 s.
struct Conveyor {
  static constexpr int state_size = 0;

  static double step(Particle<double, 0>& particle, double time_left,
                     const Normals<double>& /*normals*/) {
    const double duration = std::min(time_left, 10.0);
    particle.position.x += 2 * duration;
    return duration;
  }
};

auto conveyor() { return Dispersion(Conveyor(), BoxCounter()); }

Eigen::Matrix3Xd points_of(const Shape& shape) {
  auto model = conveyor();
  model.release(Puff{.position = {100, 0, 0}, .particles = 40'000, .shape = shape});
  return model.particles().positions().colwise() - Eigen::Vector3d(100, 0, 0);
}

}  // namespace

TEST_CASE("any polygon has the shoelace area, and is sampled evenly") {
  for (unsigned seed = 0; seed < 40; ++seed) {
    support::Random random(seed);
    const Eigen::Vector2d origin =
        seed % 2 == 0 ? Eigen::Vector2d(0, 0) : Eigen::Vector2d(5e5, 5e6);
    const int count = random.integer(4, 30);
    const double turn = (seed % 3 == 0 ? -2 : 2) * std::numbers::pi / count;
    std::vector<Eigen::Vector2d> corners;
    corners.reserve(count);
    for (int n = 0; n < count; ++n) {
      corners.emplace_back(random.uniform(1, 10) *
                           Eigen::Vector2d(std::cos(n * turn), std::sin(n * turn)));
    }
    double area = 0;
    Eigen::Vector2d moment = Eigen::Vector2d::Zero();
    for (int n = 0; n < count; ++n) {
      const Eigen::Vector2d& a = corners[n];
      const Eigen::Vector2d& b = corners[(n + 1) % count];
      const double part = (a.x() * b.y() - a.y() * b.x()) / 2;
      area += part;
      moment += part * (a + b) / 3;
    }
    for (auto& corner : corners) {
      corner += origin;
    }
    const Polygon polygon(corners);
    CHECK(polygon.area() == doctest::Approx(std::abs(area)).epsilon(1e-8));

    Eigen::Array2Xd points(2, 4000);
    int inside = 0;
    for (auto point : points.colwise()) {
      const Eigen::Vector2d at = polygon.point(random.uniform(0, 1), random.uniform(0, 1));
      inside += polygon.contains(at) ? 1 : 0;
      point = at - origin;
    }
    CHECK(inside == 4000);
    CHECK(support::mean(points.row(0)).matches(moment.x() / area));
    CHECK(support::mean(points.row(1)).matches(moment.y() / area));
  }
}

TEST_CASE("a polygon may be closed or notched, and must not cross itself") {
  const Polygon notched({{0, 0}, {3, 0}, {3, 2}, {2, 2}, {2, 1}, {1, 1}, {1, 2}, {0, 2}, {0, 0}});
  CHECK(notched.area() == doctest::Approx(5));
  CHECK_FALSE(notched.contains({1.5, 1.5}));
  CHECK_REFUSED("cross", Polygon({{0, 0}, {1, 1}, {1, 0}, {0, 1}}));
  CHECK_REFUSED("cross", Polygon({{0, 0}, {1, 0}, {0, 1}, {1, 1}}));
  CHECK_REFUSED("cross", Polygon({{0, 0}, {2, 0}, {1, 1}, {0, 2}, {2, 2}, {1, 1}}));
  CHECK_REFUSED("no area", Polygon({{0, 0}, {1, 1}, {3, 3}}));
  CHECK_REFUSED("2 corners", Polygon(std::vector<Eigen::Vector2d>(2)));
  CHECK_REFUSED("finite", Polygon({{0, 0}, {1, NAN}, {3, 3}}));
}

TEST_CASE("lines, areas and volumes emit evenly") {
  const Eigen::Matrix3Xd road =
      points_of(Shape::line({{0, 0, 1}, {3, 0, 1}, {3, 0, 1}, {3, 1, 1}}));
  CHECK(support::mean(road.row(0)).matches(0.75 * 1.5 + 0.25 * 3));
  CHECK(support::mean(road.row(1)).matches(0.25 * 0.5));
  CHECK((road.row(2).array() == 1).all());

  const Eigen::Matrix3Xd field = points_of(Shape::area(Polygon({{0, 0}, {3, 0}, {0, 6}}), 0.5));
  CHECK(support::mean(field.row(1)).matches(2));
  CHECK((field.row(2).array() == 0.5).all());

  const Eigen::Matrix3Xd box = points_of(Shape::box({0, 0, 1}, {1, 2, 4}));
  for (int axis = 0; axis < 3; ++axis) {
    CHECK(support::deviation(box.row(axis)).matches((axis + 1) / std::sqrt(12)));
  }
  CHECK(support::mean(box.row(2)).matches(2.5));
  CHECK_REFUSED("length is 0", Shape::line({{1, 1, 1}}));
  CHECK_REFUSED("from 2 to 1", Shape::box({0, 0, 2}, {1, 1, 1}));
}

TEST_CASE("a release that is shorter than a step, or straddles one, emits its exact mass on time") {
  auto model = conveyor();
  model.release(ContinuousSource{.rate = 50, .particles = 7, .duration = 0.01});
  model.advance_to(9.9);
  model.release(ContinuousSource{.rate = 5, .particles = 4, .duration = 0.4});
  model.advance_to(10);
  CHECK(model.budget().released == doctest::Approx(1).epsilon(1e-14));
  model.advance_to(20);
  CHECK(model.budget().airborne == doctest::Approx(2.5).epsilon(1e-14));
  CHECK(model.particles().positions().row(0).tail(4).mean() ==
        doctest::Approx(2 * 9.9).epsilon(1e-14));
}

TEST_CASE("a varying rate is followed to within one particle") {
  auto model = conveyor();
  model.advance_to(100);
  model.release(VaryingSource(
      {.times = {5, 10, 20, 30, 31, 40}, .rates = {0, 1, 0, 30, 0}, .particles = 999}));
  for (const auto& [time, mass] :
       {std::pair(110.0, 0.0), {114, 4}, {120, 10}, {130, 10}, {130.5, 25}, {131, 40}}) {
    model.advance_to(time);
    CHECK(std::abs(model.budget().released - mass) <= 0.5 * 40 / 999);
  }
  CHECK(model.budget().released == doctest::Approx(40).epsilon(1e-14));
  CHECK_REFUSED("2 times and 2 rates", VaryingSource({.times = {0, 1}, .rates = {1, 1}}));
  CHECK_REFUSED("from 1 to 1", VaryingSource({.times = {1, 1}, .rates = {1}}));
  CHECK_REFUSED("rate is -1", VaryingSource({.times = {0, 1}, .rates = {-1}}));
}

TEST_CASE("sources that are off take no particles, and give a zero field") {
  const Grid<3> grid({.origin = {5, 0, 0}, .spacing = {1, 1, 1}, .shape = {3, 1, 1}});
  auto model = conveyor();
  model.release(ContinuousSource{.rate = 0, .particles = 1000, .duration = 10});
  model.release(Puff{.mass = 0});
  model.release(VaryingSource({.times = {0, 10}, .rates = {0}, .particles = 1000}));
  model.advance_to(20);
  CHECK(model.particles().size() == 0);
  CHECK((model.concentration(grid, {.standard_errors = true}).values() == 0).all());

  std::vector<ContinuousSource> sources{{.rate = 0}, {.rate = 0, .particles = 100}};
  CHECK(
      (model.steady_concentration(sources, grid, {.standard_errors = true}).standard_errors() == 0)
          .all());
  sources.push_back({.rate = 1, .particles = 64});
  sources.push_back({.position = {5.5, 0, 0}, .rate = 4, .particles = 640});
  const auto field = model.steady_concentration(sources, grid);
  CHECK(field(0, 0, 0) == doctest::Approx(0.5).epsilon(0.01));
  CHECK(field(2, 0, 0) == doctest::Approx(2.5).epsilon(0.01));
}
