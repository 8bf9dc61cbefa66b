#include <algorithm>
#include <cmath>
#include <numbers>

#include <doctest/doctest.h>

#include <waft/estimators/adaptive_kde.hpp>
#include <waft/estimators/direct_kde.hpp>
#include <waft/kernels/beta_spline.hpp>
#include <waft/kernels/polyweight.hpp>

#include "support/cases.hpp"
#include "support/errors.hpp"
#include "support/fields.hpp"

using namespace waft;
using support::error_of;
using Adaptive = AdaptiveKDE<Quadweight>;

namespace {

/// One direct sum for each particle, with a bandwidth found by sorting.
template <int D>
void check_against_direct() {
  for (unsigned seed = 0; seed < 60; ++seed) {
    CAPTURE(seed);
    auto c = support::random_case<D>(seed);
    const Eigen::Index count = std::min<Eigen::Index>(c.masses.size(), 70);
    const auto positions = c.positions.leftCols(count);
    const Eigen::Array<double, D, 1> aspect =
        c.options.bandwidth.template in<D>() / c.options.bandwidth.template in<1>()[0];
    const Layer layer{.ground = std::min(c.options.mirror.ground, 0.0),
                      .lid = c.options.mirror.lid};

    const auto check = [&](const auto& receptors, Eigen::Index size) {
      Eigen::ArrayXd expected = Eigen::ArrayXd::Zero(size);
      for (Eigen::Index i = 0; i < count; ++i) {
        Eigen::ArrayXd gaps = ((positions.colwise() - positions.col(i)).array().colwise() / aspect)
                                  .matrix()
                                  .colwise()
                                  .norm();
        std::sort(gaps.data(), gaps.data() + count);
        Eigen::Matrix<double, D, 1> bandwidth =
            aspect * std::clamp(gaps[std::min<Eigen::Index>(9, count - 1)] / 2, 0.5, 30.0);
        bandwidth[D - 1] = std::min(bandwidth[D - 1], 2 * (layer.lid - layer.ground));
        expected += DirectKDE<BetaSpline>({bandwidth, layer, 1})
                        .estimate(positions.col(i), c.masses.row(i), receptors)
                        .values();
      }
      const AdaptiveKDE<BetaSpline> kde({9, c.options.bandwidth, 0.5, 30, layer});
      const Eigen::ArrayXd actual =
          kde.estimate(positions, c.masses.head(count), receptors).values();
      REQUIRE(((actual - expected).abs() <= 1e-12 * std::max(expected.maxCoeff(), 1e-3)).all());
    };
    check(c.grid, c.grid.size());
    check(c.receptors, c.receptors.cols());
  }
}

}  // namespace

TEST_CASE("equals a direct sum with each particle's own bandwidth") {
  check_against_direct<1>();
  check_against_direct<2>();
  check_against_direct<3>();
}

TEST_CASE("each kernel holds the set number of neighbours") {
  const Eigen::Matrix3Xd positions = support::Random(1).normal_points<3>(3000);
  const Eigen::ArrayXd bandwidths = Adaptive({.neighbours = 50}).bandwidths(positions);
  for (Eigen::Index i = 0; i < positions.cols(); ++i) {
    const auto gaps = (positions.colwise() - positions.col(i)).colwise().norm().array();
    REQUIRE((gaps <= bandwidths[i] * (1 + 1e-12)).count() - 1 == 50);
  }
  CHECK(support::identical(Adaptive().bandwidths(positions),
                           Adaptive({.neighbours = 55}).bandwidths(positions)));
}

TEST_CASE("a sample that stands for a larger cloud gives that cloud's bandwidths") {
  const Eigen::Matrix2Xd positions = support::Random(2).points<2>(100'000, 0, 1);
  const Eigen::VectorXd masses = Eigen::VectorXd::Ones(2000);
  const Adaptive fitted =
      Adaptive({.neighbours = 100}).fitted(positions.leftCols(2000), masses, 100'000);
  const Eigen::Matrix2Xd inner = 0.2 + 0.6 * positions.rightCols(5000).array();
  // The inner square holds about 45 independent kernels, each with a radius good to 12%.
  const double expected = std::sqrt(100 / (100'000 * std::numbers::pi));
  CHECK(fitted.bandwidths(inner).mean() == doctest::Approx(expected).epsilon(0.08).scale(0));
  CHECK_REFUSED("fitted in 2 dimensions, not 3", fitted.bandwidths(Eigen::Vector3d::Zero()));
}

TEST_CASE("it conserves mass at a ground and a lid, with the same bits for any number of threads") {
  support::Random random(3);
  Eigen::Matrix3Xd positions = random.normal_points<3>(5000).cwiseMax(-3).cwiseMin(3);
  positions.row(2) = positions.row(2).cwiseAbs().cwiseMin(2);
  const Eigen::VectorXd masses = random.masses(positions.cols());
  const Grid<3> grid(
      {.origin = {-6, -6, 0.05}, .spacing = {0.15, 0.15, 0.1}, .shape = {81, 81, 50}});
  for (const Layer layer : {Layer{.ground = 0}, Layer{.ground = 0, .lid = 2}}) {
    const auto with = [&](int threads) {
      return Adaptive({.neighbours = 200, .mirror = layer, .threads = threads})
          .estimate(positions, masses, grid)
          .values();
    };
    const Eigen::ArrayXd alone = with(1);
    CHECK(std::abs(alone.sum() * grid.cell_volume() / masses.sum() - 1) < 1e-4);
    CHECK(support::identical(with(5), alone));
  }
}

TEST_CASE("one spot takes the least bandwidth, and a stray particle does no harm") {
  const Eigen::Matrix3Xd spot = Eigen::Matrix3Xd::Ones(3, 500);
  CHECK((Adaptive({.min_bandwidth = 0.25}).bandwidths(spot) == 0.25).all());

  Eigen::Matrix3Xd positions = support::Random(4).points<3>(1001, 0, 1);
  positions(0, 1000) = 1e9;
  const Eigen::VectorXd masses = Eigen::VectorXd::Ones(1001);
  const Adaptive kde({.neighbours = 50, .mirror = {.ground = 0, .lid = 1}});
  const Eigen::Matrix3Xd receptors = positions.leftCols(20);
  CHECK(error_of(kde.estimate(positions, masses, receptors).values(),
                 kde.estimate(positions.leftCols(1000), masses.head(1000), receptors).values()) <
        1e-12);
}

TEST_CASE("bad options are refused, with the cause") {
  CHECK_REFUSED("neighbours is -1", Adaptive({.neighbours = -1}));
  CHECK_REFUSED("aspect is -1", Adaptive({.aspect = {1, -1}}));
  CHECK_REFUSED("min_bandwidth is 0", Adaptive({.min_bandwidth = 0}));
  CHECK_REFUSED("max_bandwidth is 1", Adaptive({.min_bandwidth = 2, .max_bandwidth = 1}));
}
