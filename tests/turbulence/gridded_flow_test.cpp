#include <cmath>
#include <cstdint>
#include <vector>

#include <doctest/doctest.h>

#include <waft/turbulence/gridded_flow.hpp>

#include "support/errors.hpp"
#include "support/flows.hpp"
#include "support/statistics.hpp"

using namespace waft;
using Eigen::Vector3d;
using support::on_cells;

namespace {

/// From (10, -6, 1) to (26, 6, 11).
const CellGrid cells(Grid<2>({.origin = {11, -5.25}, .spacing = {2, 1.5}, .shape = {8, 8}}),
                     {1, 1.5, 2.2, 3.5, 5, 7.5, 11});
const std::vector<double> ones(cells.size(), 1);

Vec3<double> point(const Vector3d& at) { return {at.x(), at.y(), at.z()}; }
Vector3d vector(const Vec3<double>& at) { return {at.x, at.y, at.z}; }

Vector3d anywhere(support::Random& random) {
  return {random.uniform(10, 26), random.uniform(-6, 6), random.uniform(1, 11)};
}

}  // namespace

TEST_CASE("linear fields come back exactly, with no shift of half a cell") {
  const auto wind = [](const Vector3d& at) {
    return Vector3d(0.1 * at.x() + 0.3 * at.y() + at.z(), 0.2 * at.x() - 0.3 * at.y() - at.z(),
                    0.2 * (at.z() - 1));
  };
  const auto sigma = [](const Vector3d& at) {
    return 1 + 0.05 * at.x() + 0.1 * at.y() + 0.2 * at.z();
  };
  const auto u = on_cells<float>(cells, [&](const Vector3d& at) { return wind(at).x(); });
  const auto v = on_cells<float>(cells, [&](const Vector3d& at) { return wind(at).y(); });
  const auto w = on_cells<float>(cells, [&](const Vector3d& at) { return wind(at).z(); });
  const auto tke =
      on_cells<float>(cells, [&](const Vector3d& at) { return 1.5 * sigma(at) * sigma(at); });
  const auto dissipation =
      on_cells<float>(cells, [&](const Vector3d& at) { return sigma(at) * sigma(at) / at.z(); });
  const GriddedFlow flow(cells, FlowFields<float>{u, v, w, tke, dissipation});
  CHECK(flow.wind_correction() < 1e-5);
  CHECK(flow.repairs() == 0);

  support::Random random(1);
  for (int n = 0; n < 200; ++n) {
    const Vector3d at = anywhere(random);
    CHECK((vector(flow.wind(point(at), 0.0)) - wind(at)).norm() < 1e-4);
    const Vector3d inner = at.cwiseMax(cells.centre(0)).cwiseMin(cells.centre(cells.size() - 1));
    const auto air = flow.at(point(at), 0.0);
    CHECK(air.sigma.y == doctest::Approx(sigma(inner)));
    CHECK(air.dissipation == doctest::Approx(sigma(inner) * sigma(inner) / inner.z()));
  }
}

TEST_CASE("any wind among any solids ends with no divergence, and crosses no wall") {
  for (unsigned seed = 0; seed < 12; ++seed) {
    support::Random random(seed);
    const auto noise = [&](const Vector3d& /*at*/) { return random.normal(); };
    const auto u = on_cells(cells, noise);
    const auto v = on_cells(cells, noise);
    const auto w = on_cells(cells, noise);
    const auto solid = on_cells<std::uint8_t>(
        cells, [&](const Vector3d& /*at*/) { return random.uniform(0, 1) < 0.06 * seed; });
    const GriddedFlow flow(cells, FlowFields<>{u, v, w, ones, ones},
                           {.solid = solid, .lid = seed % 2 == 0});
    CHECK(flow.wind_correction() > 0.1);

    double divergence = 0;
    double leak = 0;
    for (int n = 0; n < cells.size(); ++n) {
      const Eigen::Array3i cell = cells.cell_at(n);
      const Vector3d at = cells.centre(n) + 0.2 * random.points<3>(1, -1, 1);
      double sum = 0;
      for (int axis = 0; axis < 3; ++axis) {
        const auto normal = [&](double coordinate) {
          Vector3d there = at;
          there[axis] = coordinate;
          return vector(flow.wind(point(there), 0.0))[axis];
        };
        sum += (normal(at[axis] + 0.01) - normal(at[axis] - 0.01)) / 0.02;
        if (solid[n] != 0 && cell[axis] > 0) {
          leak = std::max(leak, std::abs(normal(cells.face(axis, cell[axis]) - 1e-9)));
        }
      }
      divergence = std::max(divergence, std::abs(sum));
      leak = std::max(leak, std::abs(flow.wind(point({at.x(), at.y(), 1}), 0.0).z));
    }
    CHECK(divergence < 1e-5);
    CHECK(leak < 1e-7);
  }
}

TEST_CASE("a batch reads what its lanes would, gradients match differences, and time is linear") {
  using T = detail::Batch<double>;
  support::Random random(3);
  const auto rough = [&] {
    return on_cells(cells, [&](const Vector3d& /*at*/) { return random.uniform(1, 2); });
  };
  const std::vector arrays{
      rough(), rough(),
      rough(), rough(),
      rough(), on_cells(cells, [&](const Vector3d& /*at*/) { return random.uniform(-0.4, 0.4); })};
  const FlowFields<> first{.u = arrays[0],
                           .dissipation = arrays[1],
                           .uu = arrays[2],
                           .vv = arrays[3],
                           .ww = arrays[4],
                           .uv = arrays[5],
                           .uw = arrays[5]};
  const FlowFields<> second{.u = ones, .dissipation = ones, .uu = ones, .vv = ones, .ww = ones};
  const GriddedFlow steady(cells, first);
  const GriddedFlow series(cells, {-10, 0, 40}, std::vector{second, first, second});
  CHECK(steady.covariance(point(cells.centre(77)), 0.0).y == doctest::Approx(arrays[5][77]));

  const auto lanes = [&](double low, double high) {
    return detail::lane_by_lane(T(0.0), [&](double /*zero*/) { return random.uniform(low, high); });
  };
  const Vec3<T> points{lanes(10, 26), lanes(-6, 6), lanes(1, 11)};
  const T times = lanes(0, 40);
  const auto batch = series.stress_air(detail::internal, points, times);
  for (int lane = 0; lane < detail::width<T>; ++lane) {
    const auto get = [lane](const T& value) { return detail::to_array(value)[lane]; };
    const Vector3d at(get(points.x), get(points.y), get(points.z));
    const double time = get(times);
    CHECK(get(batch.wind.x) ==
          doctest::Approx(std::lerp(steady.wind(point(at), 0.0).x, 1, time / 40)));
    CHECK(get(batch.factor.zz) ==
          doctest::Approx(std::lerp(steady.at(point(at), 0.0).sigma.z, 1, time / 40)));
    for (int axis = 0; axis < 3; ++axis) {
      const auto moved = [&](double by) {
        return series.stress_air(detail::internal, point(at + by * Vector3d::Unit(axis)), time)
            .factor.xz;
      };
      CHECK(get(batch.gradient[axis].xz) ==
            doctest::Approx((moved(1e-3) - moved(-1e-3)) / 2e-3).epsilon(1e-4));
    }
  }
}

TEST_CASE("stresses that cannot be real are repaired and counted") {
  std::vector<double> uu = ones;
  std::vector<double> uw(cells.size(), 0.5);
  std::vector<double> dissipation = ones;
  uu[5] = -0.01;
  uw[9] = 3;
  dissipation[30] = 0;
  const GriddedFlow flow(
      cells,
      FlowFields<>{
          .u = ones, .dissipation = dissipation, .uu = uu, .vv = ones, .ww = ones, .uw = uw});
  CHECK(flow.repairs() == 3);
  CHECK(flow.at(point(cells.centre(5)), 0.0).sigma.x == doctest::Approx(1e-3));
  CHECK(flow.covariance(point(cells.centre(9)), 0.0).y == doctest::Approx(0.99));
  CHECK(flow.at(point(cells.centre(9)), 0.0).sigma.x == doctest::Approx(1));
  CHECK(flow.at(point(cells.centre(30)), 0.0).dissipation > 0);
}

TEST_CASE("bad arrays are refused, except in solid cells") {
  std::vector<double> holed = ones;
  holed[1] = NAN;
  std::vector<std::uint8_t> solid(cells.size());
  const FlowFields<> fields{.u = holed, .tke = holed, .dissipation = holed};
  CHECK_REFUSED("u is nan in the cell at (13, -5.25, 1.25)", GriddedFlow(cells, fields));
  solid[1] = 1;
  CHECK(GriddedFlow(cells, fields, {.solid = solid}).at(point({11.9, -5, 1.2}), 0.0).dissipation ==
        doctest::Approx(1));

  holed[1] = 9.97e36;
  CHECK_REFUSED("u is 9.97e+36", GriddedFlow(cells, fields));
  CHECK_REFUSED("neither", GriddedFlow(cells, FlowFields<>{.u = ones, .dissipation = ones}));
  CHECK_REFUSED("0 values of vv",
                GriddedFlow(cells, FlowFields<>{.u = ones, .dissipation = ones, .uu = ones}));
  CHECK_REFUSED("2 times and 1", GriddedFlow(cells, {0, 1}, std::vector{fields}));
  solid.assign(cells.size(), 1);
  CHECK_REFUSED("every cell", GriddedFlow(cells, fields, {.solid = solid}));
  solid.pop_back();
  CHECK_REFUSED("solid flags", GriddedFlow(cells, fields, {.solid = solid}));
}
