#include <cmath>
#include <numbers>

#include <doctest/doctest.h>

#include <waft/downscaling/poisson.hpp>

#include "../support/errors.hpp"
#include "../support/statistics.hpp"

using namespace waft;

TEST_CASE("the cosine transform is its defining sum, at any length") {
  support::Random random(1);
  for (const int length : {2, 3, 4, 7, 12, 19, 23, 46, 64, 101}) {
    CAPTURE(length);
    Eigen::ArrayXcd line(length);
    line.real() = random.masses(length);
    line.imag() = random.masses(length);
    Eigen::ArrayXcd sums = Eigen::ArrayXcd::Zero(length);
    for (int k = 0; k < length; ++k) {
      for (int n = 0; n < length; ++n) {
        sums[k] += line[n] * std::cos(std::numbers::pi * k * (n + 0.5) / length);
      }
    }
    detail::CosineTransform transform(length);
    Eigen::ArrayXcd found = line;
    transform.forward(found);
    CHECK((found - sums).abs().maxCoeff() < 1e-11);
    transform.inverse(found);
    CHECK((found - line).abs().maxCoeff() < 1e-13);
  }
}

TEST_CASE("the potential's differences give the source less its mean, on grids of any shape") {
  support::Random random(2);
  for (int trial = 0; trial < 20; ++trial) {
    const Grid<3> grid(
        {.spacing = random.masses(3),
         .shape = {random.integer(1, 30), random.integer(1, 9), random.integer(1, 30)}});
    const Eigen::ArrayXd source = random.masses(grid.size());
    const auto [potential, excess] = solve_poisson(grid, source, {.threads = 1});
    const Eigen::ArrayXd& p = potential.values();
    Eigen::ArrayXd laplacian = Eigen::ArrayXd::Zero(grid.size());
    for (Eigen::Index n = 0; n < grid.size(); ++n) {
      for (int axis = 0; axis < 3; ++axis) {
        if (const Eigen::Index stride = grid.stride(axis); n / stride % grid.shape()[axis] > 0) {
          const double flux = (p[n] - p[n - stride]) / std::pow(grid.spacing()[axis], 2);
          laplacian[n] -= flux;
          laplacian[n - stride] += flux;
        }
      }
    }
    CHECK(excess == doctest::Approx(source.mean()));
    CHECK((laplacian + excess - source).abs().maxCoeff() < 1e-10);
    CHECK(std::abs(p.mean()) < 1e-12);
    CHECK((solve_poisson(grid, source, {.threads = 3}).potential.values() == p).all());
  }
}

TEST_CASE("the Poisson solver is second order, with a gradient through the boundary") {
  const auto error = [](int cells) {
    const Eigen::Vector2d spacing = Eigen::Vector2d(1, 1.5) / cells;
    const Grid<2> grid({.origin = spacing / 2, .spacing = spacing, .shape = {cells, cells}});
    const Eigen::Array2Xd at = grid.nodes();
    const Eigen::ArrayXd exact = at.row(0).exp() * (2 * at.row(1)).sin();
    const auto gradient = [](const Eigen::Vector2d& p, const Eigen::Vector2d& normal) {
      return std::exp(p.x()) *
             normal.dot(Eigen::Vector2d(std::sin(2 * p.y()), 2 * std::cos(2 * p.y())));
    };
    const auto found = solve_poisson(grid, -3 * exact, {.normal_gradient = gradient});
    return (found.potential.values() - exact + exact.mean()).abs().maxCoeff();
  };
  CHECK(std::log2(error(37) / error(74)) == doctest::Approx(2).epsilon(0.02));
}

TEST_CASE("the Poisson solver names what is wrong with a source") {
  const Grid<1> grid({.spacing = {1}, .shape = {3}});
  CHECK_REFUSED("3 nodes was given a source of 2", solve_poisson(grid, Eigen::Array2d(1, 2)));
  CHECK_REFUSED("the source is nan at (1)", solve_poisson(grid, Eigen::Array3d(1, NAN, 2)));
  CHECK_REFUSED(
      "the normal gradient is inf",
      solve_poisson(grid, Eigen::Array3d(1, 0, 2),
                    {.normal_gradient = [](const auto& /*point*/, const auto& /*normal*/) {
                      return HUGE_VAL;
                    }}));
}
