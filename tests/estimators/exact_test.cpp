// Every exact estimator and index against the direct sum, and the direct sum against its formula.

#include <algorithm>
#include <numbers>

#include <doctest/doctest.h>

#include <waft/estimators/cell_list_kde.hpp>
#include <waft/estimators/concepts.hpp>
#include <waft/estimators/direct_kde.hpp>
#include <waft/kernels/beta_spline.hpp>
#include <waft/kernels/polyweight.hpp>

#include "support/cases.hpp"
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
  }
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

TEST_CASE_TEMPLATE("equals the direct sum with any index", Index, SortedCells, support::NoIndex) {
  check_against_direct<1, CellListKDE<Quadweight, Index>>(200);
  check_against_direct<2, CellListKDE<Quadweight, Index>>(200);
  check_against_direct<3, CellListKDE<Quadweight, Index>>(200);
}

TEST_CASE_TEMPLATE("equals the direct sum with any kernel", Kernel, Epanechnikov, BetaSpline,
                   support::Cone) {
  check_against_direct<3, CellListKDE<Kernel>>(100);
}

TEST_CASE("large clouds, which take several blocks and rounds, equal the direct sum") {
  support::Random random(1);
  const Eigen::Matrix3Xd positions = random.normal_points<3>(150'000).cwiseAbs() * 5;
  const Eigen::VectorXd masses = random.masses(positions.cols());
  const Grid<3> grid({.origin = {-1, -1, 0}, .spacing = {0.3, 0.2, 0.1}, .shape = {41, 42, 43}});
  const KDEOptions options{.bandwidth = 0.35, .mirror = {.ground = 0}};
  const CellListKDE<Quadweight> kde(options);

  const Eigen::ArrayXd on_grid = kde.estimate(positions, masses, grid).values();
  CHECK(error_of(kde.estimate(positions, masses, grid.nodes()).values(), on_grid) < 1e-12);
  const auto some = Eigen::seq(0, grid.size() - 1, 397);
  const Eigen::Matrix3Xd sample = grid.nodes()(Eigen::all, some);
  CHECK(error_of(on_grid(some),
                 DirectKDE<Quadweight>(options).estimate(positions, masses, sample).values()) <
        1e-12);
}
