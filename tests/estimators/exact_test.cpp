// Every exact estimator and index against the direct sum, and the direct sum against its formula.

#include <algorithm>
#include <cmath>
#include <numbers>

#include <doctest/doctest.h>

#include <waft/estimators/cell_list_kde.hpp>
#include <waft/estimators/concepts.hpp>
#include <waft/estimators/direct_kde.hpp>
#include <waft/kernels/beta_spline.hpp>
#include <waft/kernels/polyweight.hpp>
#include <waft/kernels/tabulated.hpp>
#include <waft/spatial/kd_tree.hpp>
#include <waft/spatial/linked_cells.hpp>
#include <waft/spatial/spatial_hash.hpp>

#include "support/cases.hpp"
#include "support/errors.hpp"
#include "support/fields.hpp"
#include "support/user_types.hpp"

using namespace waft;
using support::error_of;

namespace {

template <int D, class Estimator>
void check_against_direct(unsigned cases) {
  for (unsigned seed = 0; seed < cases; ++seed) {
    CAPTURE(seed);
    const auto c = support::random_case<D>(seed);
    const Estimator fast(c.options);
    const DirectKDE direct(c.options, fast.kernel());
    // A field that catches only the rim of a kernel is held to the kernel's own peak.
    const double least_peak = 0.1 / c.options.bandwidth.template in<D>().prod();
    const auto check = [&](const auto& receptors) {
      const Eigen::ArrayXd expected = direct.estimate(c.positions, c.masses, receptors).values();
      const Eigen::ArrayXd actual = fast.estimate(c.positions, c.masses, receptors).values();
      REQUIRE(
          ((actual - expected).abs() <= 1e-12 * std::max(expected.maxCoeff(), least_peak)).all());
    };
    check(c.grid);
    check(c.receptors);
    // Close receptors share a search.
    check(c.grid.nodes().leftCols(std::min<Eigen::Index>(c.grid.size(), 300)).eval());
  }
}

template <int D>
void check_large_cloud(const Grid<D>& grid, double bandwidth) {
  support::Random random(1);
  const auto positions = (random.normal_points<D>(100'000).cwiseAbs() * 5).eval();
  const Eigen::VectorXd masses = random.masses(positions.cols());
  const auto estimate = [&](const auto& receptors, int threads) {
    const CellListKDE<Quadweight> kde({bandwidth, {.ground = 0}, threads});
    return kde.estimate(positions, masses, receptors).values();
  };
  const Eigen::ArrayXd on_grid = estimate(grid, 1);
  CHECK(support::identical(estimate(grid, 5), on_grid));
  CHECK(error_of(estimate(grid.nodes(), 2), on_grid) < 1e-12);

  const auto some = Eigen::seq(0, grid.size() - 1, grid.size() / 199);
  const DirectKDE<Quadweight> direct({bandwidth, {.ground = 0}});
  CHECK(error_of(on_grid(some),
                 direct.estimate(positions, masses, grid.nodes()(Eigen::all, some)).values()) <
        1e-12);
}

}  // namespace

static_assert(ConcentrationEstimator<CellListKDE<Quadweight>, float, 2>);
static_assert(ConcentrationEstimator<support::BallCounter> && !ConcentrationEstimator<Quadweight>);
static_assert(SpatialIndex<support::NoIndex> && !SpatialIndex<Quadweight>);

TEST_CASE("the direct sum is eq. 25") {
  const Eigen::Vector3d particle(1, 2, 0.5);
  const Eigen::Vector3d receptor(1.5, 1, 0.25);
  const auto kernel = [](double distance_squared) {
    return 15 / (8 * std::numbers::pi) * (1 - distance_squared / 4) / 8;
  };
  const auto value = [&](const Layer& mirror) {
    const DirectKDE<Epanechnikov> kde({.bandwidth = 2, .mirror = mirror});
    return kde.estimate(particle, Eigen::VectorXd::Constant(1, 3), receptor).values()[0];
  };
  CHECK(value({}) == doctest::Approx(3 * kernel(1.25 + 0.0625)).epsilon(1e-14));
  CHECK(value({.ground = 0}) ==
        doctest::Approx(3 * kernel(1.25 + 0.0625) + 3 * kernel(1.25 + 0.5625)).epsilon(1e-14));
}

TEST_CASE_TEMPLATE("equals the direct sum with any index", Index, LinkedCells, SortedCells,
                   SpatialHash, KdTree, support::NoIndex) {
  check_against_direct<1, CellListKDE<Quadweight, Index>>(200);
  check_against_direct<2, CellListKDE<Quadweight, Index>>(200);
  check_against_direct<3, CellListKDE<Quadweight, Index>>(200);
}

TEST_CASE_TEMPLATE("equals the direct sum with any kernel", Kernel, Epanechnikov, BetaSpline,
                   support::Cone, Tabulated<BetaSpline>) {
  check_against_direct<3, CellListKDE<Kernel>>(100);
}

TEST_CASE("below a high roughness length, a grid sees the image of a particle far above") {
  const KDEOptions options{.bandwidth = 2, .mirror = {.ground = 1}};
  const Grid<1> column({.spacing = {0.25}, .shape = {24}});
  const Eigen::RowVectorXd position{{3.5}};
  const Eigen::VectorXd mass{{1}};
  const auto direct = DirectKDE<Quadweight>(options).estimate(position, mass, column).values();
  CHECK(direct[0] > 0);
  CHECK(error_of(CellListKDE<Quadweight>(options).estimate(position, mass, column).values(),
                 direct) < 1e-12);
}

TEST_CASE("large clouds equal the direct sum, on grids that fit in cache and grids that do not") {
  check_large_cloud(Grid<3>({{-1, -1, 0}, {0.3, 0.2, 0.1}, {41, 42, 43}}), 0.35);
  check_large_cloud(Grid<3>({{-1, -1, 0}, {0.15, 0.1, 0.1}, {71, 72, 73}}), 0.25);
  check_large_cloud(Grid<3>({{-1, -1, 0.2}, {0.02, 0.03, 1}, {600, 500, 1}}), 0.25);
  check_large_cloud(Grid<2>({{-1, 0}, {0.01, 0.02}, {700, 500}}), 0.05);
  check_large_cloud(Grid<1>({{0}, {3e-5}, {300'000}}), 1e-3);
}

TEST_CASE("many receptors in no order, in a dense cloud, read the direct sum") {
  support::Random random(7);
  const Eigen::Matrix3Xd positions = random.normal_points<3>(6001).cwiseAbs();
  const Eigen::VectorXd masses = Eigen::VectorXd::LinSpaced(positions.cols(), 1, 2);
  const Eigen::Matrix3Xd receptors = 2 * random.normal_points<3>(2500).cwiseAbs();
  const KDEOptions options{.bandwidth = {0.5, 0.3, 0.2}, .mirror = {.ground = 0}};
  const CellListKDE<Epanechnikov> kde(options);
  const Eigen::ArrayXd direct =
      DirectKDE<Epanechnikov>(options).estimate(positions, masses, receptors).values();
  CHECK((kde.estimate(positions, masses, receptors).values() - direct).abs().maxCoeff() <
        1e-12 * direct.maxCoeff());

  // Points are checked a vector at a time.
  for (int n = 0; n < 24; ++n) {
    Eigen::Matrix3Xd spoilt = positions;
    spoilt(300 + n) = n % 2 == 0 ? std::nan("") : HUGE_VAL;
    CHECK_REFUSED("must be finite", kde.estimate(spoilt, masses, receptors));
  }
}
