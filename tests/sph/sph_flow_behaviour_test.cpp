// What `SphFlow` keeps, what it hands on, and what it refuses.

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>
#include <vector>

#include <doctest/doctest.h>

#include <waft/sph/sph.hpp>

#include "support/errors.hpp"
#include "support/flow_cases.hpp"
#include "support/statistics.hpp"

namespace {

using namespace waft;
using Eigen::Vector2d;
using Eigen::Vector3d;
using support::over_a_step;

template <class Change>
SphFlow<2> changed(const Change& change) {
  SphFlowOptions<2> options = over_a_step();
  change(options);
  return SphFlow<2>(std::move(options));
}

SphFlow<3> box_with(std::vector<WallFace<3>> faces) {
  const auto still = [](const Vector3d& /*point*/) { return AirState<3>{{}, 1, 1}; };
  return SphFlow<3>({.high = {3, 3, 3},
                     .spacing = 0.5,
                     .initial = still,
                     .obstacles = {{std::move(faces)}},
                     .sound_speed = 1});
}

}  // namespace

TEST_CASE("past any triangle, no particle enters a wall, and k, ε and the budget stay sound") {
  support::Random random(3);
  for (int trial = 0; trial < 4; ++trial) {
    const Vector2d apex(random.uniform(-0.5, 1), random.uniform(0.5, 1.2));
    SphFlow<2> flow = changed([&](auto& options) {
      options.obstacles = {{support::outline({{-0.4, -0.1}, apex, {0.8, -0.1}})}};
      options.courant_number = random.uniform(0.3, 1);
    });
    flow.advance_to(6);
    const AirValues<2> air = flow.particles();
    const Eigen::ArrayXd part = (air.positions.row(1).array() + 0.1) / (apex.y() + 0.1);
    const Eigen::ArrayXd x = air.positions.row(0);
    CHECK(!(part < 1 && x > -0.4 + part * (apex.x() + 0.4) && x < 0.8 + part * (apex.x() - 0.8))
               .any());
    CHECK(air.positions.row(1).minCoeff() > 0);
    CHECK(air.tke.min(air.dissipation).minCoeff() > 0);
    CHECK(air.concentrations.minCoeff() >= 0);
    CHECK(flow.budget().released == doctest::Approx(12));
    CHECK(std::abs(flow.budget().imbalance()) < 1e-4);
  }
}

TEST_CASE("a flow has the same bits on any number of threads") {
  const auto run = [](int threads) {
    SphFlow<2> flow = changed([&](auto& options) {
      options.spacing = 0.08;
      options.bodies = {{.faces = support::circle({1, 2}, 0.3), .density = 2}};
      options.threads = threads;
    });
    flow.advance_to(1);
    return flow.particles();
  };
  const AirValues<2> one = run(1);
  const AirValues<2> three = run(3);
  CHECK(one.positions == three.positions);
  CHECK((one.concentrations == three.concentrations).all());
}

TEST_CASE("a steady flow has an eddy, carries the source's rate away, and becomes a gridded flow") {
  SphFlow<2> flow(over_a_step());
  CHECK_THROWS_WITH_AS(SphFlow<2>(over_a_step()).advance_to_steady_state({.max_flushes = 0.6}),
                       doctest::Contains("the last two means differ by"), RunFailed);
  // This wake's means waver by 1.5%, so rounding decides how soon two of them agree.
  const MeanFlow<2> mean = flow.advance_to_steady_state({.tolerance = 0.02, .max_flushes = 200});
  const AirValues<2> section =
      mean.at(Grid<2>({.origin = {5.5, 0.0625}, .spacing = {1, 0.125}, .shape = {1, 24}}));
  const Eigen::ArrayXd wind = section.velocities.row(0);
  CHECK(wind.mean() == doctest::Approx(1).epsilon(0.02).scale(0));
  CHECK(3 * (wind * section.concentrations).mean() == doctest::Approx(2).epsilon(0.1).scale(0));

  Eigen::Matrix2Xd points(2, 3);
  points << 1.5, 0.25, 2.0625, 0.1, 0.25, 1.5625;
  const AirValues<2> air = mean.at(points);
  CHECK(air.velocities(0, 0) < 0);
  CHECK(air.tke[1] == 0);
  CHECK((mean.concentration(points).values() == air.concentrations).all());
  const auto gridded = mean.flow().at(Vec3<double>{2.0625, 0, 1.5625}, 0.0);
  CHECK(gridded.wind.x == doctest::Approx(air.velocities(0, 2)).epsilon(0.02));
  CHECK(1.5 * gridded.sigma.z * gridded.sigma.z ==
        doctest::Approx(air.tke[2]).epsilon(0.02).scale(0));
}

TEST_CASE("a slanting wind through two inlets stays uniform") {
  const Vector2d wind(0.8, 0.6);
  SphFlow<2> flow = changed([&](auto& options) {
    options.z = {Inlet(), Outlet()};
    options.obstacles = {};
    options.inflow = [&](const Vector2d& /*point*/, double /*time*/) {
      return AirState<2>{wind, 0.02, 0.002};
    };
  });
  flow.advance_to(10);
  const AirValues<2> air = flow.particles();
  CHECK((air.velocities.colwise() - wind).cwiseAbs().maxCoeff() < 1e-3);
  CHECK(static_cast<double>(air.tke.size()) == doctest::Approx(64 * 24).epsilon(0.03));
}

TEST_CASE("a block at a periodic side acts as one in the middle does") {
  const auto wind_with_block_at = [](double x) {
    SphFlow<2, Laminar> flow({.high = {2, 1},
                              .spacing = 1.0 / 16,
                              .x = support::periodic,
                              .obstacles = {{block_faces<2>({x, 0}, {x + 0.5, 0.5})}},
                              .acceleration = {1, 0},
                              .viscosity = 0.1});
    flow.advance_to(2);
    const MeanFlow<2> mean = flow.average_to(4);
    return mean.at(mean.grid()).velocities.row(0).mean();
  };
  CHECK(wind_with_block_at(0) == doctest::Approx(wind_with_block_at(1)).epsilon(0.02).scale(0));
  CHECK_REFUSED("crosses a periodic side", wind_with_block_at(1.75));
}

TEST_CASE("an unstable run names the time, the place and the cause, and keeps its last good step") {
  SphFlow<2> flow = changed([](auto& options) {
    options.inflow = [](const Vector2d& /*point*/, double time) {
      return AirState<2>{{time < 1 ? 1 : 15, 0}, 0.02, 0.002};
    };
  });
  CHECK_THROWS_WITH_AS(flow.advance_to(5), doctest::Contains("unstable at 1."), RunFailed);
  const double stopped = flow.time();
  const AirValues<2> air = flow.particles();
  CHECK(stopped >= 1);
  CHECK(air.velocities.allFinite());
  CHECK_THROWS_WITH_AS(flow.advance_to(5), doctest::Contains("sound_speed of 20"), RunFailed);
  CHECK(flow.time() == stopped);
  CHECK(flow.particles().positions == air.positions);
}

TEST_CASE("a flow reports its progress, and a cancelled run is undone") {
  SphFlow<2> flow(over_a_step());
  std::vector<double> fractions;
  flow.advance_to(0.5, [&](double fraction) {
    fractions.push_back(fraction);
    return true;
  });
  CHECK(std::ranges::is_sorted(fractions));
  CHECK(fractions.back() == 1);
  const Eigen::Matrix2Xd before = flow.particles().positions;
  CHECK_THROWS_AS(flow.advance_to(2, [](double fraction) { return fraction < 0.5; }), Cancelled);
  CHECK(flow.time() == 0.5);
  CHECK(flow.particles().positions == before);
}

TEST_CASE("an open or self-crossing solid is refused") {
  const std::vector<WallFace<3>> block = block_faces<3>({1, 1, 1}, {2, 2, 2});
  CHECK(box_with(block).particles().tke.size() == 216 - 8);
  CHECK_REFUSED("obstacle 0 is open", box_with({block.begin(), block.end() - 1}));
  CHECK_REFUSED("inside out", box_with(box_walls<3>({1, 1, 1}, {2, 2, 2})));
  std::vector<WallFace<3>> two = block_faces<3>({1.5, 1.4, 1.3}, {2.5, 2.5, 2.5});
  two.insert(two.end(), block.begin(), block.end());
  CHECK_REFUSED("crosses itself", box_with(two));
  CHECK_REFUSED("outside the domain", box_with(block_faces<3>({4, 4, 4}, {5, 5, 5})));
  CHECK_REFUSED("fill the domain", box_with(block_faces<3>({-1, -1, -1}, {5, 5, 5})));

  CHECK_REFUSED("body 0 crosses itself", changed([](auto& options) {
                  options.bodies = {{support::outline({{2, 1}, {2, 2}, {3, 1}, {3, 2}})}};
                }));
  CHECK_REFUSED("is open", changed([](auto& options) { options.obstacles[0].faces.pop_back(); }));
}

TEST_CASE("a flow's bad options are refused") {
  CHECK_REFUSED("spacing", changed([](auto& options) { options.spacing = 0; }));
  CHECK_REFUSED("needs an Outlet", changed([](auto& options) { options.x[1] = Wall(); }));
  CHECK_REFUSED("needs an inflow", changed([](auto& options) { options.inflow = {}; }));
  CHECK_REFUSED("only one side", changed([](auto& options) { options.z[0] = Periodic(); }));
  CHECK_REFUSED("slip is 2", changed([](auto& options) { options.z[0] = Wall{.slip = 2}; }));
  CHECK_REFUSED("three times", changed([](auto& options) { options.sound_speed = 2; }));
  CHECK_REFUSED("inside a solid", changed([](auto& options) { options.sources = {{{0.2, 0.2}}}; }));
  CHECK_REFUSED(
      "follows a path", changed([](auto& options) {
        options.sound_speed = 0;
        options.bodies = {{.faces = support::circle({3, 2}, 0.3),
                           .path = [](double /*time*/) { return Eigen::Isometry2d::Identity(); }}};
      }));
  const auto blowing = [](const AirState<2>& air) {
    return changed([&](auto& options) {
      options.inflow = [air](const Vector2d& /*point*/, double /*time*/) { return air; };
    });
  };
  CHECK_REFUSED("both to be positive", blowing({{1, 0}}));
  CHECK_REFUSED("blows out", blowing({{-1, 0}, 1, 1}));
  CHECK_REFUSED("finite", blowing({{std::numeric_limits<double>::infinity(), 0}, 1, 1}));

  SphFlow<2> flow = changed([](auto& options) {
    options.bodies = {{.faces = support::circle({5, 2}, 0.3), .density = 2, .velocity = {1, 0}}};
  });
  CHECK_REFUSED("receptor 0", flow.at(Eigen::Matrix2Xd(Vector2d(7, 1))));
  CHECK_REFUSED("time", flow.advance_to(-1));
  CHECK_THROWS_WITH_AS(flow.advance_to(3), doctest::Contains("body 0 meets a side"), RunFailed);
}
