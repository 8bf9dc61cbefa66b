#include <array>
#include <cmath>
#include <numbers>

#include <doctest/doctest.h>

#include <waft/kernels/beta_spline.hpp>
#include <waft/kernels/detail/scaled_kernel.hpp>
#include <waft/kernels/polyweight.hpp>
#include <waft/kernels/properties.hpp>
#include <waft/kernels/tabulated.hpp>
#include <waft/kernels/truncated_gaussian.hpp>

#include "support/errors.hpp"
#include "support/user_types.hpp"

using namespace waft;
using doctest::Approx;
using std::numbers::pi;

namespace {

/// The midpoint rule over shells, which shares nothing with the library's quadrature.
template <class Kernel>
double integral(const Kernel& kernel, int dimensions) {
  constexpr int shells = 200'000;
  const double thickness = kernel_support(kernel) / shells;
  const auto ball = [&](double s) {
    return std::pow(s, dimensions) * std::array{2.0, pi, 4 * pi / 3}[dimensions - 1];
  };
  double sum = 0;
  for (int n = 0; n < shells; ++n) {
    const double s = (n + 0.5) * thickness;
    sum += kernel.shape(s * s) * (ball(s + thickness / 2) - ball(s - thickness / 2));
  }
  return sum * kernel_normalisation(kernel, dimensions);
}

template <class Kernel>
void check_definition(const Kernel& kernel) {
  for (const int dimensions : {1, 2, 3}) {
    CHECK(std::abs(integral(kernel, dimensions) - 1) < 1e-7);
  }
  const detail::Shape shape(kernel);
  for (int n = 0; n < 300; ++n) {
    const double s = n / 200.0 * shape.support();
    const double expected = n < 200 ? kernel.shape(s * s) : 0;
    REQUIRE(std::abs(shape(s * s) - expected) < 1e-14);
    REQUIRE(std::abs(shape(detail::Batch<double>(s * s)).get(0) - expected) < 1e-14);
  }
}

struct Hemisphere {
  [[nodiscard]] static double shape(double s_squared) { return std::sqrt(9 - s_squared); }
  [[nodiscard]] static double support() { return 3; }
};

struct Misnamed {
  [[nodiscard]] static double value(double s_squared) { return 1 - s_squared; }
};

struct ReturnsNothing {
  static void shape(double /*s_squared*/) {}
};

struct Negative {
  [[nodiscard]] static double shape(double s_squared) { return s_squared - 1; }
};

}  // namespace

static_assert(SmoothingKernel<Quadweight, detail::Batch<double>>);
static_assert(SmoothingKernel<support::Cone> &&
              !SmoothingKernel<support::Cone, detail::Batch<double>>);
static_assert(!SmoothingKernel<Misnamed> && !SmoothingKernel<ReturnsNothing>);

TEST_CASE("kernels integrate to 1, vanish outside their support, and run on vectors") {
  check_definition(Polyweight<0>());
  check_definition(Epanechnikov());
  check_definition(Polyweight<3>());
  check_definition(Quadweight());
  check_definition(PowerKernel(0));
  check_definition(PowerKernel(2.5));
  check_definition(BetaSpline());
  check_definition(support::Cone());
  check_definition(Hemisphere());
  check_definition(TruncatedGaussian());
  check_definition(TruncatedGaussian(1.5));
  check_definition(Tabulated(Hemisphere()));
  check_definition(Tabulated(TruncatedGaussian(2), 5));
}

TEST_CASE("the constants are the papers'") {
  const auto check = [](const auto& kernel, const std::array<double, 3>& constants) {
    for (const int dimensions : {1, 2, 3}) {
      CHECK(kernel_normalisation(kernel, dimensions) * kernel.shape(0.0) ==
            Approx(constants[dimensions - 1]).epsilon(1e-13));
    }
  };
  check(Epanechnikov(), {3.0 / 4, 2 / pi, 15 / (8 * pi)});
  check(Quadweight(), {315.0 / 256, 5 / pi, 3465 / (512 * pi)});
  check(PowerKernel(4), {315.0 / 256, 5 / pi, 3465 / (512 * pi)});
  check(BetaSpline(), {2.0 / 3, 10 / (7 * pi), 1 / pi});
  check(support::Cone(), {1, 3 / pi, 3 / pi});

  CHECK(BetaSpline().shape(0.25) == Approx(1 - 1.5 * 0.25 + 0.75 * 0.125));
  CHECK(BetaSpline().shape(2.25) == Approx(0.25 * 0.125));
}

TEST_CASE("a truncated Gaussian is scaled up by the mass that was cut off") {
  CHECK(kernel_normalisation(TruncatedGaussian(2), 1) ==
        Approx(1 / (std::sqrt(2 * pi) * std::erf(std::sqrt(2)))).epsilon(1e-12));
  CHECK(kernel_normalisation(TruncatedGaussian(2), 2) ==
        Approx(1 / (2 * pi * (1 - std::exp(-2)))).epsilon(1e-12));
}

TEST_CASE("a table is within the error of linear interpolation") {
  // That is an eighth of the squared step times the second derivative in s², which is at most 12.
  const Tabulated<Quadweight> table;
  for (int n = 0; n < 5000; ++n) {
    REQUIRE(std::abs(table.shape(n / 5000.0) - Quadweight().shape(n / 5000.0)) <=
            1.5 / (1024 * 1024));
  }
}

TEST_CASE("a bad kernel is refused, with the cause") {
  CHECK_REFUSED("exponent is -1", PowerKernel(-1));
  CHECK_REFUSED("the integral of the kernel's shape is -", kernel_normalisation(Negative(), 3));
  CHECK_REFUSED("cutoff is 0", TruncatedGaussian(0));
  CHECK_REFUSED("0 intervals", Tabulated(Quadweight(), 0));
  CHECK_REFUSED("dimensions is 4", kernel_normalisation(Quadweight(), 4));
}
