#include <cmath>
#include <limits>
#include <numbers>

#include <doctest/doctest.h>

#include <waft/core/detail/series.hpp>
#include <waft/core/layer.hpp>
#include <waft/core/math.hpp>

#include "support/statistics.hpp"

using namespace waft;
using detail::Batch;

TEST_CASE_TEMPLATE("the batch logarithm equals the standard one", Real, float, double) {
  using Limits = std::numeric_limits<Real>;
  const auto ours = [](Real x) { return math::log(Batch<Real>(x)).get(0); };

  support::Random random(1);
  for (int trial = 0; trial < 20'000; ++trial) {
    const auto x = static_cast<Real>(
        trial % 2 == 0 ? random.uniform(0.5, 2)
                       : random.log_uniform(Limits::denorm_min(), Limits::max() / 2));
    REQUIRE(std::abs(ours(x) - std::log(x)) <= 3 * Limits::epsilon() * std::abs(std::log(x)));
  }
  CHECK(ours(1) == 0);
  CHECK(ours(0) == -Limits::infinity());
  CHECK(ours(Limits::infinity()) == Limits::infinity());
  CHECK(std::isnan(ours(-1)));
  CHECK(std::isnan(ours(Limits::quiet_NaN())));
}

TEST_CASE_TEMPLATE("the short series are right to rounding over their range", Real, float, double) {
  constexpr Real rounding = 2 * std::numeric_limits<Real>::epsilon();
  for (int n = -500; n <= 500; ++n) {
    const auto x = static_cast<Real>(n / 1000.0);
    REQUIRE(std::abs(detail::small_expm1(x) - std::expm1(x)) <= rounding * std::abs(std::expm1(x)));

    const Real angle = x * std::numbers::pi_v<Real> / 2;
    const auto [cosine, sine] = detail::small_cos_sin(angle);
    REQUIRE(std::hypot(cosine - std::cos(angle), sine - std::sin(angle)) <= rounding);
  }
}

TEST_CASE("folding a height equals reflecting it one surface at a time") {
  support::Random random(2);
  for (int trial = 0; trial < 2000; ++trial) {
    Layer layer{.ground = random.uniform(-3, 3)};
    if (trial % 3 != 0) {
      layer.lid = layer.ground + random.log_uniform(0.1, 30);
    }
    const auto heights = detail::lane_by_lane(
        Batch<double>(0.0), [&](double /*zero*/) { return random.uniform(-20, 20); });
    const auto folded = detail::fold(layer, heights);

    for (int lane = 0; lane < detail::width<Batch<double>>; ++lane) {
      double height = heights.get(lane);
      double sign = 1;
      for (; !layer.contains(height); sign = -sign) {
        height = 2 * (height < layer.ground ? layer.ground : layer.lid) - height;
      }
      REQUIRE(std::abs(folded.height.get(lane) - height) < 1e-12);
      REQUIRE(folded.sign.get(lane) == sign);
      REQUIRE(layer.contains(folded.height.get(lane)));
    }
  }
}
