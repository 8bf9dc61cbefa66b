#include <cmath>
#include <numbers>

#include <doctest/doctest.h>

#include <waft/evaluation/scores.hpp>

#include "support/errors.hpp"

using namespace waft;
using doctest::Approx;

TEST_CASE("scores match a case worked by hand, and leave out a missing observation") {
  const Scores found = score(Eigen::Array4d(1, 2, NAN, 8), Eigen::Array4d(2, 2, 5, 1));
  CHECK(found.pairs == 3);
  CHECK(found.fac2 == Approx(2.0 / 3));
  CHECK(found.fb == Approx(0.75));
  CHECK(found.nmse == Approx(30.0 / 11));
  CHECK(found.mg == Approx(std::cbrt(4)));
  CHECK(found.vg == Approx(std::exp(10.0 / 3 * std::numbers::ln2 * std::numbers::ln2)));
}

TEST_CASE("zeros have no logarithm, unless a threshold raises them") {
  const Eigen::Array3d observed(0, 0, 4);
  const Eigen::Array3d predicted(0, 1, 2);
  CHECK(score(observed, predicted).fac2 == Approx(2.0 / 3));
  CHECK(score(observed, predicted).positive_pairs == 1);
  CHECK(score(observed, predicted).mg == Approx(2));
  CHECK(score(observed, predicted, {.threshold = 0.5}).fac2 == 1);
  CHECK(score(observed, predicted, {.threshold = 0.5}).mg == Approx(1));
  CHECK(std::isnan(score(observed, 0 * predicted).vg));

  CHECK_REFUSED("3 observations and 2", score(observed, predicted.head(2)));
  CHECK_REFUSED("a prediction is -1", score(observed, -predicted));
  CHECK_REFUSED("no observations", score(observed * NAN, predicted));
}
