// What every estimator promises, whatever its method.

#include <cmath>

#include <doctest/doctest.h>

#include <waft/estimators/box_counter.hpp>
#include <waft/estimators/cell_list_kde.hpp>
#include <waft/estimators/direct_kde.hpp>
#include <waft/kernels/polyweight.hpp>

#include "support/errors.hpp"
#include "support/fields.hpp"
#include "support/memory.hpp"
#include "support/statistics.hpp"

using namespace waft;
using support::error_of;
using support::identical;

namespace {

using KDE = CellListKDE<Quadweight>;

/// An estimator that smooths over about `length`.
template <class Estimator>
Estimator make(double length, const Layer& mirror = {}, int threads = all_threads) {
  return Estimator({length, mirror, threads});
}

Grid<3> cube(const Eigen::Vector3d& origin, int nodes) {
  return Grid<3>({origin, {0.25, 0.25, 0.25}, {nodes, nodes, nodes}});
}

}  // namespace

#define ESTIMATORS KDE, BoxCounter

TEST_CASE_TEMPLATE("a mirrored field holds the whole mass", Estimator, ESTIMATORS) {
  support::Random random(1);
  Eigen::Matrix3Xd positions = random.points<3>(300, 0, 1);
  positions.row(2).head(20).setZero();
  positions.row(2).tail(20).setOnes();
  const Eigen::VectorXd masses = random.masses(positions.cols());

  // The nodes are the centres of cells, and run beyond both surfaces. The longer kernel spans the
  // layer more than twice.
  const Grid<3> grid(
      {.origin = {-3, -3, -1.125}, .spacing = {0.25, 0.25, 0.25}, .shape = {29, 29, 24}});
  for (const Layer layer : {Layer{.ground = 0}, Layer{.ground = 0, .lid = 1}}) {
    for (const double length : {1.5, 2.5}) {
      const auto field = make<Estimator>(length, layer).estimate(positions, masses, grid);
      CHECK(std::abs(field.values().sum() * grid.cell_volume() / masses.sum() - 1) < 1e-4);
      CHECK(field(14, 14, 4) == 0);
    }
  }
}

TEST_CASE_TEMPLATE("a receptor on the soil, below the roughness length, reads the air above it",
                   Estimator, ESTIMATORS) {
  const Eigen::Matrix3Xd positions = support::Random(2).points<3>(500, 0.1, 1);
  const Eigen::VectorXd masses = Eigen::VectorXd::Ones(positions.cols());
  const Grid<3> column({.origin = {0.5, 0.5, -0.2}, .spacing = {1, 1, 0.2}, .shape = {1, 1, 3}});
  const auto field = make<Estimator>(1, {.ground = 0.1}).estimate(positions, masses, column);
  CHECK(field(0, 0, 0) == 0);
  CHECK(field(0, 0, 1) > 0);
  CHECK(field(0, 0, 1) == doctest::Approx(field(0, 0, 2)));
}

TEST_CASE_TEMPLATE("any number of threads gives the same bits", Estimator, ESTIMATORS) {
  support::Random random(3);
  const Eigen::Matrix3Xd positions = random.normal_points<3>(90'000).cwiseAbs() * 3;
  const Eigen::VectorXd masses = random.masses(positions.cols());
  const auto check = [&](const auto& receptors) {
    const auto with = [&](int threads) {
      return make<Estimator>(0.9, {.ground = 0}, threads)
          .estimate(positions, masses, receptors)
          .values();
    };
    const Eigen::ArrayXd alone = with(1);
    CHECK(identical(with(2), alone));
    CHECK(identical(with(5), alone));
  };
  check(cube({-1, -1, 0}, 25));
  check(random.points<3>(2000, 0, 6));
}

TEST_CASE_TEMPLATE("map coordinates lose no accuracy", Estimator, ESTIMATORS,
                   DirectKDE<Quadweight>) {
  support::Random random(4);
  const Eigen::Vector3d far(5e5, 5e6, 0);
  // Both sets hold exactly the same points.
  const Eigen::Matrix3Xd positions = random.points<3>(500, 0, 4).colwise() + far;
  const Eigen::Matrix3Xd receptors = random.points<3>(200, 0, 4).colwise() + far;
  const Eigen::Matrix3Xd local = positions.colwise() - far;
  const Eigen::VectorXd masses = random.masses(positions.cols());
  const auto estimator = make<Estimator>(0.7, {.ground = 0});

  CHECK(error_of(estimator.estimate(positions, masses, receptors).values(),
                 estimator.estimate(local, masses, receptors.colwise() - far).values()) < 1e-12);
  const auto grid = [](const Eigen::Vector3d& origin) {
    return Grid<3>({origin, {0.3, 0.3, 0.3}, {14, 14, 14}});
  };
  CHECK(error_of(estimator.estimate(positions, masses, grid(far)).values(),
                 estimator.estimate(local, masses, grid({0, 0, 0})).values()) < 1e-12);
}

TEST_CASE_TEMPLATE("a stray particle changes nothing, and costs no memory" *
                       doctest::skip(!support::reset_peak()),
                   Estimator, ESTIMATORS) {
  support::Random random(5);
  Eigen::Matrix3Xd positions = random.points<3>(20'000, 0, 8);
  Eigen::VectorXd masses = random.masses(positions.cols());
  masses[0] = 0;
  const auto estimator = make<Estimator>(1, {}, 1);
  const auto check = [&](const auto& receptors) {
    positions.col(0) = positions.col(1);
    const Eigen::ArrayXd expected = estimator.estimate(positions, masses, receptors).values();
    for (const double far : {1e9, -1e300}) {
      positions.col(0).setConstant(far);
      CHECK(support::peak_bytes([&] {
              CHECK(error_of(estimator.estimate(positions, masses, receptors).values(), expected) <
                    1e-12);
            }) < 8e6);
    }
  };
  check(cube({0, 0, 0}, 30));
  check(random.points<3>(1000, 0, 8));
}

TEST_CASE_TEMPLATE("floats, views and no points at all are accepted", Estimator, ESTIMATORS) {
  const Eigen::Matrix3Xf floats = support::Random(6).points<3>(400, 0, 2).cast<float>();
  const Eigen::VectorXf masses = Eigen::VectorXf::Ones(floats.cols());
  const Grid<3> grid = cube({0, 0, 0}, 9);
  const auto estimator = make<Estimator>(1);

  const Eigen::MatrixXd rows = floats.cast<double>().transpose();
  const Eigen::ArrayXd expected = estimator.estimate(rows.transpose(), masses, grid).values();
  const Eigen::ArrayXf single = estimator.estimate(floats, masses, grid).values();
  CHECK(expected.maxCoeff() > 0);
  CHECK(error_of(single, expected) < 1e-7);

  CHECK(estimator.estimate(floats, masses, Eigen::Matrix3Xd(3, 0)).values().size() == 0);
  CHECK(identical(estimator.estimate(floats.leftCols(0), masses.head(0), grid.nodes()).values(),
                  Eigen::ArrayXf::Zero(grid.size())));
}

TEST_CASE_TEMPLATE("bad input is refused, with the cause", Estimator, ESTIMATORS,
                   DirectKDE<Quadweight>) {
  for (const double length : {0.0, -1.0, double{NAN}, double{INFINITY}}) {
    CHECK_REFUSED("it must be positive and finite", make<Estimator>(length));
  }
  CHECK_REFUSED("threads is -1", make<Estimator>(1, {}, -1));
  CHECK_REFUSED("the ground must be lower", make<Estimator>(1, {.ground = 2, .lid = 1}));

  const Eigen::Matrix3Xd good = Eigen::Matrix3Xd::Ones(3, 40);
  const Eigen::VectorXd masses = Eigen::VectorXd::Ones(40);
  const auto with = [](auto array, int row, int column, double value) {
    array(row, column) = value;
    return array;
  };
  const auto estimator = make<Estimator>(1, {.ground = 0, .lid = 5});
  const auto estimate = [&](const Eigen::Matrix3Xd& positions, const Eigen::VectorXd& weights) {
    return estimator.estimate(positions, weights, cube({0, 0, 0}, 2));
  };
  CHECK_REFUSED("particle 7 is at (1, nan, 1)", estimate(with(good, 1, 7, NAN), masses));
  CHECK_REFUSED("particle 39 is at (inf, 1, 1)", estimate(with(good, 0, 39, INFINITY), masses));
  CHECK_REFUSED("below the ground at 0 m", estimate(with(good, 2, 0, -1), masses));
  CHECK_REFUSED("above the lid at 5 m", estimate(with(good, 2, 9, 6), masses));
  CHECK_REFUSED("40 positions and 3 masses", estimate(good, masses.head(3)));
  CHECK_REFUSED("particle 2 has a mass of -1", estimate(good, with(masses, 2, 0, -1)));
  CHECK_REFUSED("particle 2 has a mass of nan", estimate(good, with(masses, 2, 0, NAN)));
  CHECK_REFUSED("receptor 4 is at (nan", estimator.estimate(good, masses, with(good, 0, 4, NAN)));
  CHECK_REFUSED("have 40 rows",
                estimator.estimate(good, masses, Eigen::MatrixXd(good.transpose())));
  CHECK_REFUSED("volume", make<Estimator>(1e-200).estimate(good, masses, good));
  CHECK_REFUSED("mirror at most",
                make<Estimator>(1e4, {.ground = 0, .lid = 5}).estimate(good, masses, good));
}
