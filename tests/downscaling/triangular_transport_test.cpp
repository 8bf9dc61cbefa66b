#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include <doctest/doctest.h>

#include <waft/downscaling/triangular_transport.hpp>

#include "../../examples/validation/transport_optimum.hpp"
#include "../support/errors.hpp"
#include "../support/scalar_downscaler.hpp"
#include "../support/statistics.hpp"

using namespace waft;

namespace {

Grid<3> unit_cube(const Eigen::Array3i& shape) {
  const Eigen::Vector3d spacing = shape.cast<double>().inverse();
  return Grid<3>({.origin = spacing / 2, .spacing = spacing, .shape = shape.matrix()});
}

/// Counts them afresh from their positions.
bool is_even(const EvenCloud<3>& cloud, const Grid<3>& grid) {
  Eigen::ArrayXi counts = Eigen::ArrayXi::Zero(grid.size());
  for (Eigen::Index n = 0; n < cloud.cells.size(); ++n) {
    const Eigen::Array3d cell = (cloud.positions.col(n).array() / grid.spacing().array()).floor();
    const auto index =
        static_cast<int>(cell.x() + grid.stride(1) * cell.y() + grid.stride(2) * cell.z());
    if (index != cloud.cells[n]) {
      return false;
    }
    ++counts[index];
  }
  return (counts == counts[0]).all();
}

}  // namespace

TEST_CASE(
    "the triangular transport chooses the cells that full sorts do, however uneven the cloud") {
  support::Random random(1);
  for (int trial = 0; trial < 60; ++trial) {
    CAPTURE(trial);
    const Eigen::Array3i shape(random.integer(1, 7), random.integer(1, 7), random.integer(1, 7));
    const Grid<3> grid = unit_cube(shape);
    const int per_cell = random.integer(1, trial % 2 == 0 ? 4 : 150);
    const Eigen::Matrix3Xd from =
        random.points<3>(per_cell * grid.size(), 0, 1).array().pow(random.log_uniform(0.05, 20));
    const EvenCloud<3> cloud = triangular_transport(from, grid, {.threads = 1});
    CHECK(is_even(cloud, grid));

    struct Numbered {
      Eigen::Vector3d position;
      int number;
    };
    std::vector<Numbered> sorted(from.cols());
    for (int n = 0; n < from.cols(); ++n) {
      sorted[n] = {from.col(n), n};
    }
    support::sort_into_cells(sorted, shape);
    Eigen::ArrayXi cells(from.cols());
    for (int rank = 0; rank < from.cols(); ++rank) {
      cells[sorted[rank].number] = rank / per_cell;
    }
    CHECK((cloud.cells == cells).all());
    CHECK(triangular_transport(from, grid, {.threads = 3}).positions == cloud.positions);

    const EvenCloud<3> again = triangular_transport(cloud.positions, grid);
    CHECK((again.positions - cloud.positions).cwiseAbs().maxCoeff() < 1e-14);
  }
}

TEST_CASE("the triangular transport shares out particles that coincide, or lie on faces") {
  support::Random random(2);
  const Grid<3> grid = unit_cube({4, 2, 4});
  for (const double place : {0.0, 0.3, 0.5, 1.0}) {
    CHECK(is_even(triangular_transport(Eigen::Matrix3Xd::Constant(3, 640, place), grid), grid));
  }
  const Eigen::Matrix3Xd on_faces = (4 * random.points<3>(640, 0, 1).array()).round() / 4;
  CHECK(is_even(triangular_transport(on_faces, grid), grid));
}

TEST_CASE("the least assignment is the best of all permutations") {
  support::Random random(3);
  for (int trial = 0; trial < 10; ++trial) {
    const Eigen::MatrixXd costs = random.points<6>(6, 0, 1);
    std::vector<int> order(6);
    std::iota(order.begin(), order.end(), 0);
    double least = 6;
    do {
      least = std::min(least, costs(order, Eigen::all).trace());
    } while (std::ranges::next_permutation(order).found);
    CHECK(transport_optimum::least_assignment(costs) == doctest::Approx(least));
  }
}

TEST_CASE("in one dimension the triangular transport is optimal") {
  support::Random random(4);
  const Grid<1> grid({.origin = {10.5}, .spacing = {1}, .shape = {8}});
  const auto ratios = transport_optimum::ratios<1>(random.points<1>(96, 10, 18), grid);
  CHECK(ratios.same_places == doctest::Approx(1));
  CHECK(ratios.same_cells == doctest::Approx(1));
}

TEST_CASE("the triangular transport refuses a cloud that it cannot share out") {
  const Grid<3> grid = unit_cube({2, 1, 1});
  Eigen::Matrix3Xd cloud = Eigen::Matrix3Xd::Zero(3, 4);
  CHECK_REFUSED("3 particles for 2 cells", triangular_transport(cloud.leftCols(3), grid));
  CHECK_REFUSED("0 particles", triangular_transport(cloud.leftCols(0), grid));
  CHECK_REFUSED("have 2 rows", triangular_transport(Eigen::MatrixXd::Zero(2, 4), grid));
  cloud(1, 2) = 1.5;
  CHECK_REFUSED("particle 2 is at (0, 1.5, 0), outside", triangular_transport(cloud, grid));
  cloud(1, 2) = NAN;
  CHECK_REFUSED("particle 2", triangular_transport(cloud, grid));
}
