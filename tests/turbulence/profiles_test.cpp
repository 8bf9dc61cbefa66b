#include <cmath>

#include <doctest/doctest.h>

#include <waft/turbulence/detail/sigma_variation.hpp>
#include <waft/turbulence/homogeneous_turbulence.hpp>
#include <waft/turbulence/neutral_sl.hpp>

#include "support/errors.hpp"

using namespace waft;
using doctest::Approx;

namespace {

const NeutralSL air({.friction_velocity = 0.3, .roughness_length = 0.01, .depth = 800});

}  // namespace

TEST_CASE_TEMPLATE("the neutral layer follows Shao and Yee's eqs. 18 to 21", T, double,
                   detail::Batch<double>) {
  const auto near = [](const T& number, double expected) {
    return std::abs(detail::to_array(number)[0] - expected) <= 1e-13 * expected;
  };
  for (const double z : {0.011, 1.0, 50.0, 400.0, 790.0}) {
    const auto [wind, sigma, dissipation] = air.at(Vec3<T>{.z = T(z)}, T(0.0));
    CHECK(near(wind.x, 0.3 / 0.4 * std::log(z / 0.01)));
    CHECK(near(wind.y + wind.z, 0));
    CHECK(near(sigma.x * sigma.x, 4.5 * 0.09 * std::pow(1 - z / 800, 1.5)));
    CHECK(near(sigma.y * sigma.y, 4.5 * 0.09 * std::pow(1 - z / 800, 1.5)));
    CHECK(near(sigma.z * sigma.z, 2 * 0.09 * std::pow(1 - z / 800, 1.5)));
    CHECK(near(dissipation, 0.027 / (0.4 * z) * std::pow(1 - 0.85 * z / 800, 1.5)));
  }
}

TEST_CASE("a differenced gradient equals the exact one, also on the surfaces") {
  for (const double z : {0.01, 1.0, 400.0, 790.0, 800.0}) {
    const Vec3<double> position{.x = 5e6, .z = z};
    const auto differenced =
        detail::differenced_sigma_variation(air, air.layer(), position, 0.0).gradient;
    CHECK(differenced.z ==
          Approx(air.sigma_variation(position, 0.0).gradient.z).epsilon(1e-5).scale(1e-9));
    CHECK(differenced.x == 0);
  }
}

TEST_CASE("a differenced curvature equals the exact one") {
  // σw goes as (1 - z/H)^(3/4), so σ |σ''| is a third of σ'².
  const Vec3<double> position{.z = 400};
  const auto [gradient, rate] =
      detail::differenced_sigma_variation(air, air.layer(), position, 0.0);
  CHECK(rate / std::abs(gradient.z) == Approx(1 / std::sqrt(3)).epsilon(1e-4));
}

TEST_CASE("bad profiles are refused, with the cause") {
  const auto neutral = [](double friction_velocity, double roughness_length, double depth) {
    return NeutralSL({friction_velocity, roughness_length, depth});
  };
  CHECK_REFUSED("friction_velocity is 0; it must be positive", neutral(0, 0.01, 800));
  CHECK_REFUSED("friction_velocity is -0.2", neutral(-0.2, 0.01, 800));
  CHECK_REFUSED("friction_velocity is nan", neutral(NAN, 0.01, 800));
  CHECK_REFUSED("roughness_length is 0", neutral(0.3, 0, 800));
  CHECK_REFUSED("depth is inf", neutral(0.3, 0.01, INFINITY));
  CHECK_REFUSED("must exceed the roughness_length", neutral(0.3, 2, 1));

  CHECK_REFUSED("sigma is 0", HomogeneousTurbulence({.sigma = {1, 0, 1}, .dissipation = 1}));
  CHECK_REFUSED("dissipation is 0", HomogeneousTurbulence({.sigma = {1, 1, 1}}));
  CHECK_REFUSED("the ground must be lower",
                HomogeneousTurbulence({.sigma = {1, 1, 1}, .dissipation = 1, .layer = {2, 1}}));
}
