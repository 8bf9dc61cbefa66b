#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <vector>

#include <doctest/doctest.h>

#include <waft/turbulence/diffusivities.hpp>
#include <waft/turbulence/neutral_sl.hpp>
#include <waft/turbulence/pasquill_diffusivity.hpp>
#include <waft/turbulence/profile_diffusivity.hpp>
#include <waft/turbulence/schmidt_closures.hpp>
#include <waft/turbulence/tabulated_diffusivity.hpp>

#include "support/errors.hpp"
#include "support/statistics.hpp"

using namespace waft;

namespace {

constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

doctest::Approx near(double value, double tolerance = 1e-13) {
  return doctest::Approx(value).epsilon(tolerance).scale(1e-300);
}

static_assert(DiffusivityModel<TabulatedDiffusivity, detail::Batch<float>>);
static_assert(DiffusivityModel<ClosureDiffusivity<NeutralSL>, detail::Batch<double>>);
static_assert(!DiffusivityModel<NeutralSL> && WindField<NeutralSL> && !WindField<Layer>);

}  // namespace

TEST_CASE("each formula gives its value") {
  const Vec3 constant = ConstantDiffusivity({.vertical = 2, .horizontal = 7}).diffusivity(5.0);
  CHECK((constant.x == 7 && constant.y == 7 && constant.z == 2));
  CHECK(LinearDiffusivity({.gradient = 0.2, .intercept = 1}).diffusivity(10.0).z == near(3));
  CHECK(ParabolicDiffusivity({.gradient = 0.2, .depth = 100}).diffusivity(50.0).z == near(5));

  const auto at_10_m = [](double length) {
    return SurfaceLayerDiffusivity({.friction_velocity = 0.5, .obukhov_length = length})
        .diffusivity(10.0)
        .z;
  };
  CHECK(at_10_m(-std::numeric_limits<double>::infinity()) == near(2));
  CHECK(at_10_m(50) == near(1));
  CHECK(at_10_m(-20) == near(6));

  // σw² = 2 u*² and ε = u*³ / (κ z), so K = 8 κ u* z / C0.
  const NeutralSL air({.friction_velocity = 0.5, .roughness_length = 0.01, .depth = 1e15});
  const Vec3<double> place{.z = 10};
  const Vec3 k = ProfileDiffusivity(air, {.kolmogorov_constant = 4}).diffusivity(place, 0.0);
  CHECK(k.z == near(4));
  CHECK(k.y == near(4 * 2.25 * 2.25));
  const TaylorDiffusivity growing(air, {.kolmogorov_constant = 4});
  CHECK(growing.diffusivity(place, 0.0, 1e-9).z == near(0.5e-9, 1e-9));
  CHECK(growing.diffusivity(place, 0.0, 1e9).z == near(4));
}

TEST_CASE("a table interpolates between any heights, in every lane") {
  support::Random random(3);
  for (int trial = 0; trial < 50; ++trial) {
    std::vector<double> heights{random.uniform(0, 2)};
    std::vector<double> values{random.uniform(0, 5)};
    for (int rows = random.integer(1, 60); rows > 0; --rows) {
      heights.push_back(heights.back() + random.log_uniform(1e-6, 100));
      values.push_back(random.uniform(0, 5));
    }
    const TabulatedDiffusivity table(
        {.heights = heights, .vertical = values, .horizontal = heights});
    CHECK(table.diffusivity(0.0).z == near(values.front()));
    CHECK(table.diffusivity(1e9).z == near(values.back(), 1e-9));

    const auto batch = detail::lane_by_lane(detail::Batch<double>(0.0), [&](double /*zero*/) {
      const int row = random.integer(1, static_cast<int>(heights.size()) - 1);
      return random.uniform(heights[row - 1], heights[row]);
    });
    const auto found = detail::to_array(table.diffusivity(batch).z);
    for (std::size_t lane = 0; lane < found.size(); ++lane) {
      const double z = detail::to_array(batch)[lane];
      const auto row = std::ranges::upper_bound(heights, z) - heights.begin();
      const double fraction = (z - heights[row - 1]) / (heights[row] - heights[row - 1]);
      CHECK(found[lane] == near(std::lerp(values[row - 1], values[row], fraction), 1e-10));
      CHECK(table.diffusivity(z).x == near(z, 1e-10));
    }
  }
}

TEST_CASE("differences give a parabola's gradient and curvature, at its surfaces too") {
  const ParabolicDiffusivity parabola({.gradient = 0.3, .depth = 200});
  const auto value = [&](double z) {
    REQUIRE(parabola.layer().contains(z));
    return parabola.diffusivity(z).z;
  };
  for (const double z : {0.0, 0.01, 30.0, 199.5, 200.0}) {
    for (const double spread : {0.1, 20.0, 1e4}) {
      const auto found = detail::parabola_through(value, parabola.layer(), z, spread);
      CHECK(found.gradient == near(parabola.variation(z, spread).gradient, 1e-9));
      CHECK(found.curvature == near(parabola.variation(z, spread).curvature, 1e-9));
    }
  }
}

TEST_CASE("the closures are the paper's formulas") {
  support::Random random(4);
  for (int trial = 0; trial < 200; ++trial) {
    ClosureInput flow{.tke = random.log_uniform(1e-3, 10),
                      .dissipation = random.log_uniform(1e-4, 10),
                      .shear_rate = random.log_uniform(1e-3, 10)};
    const double eddy = 0.09 * flow.tke * flow.tke / flow.dissipation;
    const double reynolds = 4 / (9 * 0.09) * eddy / flow.viscosity;
    const double c0 = 6.5 / (1 + 70 / std::sqrt(15 * reynolds));
    const double time_scale = 4 * flow.tke / (3 * c0 * flow.dissipation);
    const double x = random.log_uniform(0.01, 100);
    flow.flight_time = x * time_scale;
    const double far = 8.0 / 9 * eddy / (0.09 * c0);
    const double mix = std::exp(-flow.shear_rate * flow.tke / flow.dissipation);

    CHECK(peak_structure_constant(flow) == near(c0));
    CHECK(lagrangian_time(flow) == near(time_scale));
    CHECK(eddy_viscosity(flow) / ConstantSchmidt()(flow) == near(0.72));
    CHECK(TLS()(flow) == near(far * (1 - std::exp(-x)), 1e-11));
    CHECK(StHIT()(flow) == near(far * (1 - (1 - std::exp(-x)) / x), 1e-11));
    CHECK(TGS()(flow) ==
          near(far * (1 - (1 - std::exp(-x)) / x * (1 - mix) - std::exp(-x) * mix), 1e-11));
  }
}

TEST_CASE("the closures reach their limits with no loss of precision") {
  for (const double time : {0.0, 1e-200, 1e-13}) {
    const ClosureInput flow{.tke = 3.0, .dissipation = 0.5, .flight_time = time, .shear_rate = 0.1};
    CHECK(tls_diffusivity(flow) == near(2 * time));
    CHECK(sthit_diffusivity(flow) == near(time));
    CHECK(tgs_diffusivity(flow) == near(time * (1 + std::exp(-0.6))));
  }
  using Floats = detail::Batch<float>;
  const ClosureInput<Floats> young{Floats(3.0F), Floats(0.5F), Floats(1e-7F), Floats(0.1F)};
  CHECK(detail::to_array(tgs_diffusivity(young))[0] == near(1e-7 * (1 + std::exp(-0.6)), 1e-6));

  const ClosureInput far{.tke = 3.0, .dissipation = 0.5, .viscosity = 0.0};
  for (const double k : {tls_diffusivity(far), sthit_diffusivity(far), tgs_diffusivity(far)}) {
    CHECK(eddy_viscosity(far) / k == near(0.658, 1e-3));
  }
  CHECK(tgs_diffusivity({.tke = 0, .dissipation = 1, .flight_time = 0, .viscosity = 0}) == 0);
  CHECK(peak_structure_constant({.tke = 0, .dissipation = 1}) == 0);
}

TEST_CASE("the shear rate is that of simple shear in any frame, and zero without both parts") {
  const Eigen::Matrix3d turn =
      Eigen::Matrix3d{{1, 2, 2}, {2, 1, -2}, {-2, 2, -1}} / 3;  // a rotation
  const Eigen::Matrix3d g =
      turn * Eigen::Matrix3d{{0, 0, 0.7}, {0, 0, 0}, {0, 0, 0}} * turn.transpose();
  const auto row = [&](int i) { return Vec3<double>{g(i, 0), g(i, 1), g(i, 2)}; };
  CHECK(shear_rate(std::array{row(0), row(1), row(2)}) == near(0.7));
  using Rows = std::array<Vec3<double>, 3>;
  CHECK(shear_rate(Rows{{{1, 0, 0}, {0, -1, 0}, {}}}) == 0);
  CHECK(shear_rate(Rows{{{0, 1, 0}, {-1, 0, 0}, {}}}) == 0);

  const NeutralSL air({.friction_velocity = 0.5, .roughness_length = 0.01, .depth = 1e15});
  const ClosureInput flow{
      .tke = 5.5 * 0.25, .dissipation = 0.125 / 4, .flight_time = 3.0, .shear_rate = 0.5 / 4};
  CHECK(ClosureDiffusivity(air).diffusivity({.z = 10.0}, 0.0, 3.0).z ==
        near(tgs_diffusivity(flow), 1e-7));
}

TEST_CASE("bad parameters are refused by name") {
  CHECK_REFUSED("vertical diffusivity is -1", ConstantDiffusivity({.vertical = -1}));
  CHECK_REFUSED("horizontal diffusivity is nan", ConstantDiffusivity({.horizontal = not_a_number}));
  CHECK_REFUSED("is -inf m2/s", LinearDiffusivity({.gradient = -1, .intercept = 5}));
  CHECK_REFUSED("is -1 m2/s at z = 6",
                LinearDiffusivity({.gradient = -1, .intercept = 5, .layer = {0, 6}}));
  CHECK_REFUSED("depth is 0", ParabolicDiffusivity({.gradient = 1}));
  CHECK_REFUSED("obukhov_length is 0",
                SurfaceLayerDiffusivity({.friction_velocity = 1, .obukhov_length = 0}));
  CHECK_REFUSED("is -2 at 5 m", TabulatedDiffusivity({.heights = {0, 5}, .vertical = {1, -2}}));
  CHECK_REFUSED("heights go from 5 to 5",
                TabulatedDiffusivity({.heights = {5, 5}, .vertical = {1, 2}}));
  CHECK_REFUSED("2 heights and 1 vertical",
                TabulatedDiffusivity({.heights = {0, 5}, .vertical = {1}}));
  CHECK_REFUSED("tke is -1", tgs_diffusivity({.tke = -1, .dissipation = 1}));
  CHECK_REFUSED("dissipation is 0", tls_diffusivity({.tke = 1}));
  CHECK_REFUSED("flight_time is nan",
                sthit_diffusivity({.tke = 1, .dissipation = 1, .flight_time = not_a_number}));
}

TEST_CASE("a Pasquill class's diffusivity adds up to the widths of Briggs") {
  // At 1 km, from his formulae for open country.
  const std::array sigma_y{209.76, 152.55, 104.88, 76.277, 57.208, 38.139};
  const std::array sigma_z{200.0, 120.0, 73.030, 37.947, 23.077, 12.308};
  for (int row = 0; row < 6; ++row) {
    const PasquillDiffusivity air({.stability = static_cast<PasquillClass>(row), .speed = 4});
    Vec3<double> variance;
    for (int step = 0; step < 1000; ++step) {
      variance = variance + 2 * 0.25 * air.diffusivity(Vec3<double>(), 0.0, 0.25 * (step + 0.5));
    }
    CHECK(std::sqrt(variance.y) == near(sigma_y[row], 1e-4));
    CHECK(std::sqrt(variance.z) == near(sigma_z[row], 1e-4));
  }
  CHECK_REFUSED("speed is 0", PasquillDiffusivity({}));
}
