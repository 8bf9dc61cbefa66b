#include <algorithm>
#include <cmath>

#include <doctest/doctest.h>

#include <waft/spatial/concepts.hpp>
#include <waft/spatial/detail/neighbour_distances.hpp>
#include <waft/spatial/kd_tree.hpp>
#include <waft/spatial/linked_cells.hpp>
#include <waft/spatial/sorted_cells.hpp>
#include <waft/spatial/spatial_hash.hpp>

#include "support/cases.hpp"
#include "support/errors.hpp"
#include "support/memory.hpp"

using namespace waft;

namespace {

template <class Index, int D>
void check_searches(const Eigen::Matrix<double, D, Eigen::Dynamic>& points,
                    const Eigen::Matrix<double, D, 1>& reach,
                    const Eigen::Matrix<double, D, Eigen::Dynamic>& centres) {
  static_assert(SpatialIndex<Index, double, D> && SpatialIndex<Index, float, D>);
  const auto search = Index::build(points, reach);
  for (const auto& centre : centres.colwise()) {
    Eigen::ArrayXi visits = Eigen::ArrayXi::Zero(points.cols());
    search.for_each_run(centre, [&](Eigen::Index begin, Eigen::Index end) {
      for (Eigen::Index place = begin; place < end; ++place) {
        if constexpr (requires { search.order(); }) {
          ++visits[search.order()[place]];
        } else {
          ++visits[place];
        }
      }
    });
    const Eigen::ArrayXd squares =
        ((points.colwise() - centre).array().colwise() / reach.array()).square().colwise().sum();
    REQUIRE((visits <= 1 && (visits == 1 || squares >= 1)).all());
  }
}

template <class Index, int D>
void check_random_cases() {
  for (unsigned seed = 0; seed < 100; ++seed) {
    CAPTURE(seed);
    const auto c = support::random_case<D>(seed);
    check_searches<Index, D>(c.positions, c.options.bandwidth.template in<D>(), c.receptors);
  }
  // So sparse that the cells wrap round, and so many that the sort takes several piles.
  const auto sparse = support::Random(1).points<D>(40'000, -3e4, 3e4);
  check_searches<Index, D>(sparse, Eigen::Matrix<double, D, 1>::Ones(),
                           sparse.leftCols(100).array() + 0.4);
}

}  // namespace

#define INDICES LinkedCells, SortedCells, SpatialHash, KdTree

TEST_CASE_TEMPLATE("an index finds every point in reach, and none twice", Index, INDICES) {
  check_random_cases<Index, 1>();
  check_random_cases<Index, 2>();
  check_random_cases<Index, 3>();
}

TEST_CASE_TEMPLATE("an index leaves out most points that are not in reach", Index, INDICES) {
  Eigen::Matrix3Xd points = support::Random(2).points<3>(100'000, 0, 20);
  for (const double stray : {10.0, 1e9}) {
    points.col(0).setConstant(stray);
    Eigen::Index candidates = 0;
    Index::build(points, {1, 1, 1}).for_each_run({7, 8, 9}, [&](auto begin, auto end) {
      candidates += end - begin;
    });
    // 52 are in reach, and 338 in the 27 cells round the centre.
    CHECK(candidates > 30);
    CHECK(candidates < 800);
  }
}

TEST_CASE_TEMPLATE("memory follows the points, not the space between them" *
                       doctest::skip(!support::reset_peak()),
                   Index, INDICES) {
  const Eigen::Matrix3Xd points = support::Random(3).points<3>(100'000, -1e9, 1e9);
  CHECK(support::peak_bytes([&] { static_cast<void>(Index::build(points, {1, 1, 1})); }) < 25e6);
}

TEST_CASE_TEMPLATE("bad input is refused, with the cause", Index, INDICES) {
  Eigen::Matrix2Xd points = Eigen::Matrix2Xd::Zero(2, 3);
  CHECK_REFUSED("the reach is 0", Index::build(points, {1, 0}));
  points(1, 2) = NAN;
  CHECK_REFUSED("point 2 is at (0, nan)", Index::build(points, {1, 1}));
}

TEST_CASE("the distance to the n-th neighbour equals that from sorting them all") {
  for (unsigned seed = 0; seed < 150; ++seed) {
    CAPTURE(seed);
    const auto c = support::random_case<3>(seed);
    if (c.positions.cols() == 0) {
      continue;
    }
    const Eigen::Vector3d unit = c.options.bandwidth.in<3>();
    const int rank = support::Random(seed).integer(1, static_cast<int>(c.positions.cols()));
    const Eigen::Matrix3Xd places = seed % 2 == 0 ? c.positions : c.receptors;
    const Eigen::ArrayXd found =
        detail::NeighbourDistances(c.positions, unit, 2).of(places, rank, 2);
    for (Eigen::Index i = 0; i < places.cols(); ++i) {
      Eigen::ArrayXd all =
          ((c.positions.colwise() - places.col(i)).array().colwise() / unit.array())
              .matrix()
              .colwise()
              .norm();
      std::sort(all.data(), all.data() + all.size());
      REQUIRE(std::abs(found[i] - all[rank - 1]) <= 1e-14 * all[rank - 1]);
    }
  }
}
