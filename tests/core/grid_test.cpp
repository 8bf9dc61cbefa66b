#include <cmath>

#include <doctest/doctest.h>

#include <waft/core/field.hpp>
#include <waft/core/grid.hpp>
#include <waft/core/per_axis.hpp>

#include "support/errors.hpp"

using namespace waft;

TEST_CASE("a grid starts at its origin, and x varies fastest") {
  const Grid<3> grid({.origin = {1, -2, 0}, .spacing = {2.5, 1, 0.5}, .shape = {4, 3, 2}});
  CHECK(grid.size() == 24);
  CHECK(grid.cell_volume() == 1.25);
  CHECK(grid.node(0) == Eigen::Vector3d(1, -2, 0));
  CHECK(grid.node(1) == Eigen::Vector3d(3.5, -2, 0));
  CHECK(grid.node(4) == Eigen::Vector3d(1, -1, 0));
  CHECK(grid.nodes().col(23) == Eigen::Vector3d(8.5, 0, 0.5));

  const GridField<3> field(grid, Eigen::ArrayXd::LinSpaced(24, 0, 23));
  CHECK(field(1, 2, 1) == 21);
  CHECK_REFUSED("node (4, 0, 0) is outside a grid of shape (4, 3, 2)", field(4, 0, 0));
  CHECK_REFUSED("24 nodes was given 5 values", GridField<3>(grid, Eigen::ArrayXd::Zero(5)));

  CHECK(Grid<1>({.origin = {2}, .spacing = {0.5}, .shape = {3}}).node(2)[0] == 3);
}

TEST_CASE("a bad grid is refused, with the cause") {
  CHECK_REFUSED("spacing is 0", Grid<2>({.spacing = {1, 0}, .shape = {2, 2}}));
  CHECK_REFUSED("origin is (nan, 0)",
                Grid<2>({.origin = {NAN, 0}, .spacing = {1, 1}, .shape = {2, 2}}));
  CHECK_REFUSED("at least one node", Grid<2>({.spacing = {1, 1}, .shape = {2, -1}}));
  CHECK_REFUSED("last node", Grid<1>({.spacing = {1e308}, .shape = {10}}));

  // The product wraps round to zero in 64 bits.
  constexpr int side = 1 << 22;
  CHECK_REFUSED("too large to address",
                Grid<3>({.spacing = {1, 1, 1}, .shape = {side, side, side}}));
}

TEST_CASE("lengths for each axis keep z last in every dimension") {
  CHECK(PerAxis(2).in<3>() == Eigen::Vector3d(2, 2, 2));
  CHECK(PerAxis(1, 2, 3).in<2>() == Eigen::Vector2d(1, 3));
  CHECK(PerAxis(0.5 * Eigen::Array3d(2, 4, 6)).in<3>() == Eigen::Vector3d(1, 2, 3));
  CHECK(PerAxis(1, 3).in<1>()[0] == 3);
  CHECK_REFUSED("need one for y", PerAxis(1, 3).in<3>());
}
