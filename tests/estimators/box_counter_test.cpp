#include <algorithm>

#include <doctest/doctest.h>

#include <waft/estimators/box_counter.hpp>

#include "support/cases.hpp"
#include "support/errors.hpp"
#include "support/fields.hpp"

using namespace waft;

TEST_CASE("boxes are centred on the nodes, and hold their lower faces") {
  const Grid<1> grid({.origin = {0}, .spacing = {2}, .shape = {3}});
  const Eigen::RowVectorXd positions{{-1.001, -1, 0.999, 1, 4.5, 5}};
  const Eigen::VectorXd masses{{1, 2, 4, 8, 16, 32}};
  const Eigen::Array3d expected(3, 4, 8);
  CHECK(support::identical(BoxCounter().estimate(positions, masses, grid).values(), expected));
  CHECK(support::identical(
      BoxCounter({.size = 2}).estimate(positions, masses, grid.nodes()).values(), expected));
  CHECK_REFUSED("needs a box size", BoxCounter().estimate(positions, masses, grid.nodes()));
}

TEST_CASE("both paths equal a plain count over particles and their images") {
  for (unsigned seed = 0; seed < 200; ++seed) {
    CAPTURE(seed);
    const auto c = support::random_case<3>(seed);
    const Layer layer{.ground = std::min(c.options.mirror.ground, 0.0)};
    const Eigen::Array3d size = c.options.bandwidth.in<3>();
    const Eigen::Matrix3Xd nodes = c.grid.nodes();

    Eigen::ArrayXd expected = Eigen::ArrayXd::Zero(nodes.cols());
    for (Eigen::Index r = 0; r < nodes.cols(); ++r) {
      for (Eigen::Index i = 0; i < c.masses.size() && layer.contains(nodes(2, r)); ++i) {
        const auto count = [&](double height) {
          const Eigen::Vector3d centre(nodes(0, r), nodes(1, r), height);
          const Eigen::Array3d gap = c.positions.col(i) - centre;
          expected[r] += (-size / 2 <= gap && gap < size / 2).all() ? c.masses[i] / size.prod() : 0;
        };
        count(nodes(2, r));
        count(2 * layer.ground - nodes(2, r));
      }
    }

    const BoxCounter boxes({.size = c.options.bandwidth, .mirror = layer});
    REQUIRE(support::error_of(boxes.estimate(c.positions, c.masses, c.grid).values(), expected) <
            1e-12);
    REQUIRE(support::error_of(boxes.estimate(c.positions, c.masses, nodes).values(), expected) <
            1e-12);
  }
}
