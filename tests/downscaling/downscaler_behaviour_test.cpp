#include <cmath>
#include <cstdint>
#include <vector>

#include <doctest/doctest.h>

#include <waft/downscaling/downscaling.hpp>
#include <waft/waft.hpp>

#include "../support/errors.hpp"
#include "../support/statistics.hpp"

using namespace waft;

namespace {

const SurfaceLayer layer({.friction_velocity = 0.4, .roughness_length = 0.05, .wind_from = 240});

DownscalerOptions small_box() {
  return {.high = {400, 300, 60},
          .shape = {5, 4, 6},
          .particles_per_cell = 21,
          .roughness_length = 0.05};
}

bool are_identical(const Downscaler& a, const Downscaler& b) {
  const FluidParticles one = a.particles();
  const FluidParticles other = b.particles();
  return a.time() == b.time() && one.positions == other.positions &&
         one.velocities == other.velocities && (one.frequencies == other.frequencies).all();
}

/// From the particles alone: every cell has the same count, and no inner cell has any divergence.
void check_constraints(const Downscaler& box) {
  const CellGrid cells = box.cells();
  const FluidParticles all = box.particles();
  Eigen::ArrayXi counts = Eigen::ArrayXi::Zero(cells.size());
  Eigen::Matrix3Xd means = Eigen::Matrix3Xd::Zero(3, cells.size());
  for (Eigen::Index n = 0; n < all.positions.cols(); ++n) {
    const int cell = cells.index_of(cells.cell_of(all.positions.col(n)));
    ++counts[cell];
    means.col(cell) += all.velocities.col(n) * cells.size() / all.positions.cols();
  }
  CHECK((counts == counts[0]).all());
  CHECK(all.frequencies.minCoeff() >= 0);

  const Eigen::Array3d widths(cells.width(0, 0), cells.width(1, 0), cells.width(2, 0));
  const double scale = all.velocities.cwiseAbs().maxCoeff() / widths.minCoeff();
  double largest = 0;
  for (int index = 0; index < cells.size(); ++index) {
    const Eigen::Array3i cell = cells.cell_at(index);
    double divergence = 0;
    for (int axis = 0; axis < 3 && (cell > 0 && cell + 1 < cells.shape()).all(); ++axis) {
      const Eigen::Array3i step = Eigen::Vector3i::Unit(axis);
      divergence +=
          (means(axis, cells.index_of(cell + step)) - means(axis, cells.index_of(cell - step))) /
          (2 * widths[axis]);
    }
    largest = std::max(largest, std::abs(divergence));
  }
  // The gusts are floats, and the means doubles.
  CHECK(largest < 1e-6 * scale);
  CHECK(box.divergence().abs().maxCoeff() < 1e-14 * scale);
}

}  // namespace

TEST_CASE(
    "after every step the counts are equal and the divergence is gone, in any box and guide") {
  support::Random random(1);
  for (int trial = 0; trial < 25; ++trial) {
    CAPTURE(trial);
    const Eigen::Matrix3d waves = random.points<3>(3, -0.02, 0.02);
    const Eigen::Vector3d speeds = random.points<3>(1, -10, 10);
    const double sigma = random.log_uniform(0.01, 3);
    const HostFlow guide([=](const Vec3<double>& at, double time) {
      const Eigen::Array3d phase = waves * Eigen::Vector3d(at.x, at.y, at.z);
      const Eigen::Array3d wind = speeds.array() * (phase + time / 20).cos();
      return Turbulence<double>{
          {wind.x(), wind.y(), wind.z()}, {sigma, sigma, sigma}, 0.01 * sigma};
    });
    Downscaler box(guide,
                   {.low = {1e6, -50, 20},
                    .high = {1e6 + random.log_uniform(50, 5000), 200, 120},
                    .shape = {random.integer(1, 7), random.integer(1, 5), random.integer(1, 7)},
                    .particles_per_cell = random.integer(8, 40),
                    .roughness_length = trial % 2 == 0 ? std::optional(0.3) : std::nullopt,
                    .start_time = -10,
                    .courant_number = random.uniform(0.3, 2)});
    check_constraints(box);
    box.advance_to(10, [&](double /*fraction*/) {
      check_constraints(box);
      return true;
    });
    CHECK(box.time() == 10);
  }
}

TEST_CASE("a guide's net flux is cancelled on the open sides, and reported") {
  const auto air = [](const Vec3<double>& at, double time) {
    return Turbulence<double>{{1 + (time == 0 ? 0.01 : 0.005) * at.x}, {0.1, 0.1, 0.1}, 1e-4};
  };
  DownscalerOptions options{.high = {100, 50, 20}, .shape = {4, 3, 2}};
  Downscaler aloft(HostFlow{air}, options);
  aloft.advance_to(5);
  CHECK(aloft.flux_correction().net_outflow == doctest::Approx(1000));
  CHECK(aloft.flux_correction().speed == doctest::Approx(1000.0 / 16'000));

  options.roughness_length = 0.1;
  const Downscaler covered(HostFlow(air, {.layer = {.ground = 0, .lid = 20}}), options);
  CHECK(covered.flux_correction().speed == doctest::Approx(1000.0 / 6000));
  CHECK(covered.divergence().abs().maxCoeff() < 1e-15);
}

TEST_CASE(
    "downscaling gives the same bits on any number of threads, and others with another seed") {
  const auto run = [](int threads, std::uint64_t seed) {
    DownscalerOptions options = small_box();
    options.shape = {17, 12, 6};
    options.threads = threads;
    options.seed = seed;
    Downscaler box(layer, options);
    box.advance_to(20);
    return box;
  };
  const Downscaler one = run(1, 0);
  CHECK(are_identical(one, run(2, 0)));
  CHECK(are_identical(one, run(5, 0)));
  CHECK_FALSE(are_identical(one, run(1, 1)));
}

TEST_CASE("a cancelled downscaling is undone, and one whose guide fails keeps its last good step") {
  Downscaler box(layer, small_box());
  box.advance_to(5);
  const Downscaler before = box;
  CHECK_THROWS_AS(box.average_to(100, [](double fraction) { return fraction < 0.2; }), Cancelled);
  CHECK_REFUSED("time cannot go backwards", box.advance_to(1));
  CHECK_REFUSED("the time to average over", box.average_to(5));
  CHECK_THROWS_WITH_AS(box.advance_to(1e300), doctest::Contains("too short to reach"), RunFailed);
  CHECK(are_identical(box, before));

  Downscaler failing(HostFlow([](const Vec3<double>& /*at*/, double time) {
                       return Turbulence<double>{{time < 10 ? 3 : NAN}, {1, 1, 1}, 0.1};
                     }),
                     small_box());
  CHECK_THROWS_WITH_AS(failing.advance_to(20), doctest::Contains("the guide's wind is (nan"),
                       RunFailed);
  CHECK((failing.time() > 5 && failing.time() < 10));
  check_constraints(failing);
}

TEST_CASE("calm air with no turbulence stays calm") {
  Downscaler box(UniformWind(), small_box());
  const FlowArrays flow = box.average_to(1e4);
  CHECK(flow.u.abs().maxCoeff() < 1e-9);
  CHECK(flow.tke().maxCoeff() < 1e-18);
}

TEST_CASE("the downscaled flow disperses a puff as its guide does") {
  const HomogeneousTurbulence guide(
      {.wind = {4, 0, 0}, .sigma = {0.5, 0.5, 0.5}, .dissipation = 1e-5});
  Downscaler box(guide, {.high = {400, 300, 300}, .shape = {6, 5, 5}, .particles_per_cell = 200});
  const std::vector frames{box.average_to(200), box.average_to(400)};
  const GriddedFlow fine({0, 50}, frames);
  CHECK(fine.repairs() == 0);

  Dispersion model(ThomsonDrift{fine}, CellListKDE<Quadweight>());
  model.release(Puff{.position = {100, 150, 150}, .mass = 1, .particles = 4000});
  model.advance_to(50);
  const Eigen::Array3Xd at = model.particles().positions();
  // The flight is ballistic. The cells' own noise is about 2% of σ.
  CHECK(support::mean(at.row(0) - 100).matches(200, 0.01));
  CHECK(support::deviation(at.row(2)).matches(25, 0.04));

  CHECK_REFUSED("set 1 of the fields has other cells",
                GriddedFlow({0, 1}, {frames[0], Downscaler(layer, small_box()).arrays()}));
  CHECK_REFUSED("no sets of fields", GriddedFlow({0, 1}, std::vector<FlowArrays>()));
}

TEST_CASE("a downscaler names what is wrong with its box") {
  const auto made = [](const auto& guide, void (*change)(DownscalerOptions&)) {
    DownscalerOptions options = small_box();
    change(options);
    return Downscaler(guide, options);
  };
  using Options = DownscalerOptions;
  CHECK_REFUSED("particles_per_cell is 7; too few",
                made(layer, [](Options& o) { o.particles_per_cell = 7; }));
  CHECK_REFUSED("not empty", made(layer, [](Options& o) { o.high.y() = 0; }));
  CHECK_REFUSED("shape is (5, 0, 6)", made(layer, [](Options& o) { o.shape.y() = 0; }));
  CHECK_REFUSED("the most is 1e+09", made(layer, [](Options& o) { o.shape = {8000, 8000, 6}; }));
  CHECK_REFUSED("ten times as deep", made(layer, [](Options& o) { o.roughness_length = 2; }));
  CHECK_REFUSED("reaches the guide's ground",
                made(layer, [](Options& o) { o.roughness_length = {}; }));
  CHECK_REFUSED("only a wind", made(UniformWind(1), [](Options& o) { o.roughness_length = {}; }));
  CHECK_REFUSED("courant_number is 3", made(layer, [](Options& o) { o.courant_number = 3; }));
  CHECK_REFUSED("variance is 0", made(layer, [](Options& o) { o.model.variance = 0; }));
  CHECK_REFUSED("outside the guiding data along z",
                made(layer, [](Options& o) { o.low.z() = -1; }));

  const FlowArrays air = Downscaler(layer, small_box()).arrays();
  const GriddedFlow series({0, 60}, {air, air});
  CHECK_REFUSED(
      "outside the guiding data along x: it is from 0 to 401 m, and the guide from 0 to 400",
      made(series, [](Options& o) { o.high.x() = 401; }));
  CHECK_REFUSED("the time is -1 s, outside the record",
                made(series, [](Options& o) { o.start_time = -1; }));
  CHECK_REFUSED("the time is 61 s", Downscaler(series, small_box()).advance_to(61));

  std::vector<std::uint8_t> solid(air.cells.size());
  solid[7] = 1;
  CHECK_REFUSED("has a solid at", Downscaler(GriddedFlow(air, {.solid = solid}), small_box()));
}

TEST_CASE("a cell with a wind on each side guides a box") {
  const SideWinds cell(
      {.high = {400, 300, 60},
       .winds = {{{5, 0, 0}, {4, 0, 0}, {4, 1, 0}, {4, 2, 0}, {2, 0, 0}, {7, 0, 0}}}});
  CHECK(cell.wind({0, 100, 20}, 0).x == doctest::Approx(5));
  CHECK(cell.wind({50, 300, 20}, 0).y == doctest::Approx(2));
  Downscaler box(cell, small_box());
  box.advance_to(10);
  CHECK(box.flux_correction().net_outflow == doctest::Approx(60 * (400 - 300)));
  check_constraints(box);
  CHECK_REFUSED("a side of the cell is 0", SideWinds({}));
}
