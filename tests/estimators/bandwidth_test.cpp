// The automatic bandwidth, against the exact mean integrated squared error of normal mixtures.

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include <Eigen/Cholesky>
#include <Eigen/LU>
#include <doctest/doctest.h>

#include <waft/estimators/cell_list_kde.hpp>
#include <waft/kernels/polyweight.hpp>
#include <waft/kernels/truncated_gaussian.hpp>

#include "support/errors.hpp"
#include "support/fields.hpp"
#include "support/statistics.hpp"

using namespace waft;

namespace {

using KDE = CellListKDE<TruncatedGaussian>;

/// Equal normal clouds with one covariance.
template <int D>
struct Mixture {
  using Vector = Eigen::Matrix<double, D, 1>;

  Eigen::Matrix<double, D, D> covariance;
  std::vector<Vector> centres{Vector::Zero()};

  [[nodiscard]] Eigen::Matrix<double, D, Eigen::Dynamic> draw(Eigen::Index count,
                                                              unsigned seed) const {
    Eigen::Matrix<double, D, Eigen::Dynamic> points =
        covariance.llt().matrixL() * support::Random(seed).normal_points<D>(count);
    for (Eigen::Index i = 0; i < count; ++i) {
      points.col(i) += centres[i % centres.size()];
    }
    return points;
  }

  /// For a Gaussian kernel, every term is the overlap of two normals.
  [[nodiscard]] double error(const Vector& bandwidth, double count) const {
    const auto overlap = [&](double kernels) {
      Eigen::Matrix<double, D, D> sum = 2 * covariance;
      sum.diagonal() += kernels * bandwidth.cwiseAbs2();
      double total = 0;
      for (const Vector& a : centres) {
        for (const Vector& b : centres) {
          total += std::exp(-(a - b).dot(sum.inverse() * (a - b)) / 2);
        }
      }
      return total / std::sqrt((2 * std::numbers::pi * sum).determinant()) /
             std::pow(centres.size(), 2);
    };
    const double variance = 1 / (count * (2 * std::sqrt(std::numbers::pi) * bandwidth).prod());
    return variance + (1 - 1 / count) * overlap(2) - 2 * overlap(1) + overlap(0);
  }

  /// The error at `bandwidth` over the least that any gives.
  [[nodiscard]] double excess(const Vector& bandwidth, double count) const {
    Vector best = bandwidth;
    for (int move = 0; move < 6000; ++move) {
      Vector trial = best;
      trial[move / 2 % D] *= move % 2 == 0 ? 1.01 : 1 / 1.01;
      best = error(trial, count) < error(best, count) ? trial : best;
    }
    return error(bandwidth, count) / error(best, count);
  }
};

/// Cross-validation is itself random, so this is a mean over seeds.
template <int D>
double mean_excess(const Mixture<D>& mixture, const Eigen::VectorXd& masses,
                   double population = 0) {
  const double count =
      population > 0 ? population : std::pow(masses.sum(), 2) / masses.squaredNorm();
  double sum = 0;
  for (unsigned seed = 0; seed < 8; ++seed) {
    const KDE kde = KDE().fitted(mixture.draw(masses.size(), seed), masses, population);
    sum += mixture.excess(kde.bandwidth().in<D>(), count);
  }
  return sum / 8;
}

Eigen::VectorXd equal(Eigen::Index count) { return Eigen::VectorXd::Ones(count); }

const Mixture<3> flat_puff{Eigen::Vector3d(400, 25, 1).asDiagonal()};

}  // namespace

TEST_CASE("the error is within a fifth of the least that any bandwidths give") {
  constexpr double allowed = 1.2;
  SUBCASE("one cloud, long and flat") {
    CHECK(mean_excess(flat_puff, equal(20'000)) < allowed);
    CHECK(mean_excess(flat_puff, equal(1000)) < allowed);
    CHECK(mean_excess(flat_puff, equal(20)) < allowed);
    CHECK(mean_excess(Mixture<2>{Eigen::Vector2d(9, 1).asDiagonal()}, equal(20'000)) < allowed);
    CHECK(mean_excess(Mixture<1>{Eigen::Matrix<double, 1, 1>(1e-6)}, equal(20'000)) < allowed);
  }
  SUBCASE("unequal masses") {
    const Eigen::VectorXd masses =
        (1.5 * support::Random(99).normal_points<1>(20'000)).array().exp().transpose();
    CHECK(mean_excess(flat_puff, masses) < allowed);
  }
  SUBCASE("a sheared cloud, forty times as long as it is thick") {
    const Mixture<3> sheared{Eigen::Matrix3d{{100, 0, 9.9875}, {0, 4, 0}, {9.9875, 0, 1}}};
    CHECK(mean_excess(sheared, equal(20'000)) < allowed);
  }
  SUBCASE("two clouds, near and far") {
    for (const double gap : {6.0, 1e5}) {
      const Mixture<3> two{Eigen::Matrix3d::Identity(), {{0, 0, 0}, {gap, gap / 2, 0}}};
      CHECK(mean_excess(two, equal(20'000)) < allowed);
    }
  }
  SUBCASE("more particles than are looked at, or a sample of them") {
    CHECK(mean_excess(flat_puff, equal(600'000)) < allowed);
    CHECK(mean_excess(flat_puff, equal(20'000), 1e7) < allowed);
  }
}

TEST_CASE("a mirror is no edge to be resolved") {
  // Mirrored, half a normal cloud is a whole one with twice the particles.
  Eigen::Matrix3Xd positions = flat_puff.draw(20'000, 1);
  positions.row(2) = positions.row(2).cwiseAbs().array() + 7;
  const auto chosen = [&](const Layer& mirror) {
    return KDE({.mirror = mirror}).fitted(positions, equal(20'000)).bandwidth().in<3>();
  };
  CHECK(flat_puff.excess(chosen({.ground = 7}), 40'000) < 1.2);
  CHECK(chosen({}).z() < 0.6 * chosen({.ground = 7}).z());

  positions.row(2) = support::Random(2).points<1>(20'000, 7, 9);
  CHECK(chosen({.ground = 7, .lid = 9}).z() > 0.25);
}

TEST_CASE("a stray particle, a fresh puff and map coordinates hardly change it") {
  const Eigen::Matrix3Xd cloud = flat_puff.draw(10'000, 3);
  const auto excess_with = [](const Eigen::Matrix3Xd& positions) {
    return flat_puff.excess(KDE().fitted(positions, equal(positions.cols())).bandwidth().in<3>(),
                            10'000);
  };
  Eigen::Matrix3Xd more = Eigen::Matrix3Xd::Zero(3, 20'000);
  more.leftCols(10'000) = cloud;
  CHECK(excess_with(more) < 1.2);
  more.col(10'000).setConstant(1e9);
  CHECK(excess_with(more.leftCols(10'001)) < 1.2);
  CHECK(excess_with(cloud.colwise() + Eigen::Vector3d(5e5, 5e6, 0)) < 1.2);
}

TEST_CASE("clouds with no extent get a usable bandwidth") {
  const auto chosen = [](const Eigen::Matrix3Xd& positions, double mass = 1) {
    return KDE().fitted(positions, mass * equal(positions.cols())).bandwidth().in<3>();
  };
  Eigen::Matrix3Xd cloud = flat_puff.draw(500, 4);
  CHECK(chosen(cloud.leftCols(0)) == Eigen::Vector3d::Ones());
  CHECK(chosen(cloud.leftCols(1)) == Eigen::Vector3d::Ones());
  CHECK(chosen(cloud.col(0).replicate(1, 500)) == Eigen::Vector3d::Ones());
  CHECK(chosen(cloud, 0) == Eigen::Vector3d::Ones());
  CHECK(chosen(cloud.leftCols(2)).minCoeff() > 0);

  cloud.row(2).setConstant(3);
  CHECK(chosen(cloud).z() == chosen(cloud).y());
  cloud.row(2).head(250).setConstant(std::nextafter(3.0, 4.0));
  CHECK(chosen(cloud).z() == chosen(cloud).y());

  cloud.topRows<2>() *= 1000;
  CHECK(KDE({.mirror = {0, 5}}).fitted(cloud, equal(500)).bandwidth().in<3>().z() < 5.1);
}

TEST_CASE("rounded coordinates, a pile on the ground and a stray among few do not upset it") {
  const Eigen::Matrix3Xd cloud = 3 * support::Random(6).normal_points<3>(50'000);
  const auto chosen = [](const Eigen::Matrix3Xd& positions) {
    return KDE().fitted(positions, equal(positions.cols())).bandwidth().in<3>();
  };
  const Eigen::Array3d plain = chosen(cloud);
  const Eigen::Array3d rounded = chosen(cloud.array().round());
  CHECK((rounded > plain / 2 && rounded < 2 * plain).all());

  Eigen::Matrix3Xd piled = cloud;
  piled.row(2) = piled.row(2).cwiseMax(0);
  CHECK(chosen(piled).z() > plain.z() / 3);

  Eigen::Matrix3Xd few = cloud.leftCols(20);
  few(0, 0) = 1e9;
  CHECK(chosen(few).x() < 100);
}

TEST_CASE("it is used when no bandwidth is given, on any number of threads, and only then") {
  const Eigen::Matrix3Xd cloud = flat_puff.draw(3000, 5);
  const Eigen::Matrix3Xd receptors = cloud.leftCols(50);
  const CellListKDE<Quadweight> automatic({.threads = 1});
  const PerAxis chosen = automatic.fitted(cloud, equal(3000)).bandwidth();
  CHECK(support::identical(
      CellListKDE<Quadweight>({.threads = 5}).estimate(cloud, equal(3000), receptors).values(),
      CellListKDE<Quadweight>({.bandwidth = chosen})
          .estimate(cloud, equal(3000), receptors)
          .values()));

  // Kernels of equal variance smooth alike, and the quadweight's is h²/13.
  CHECK(flat_puff.excess(chosen.in<3>() / std::sqrt(13), 3000) < 1.2);
  CHECK(KDE({.bandwidth = 7}).fitted(cloud, equal(3000)).bandwidth().in<1>()[0] == 7);
  CHECK_REFUSED("population is -1", KDE().fitted(cloud, equal(3000), -1));
}
