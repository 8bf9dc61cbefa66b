#include <algorithm>

#include <doctest/doctest.h>

#include <waft/estimators/binned_kde.hpp>
#include <waft/estimators/cell_list_kde.hpp>
#include <waft/kernels/beta_spline.hpp>
#include <waft/kernels/polyweight.hpp>
#include <waft/kernels/truncated_gaussian.hpp>

#include "support/cases.hpp"
#include "support/errors.hpp"
#include "support/fields.hpp"
#include "support/memory.hpp"

using namespace waft;
using support::error_of;

namespace {

/// The worst case: all the mass in one spot, anywhere in a cell. Many particles make the lattice
/// the cheaper way, and a weightless one moves its corner.
template <class Kernel>
double worst_error(int resolution = 0) {
  support::Random random(1);
  const double reach = kernel_support(Kernel());
  const Eigen::Matrix3Xd receptors =
      random.points<3>(40'000, -2 * reach, 2 * reach).array().cube() / (2 * reach * reach);
  Eigen::VectorXd masses = Eigen::VectorXd::Zero(20'000);
  masses[0] = 1;
  double worst = 0;
  for (int trial = 0; trial < 8; ++trial) {
    Eigen::Matrix3Xd positions = Eigen::Matrix3Xd::Zero(3, masses.size());
    positions.col(1) = random.points<3>(1, -0.5 * reach, 0);
    const BinnedKDE<Kernel> binned({.bandwidth = 1}, {}, resolution);
    const auto exact =
        CellListKDE<Kernel>({.bandwidth = 1}).estimate(positions.col(0), masses.head(1), receptors);
    worst = std::max(
        worst, error_of(binned.estimate(positions, masses, receptors).values(), exact.values()));
  }
  return worst;
}

/// It counts the cases that were binned, which are those that differ from the exact sum.
template <int D>
int check_random_cases() {
  constexpr int copies = 200;
  int binned = 0;
  for (unsigned seed = 0; seed < 60; ++seed) {
    CAPTURE(seed);
    const auto c = support::random_case<D>(seed);
    const Eigen::Matrix<double, D, Eigen::Dynamic> positions = c.positions.replicate(1, copies);
    const Eigen::VectorXd masses = c.masses.replicate(copies, 1);
    const auto check = [&](const auto& receptors) {
      const CellListKDE<Quadweight> exact(c.options);
      const Eigen::ArrayXd expected =
          copies * exact.estimate(c.positions, c.masses, receptors).values();
      const Eigen::ArrayXd actual =
          BinnedKDE<Quadweight>(c.options).estimate(positions, masses, receptors).values();
      if (masses.size() > 0) {
        const double peak =
            copies * exact.estimate(c.positions, c.masses, c.positions).values().maxCoeff();
        const double error = (actual - expected).abs().maxCoeff() / peak;
        REQUIRE(error < 0.002);
        binned += error > 1e-9 ? 1 : 0;
      }
      REQUIRE((actual >= 0).all());
    };
    check(c.grid);
    check(c.receptors.replicate(1, copies).eval());
  }
  return binned;
}

}  // namespace

TEST_CASE("the error for a single particle is as the manual states") {
  CHECK(worst_error<Quadweight>() < 0.002);
  CHECK(worst_error<BetaSpline>() < 0.005);
  CHECK(worst_error<TruncatedGaussian>() < 0.005);
  CHECK(worst_error<Epanechnikov>() < 0.04);

  // Cubic splines are fourth order.
  CHECK(worst_error<Quadweight>(20) < worst_error<Quadweight>(10) / 12);
  CHECK(worst_error<Quadweight>(20) > 1e-9);
}

TEST_CASE("awkward clouds, surfaces and receptors stay within that error") {
  CHECK(check_random_cases<1>() > 20);
  CHECK(check_random_cases<2>() > 20);
  CHECK(check_random_cases<3>() > 20);
}

TEST_CASE("it conserves mass, with the same bits for any number of threads") {
  const Eigen::Matrix3Xd positions = support::Random(2).points<3>(300'000, 0, 1);
  const Eigen::VectorXd masses = Eigen::VectorXd::Ones(positions.cols());
  const Grid<3> grid(
      {.origin = {-1.2, -1.2, 0.05}, .spacing = {0.1, 0.1, 0.1}, .shape = {35, 35, 10}});
  const auto with = [&](int threads) {
    return BinnedKDE<Quadweight>({1, {.ground = 0, .lid = 1}, threads})
        .estimate(positions, masses, grid)
        .values();
  };
  const Eigen::ArrayXd alone = with(1);
  CHECK(std::abs(alone.sum() * grid.cell_volume() / masses.sum() - 1) < 1e-4);
  CHECK(support::identical(with(5), alone));
}

TEST_CASE("no bandwidth costs much memory" * doctest::skip(!support::reset_peak())) {
  const Eigen::Matrix3Xd positions =
      support::Random(3).points<3>(50'000, 0, 31).colwise() + Eigen::Vector3d(5e5, 5e6, 0);
  const Eigen::VectorXd masses = Eigen::VectorXd::Ones(positions.cols());
  const Grid<3> grid({.origin = {5e5, 5e6, 0}, .spacing = {1, 1, 1}, .shape = {32, 32, 32}});
  for (const PerAxis& bandwidth :
       {PerAxis(0.3), PerAxis(10), PerAxis(1e5), PerAxis(1e-2, 50, 1e3)}) {
    const auto exact =
        CellListKDE<Quadweight>({.bandwidth = bandwidth}).estimate(positions, masses, grid);
    CHECK(support::peak_bytes([&] {
            const auto field =
                BinnedKDE<Quadweight>({.bandwidth = bandwidth}).estimate(positions, masses, grid);
            CHECK(error_of(field.values(), exact.values()) < 0.002);
          }) < 20e6);
  }
  CHECK_REFUSED("resolution is 1", BinnedKDE<Quadweight>({}, {}, 1));
}
