#include <algorithm>
#include <cmath>
#include <numbers>

#include <doctest/doctest.h>

#include <waft/evaluation/diffusion_solutions.hpp>
#include <waft/transport/ermak_nasstrom_scheme.hpp>
#include <waft/transport/walk_schemes.hpp>

#include "support/errors.hpp"
#include "support/statistics.hpp"

using namespace waft;
using support::mean;

namespace {

const Eigen::Array2Xd& normals() {
  static const Eigen::Array2Xd pairs = support::Random(1).normal_points<2>(1 << 18);
  return pairs;
}

/// One step of one second from each of `starts`, on the vector path.
template <class Real, class Scheme, class Diffusivity>
Eigen::ArrayXd step_from(const Eigen::ArrayXd& starts, const Scheme& scheme,
                         const Diffusivity& diffusivity, double gradient, const Layer& layer = {}) {
  using T = detail::Batch<Real>;
  using Numbers = Eigen::Array<Real, Eigen::Dynamic, 1>;
  Numbers z = starts.cast<Real>();
  const Numbers spread = (2 * starts.unaryExpr(diffusivity)).sqrt().template cast<Real>();
  const Numbers a = normals().row(0).cast<Real>();
  const Numbers b = normals().row(1).cast<Real>();
  for (Eigen::Index i = 0; i < z.size(); i += detail::width<T>) {
    const WalkStep<T> step{detail::load<T>(&z[i]), detail::load<T>(&spread[i]), T(gradient)};
    detail::store_lanes(&z[i], scheme(step, layer, detail::load<T>(&a[i]), detail::load<T>(&b[i])));
  }
  return z.template cast<double>();
}

template <class Real, class Scheme>
Eigen::ArrayXd displacements(const Scheme& scheme, double k, double gradient) {
  return step_from<Real>(
      Eigen::ArrayXd::Zero(normals().cols()), scheme, [k](double /*z*/) { return k; }, gradient);
}

template <class Real, class Scheme>
void check_moments(const Scheme& scheme) {
  for (const double gradient : {0.7, -0.7, 0.0}) {
    for (const double k : {0.0, 1e-30, 1e-8, 1e-3, 0.05, 0.7, 3.0, 7.3, 7.4, 500.0}) {
      CAPTURE(gradient);
      CAPTURE(k);
      const Eigen::ArrayXd gap = displacements<Real>(scheme, k, gradient) - gradient;
      REQUIRE(gap.isFinite().all());
      CHECK(mean(gap).matches(0));
      CHECK(mean(gap.square()).matches(2 * k + gradient * gradient));
      CHECK(mean(gap.cube()).matches(6 * k * gradient + 2 * std::pow(gradient, 3)));
    }
  }
}

/// Kolmogorov and Smirnov's distance from the exact solution, at 200 heights.
double distance_from_exact(Eigen::ArrayXd heights, double start) {
  std::sort(heights.begin(), heights.end());
  const LinearDiffusivitySolution exact(start, 1);
  double distance = 0;
  for (int part = 1; part < 200; ++part) {
    const double share = exact.mass_below(heights[heights.size() * part / 200]);
    distance = std::max(distance, std::abs(share - part / 200.0));
  }
  return distance;
}

}  // namespace

TEST_CASE("one step has the three moments, for either sign of the gradient and as K vanishes") {
  check_moments<double>(TwoNormalScheme());
  check_moments<double>(ErmakNasstromScheme());
  check_moments<float>(ErmakNasstromScheme());
  check_moments<double>(ErmakNasstromScheme({.last_gamma_term = 0}));
  check_moments<float>(ErmakNasstromScheme({.last_gamma_term = 12}));
}

TEST_CASE("the Gaussian step has the lowest order's moments") {
  const Eigen::ArrayXd gap = displacements<double>(GaussianScheme(), 2, 0.7) - 0.7;
  CHECK(support::distance_from_normal(gap / 2) < 1.95);
}

TEST_CASE("the exact solution is the Bessel function's, and its integral") {
  const LinearDiffusivitySolution exact(8, 2);
  double integral = 0;
  for (int n = 0; n < 2000; ++n) {
    integral += 0.005 * exact.density(0.005 * (n + 0.5));
  }
  CHECK(exact.mass_below(10) == doctest::Approx(integral).epsilon(1e-7));
  // I0(4) = 11.3019219521 (Abramowitz and Stegun 1964, table 9.8).
  CHECK(exact.density(2) == doctest::Approx(std::exp(-5) * 11.3019219521 / 2).epsilon(1e-10));
  CHECK(LinearDiffusivitySolution(0, 2).density(3) == doctest::Approx(std::exp(-1.5) / 2));
  CHECK(gaussian_profile(0, 0, 2, {.ground = 0}) ==
        doctest::Approx(1 / std::sqrt(2 * std::numbers::pi)));
  CHECK(gaussian_profile(1, 3, 29, {0, 10}) == doctest::Approx(0.1).epsilon(1e-12));
}

TEST_CASE("one step in K = z has the exact distribution") {
  const double noise = 1.95 / std::sqrt(static_cast<double>(normals().cols()));
  for (const double start : {0.0, 0.5, 2.0, 4.0, 30.0}) {
    const auto distance = [start](const auto& scheme) {
      return distance_from_exact(start + displacements<double>(scheme, start, 1), start);
    };
    CAPTURE(start);
    CHECK(distance(TwoNormalScheme()) < noise);
    CHECK(distance(ErmakNasstromScheme({.last_gamma_term = 20})) < noise);
    // With m = 3 the paper's approximation is itself off by 0.005 from a height of 4.
    CHECK(distance(ErmakNasstromScheme()) < 0.005 + noise);
  }
}

TEST_CASE("a gamma variate has its normal's rank") {
  for (int j = 0; j <= 20; ++j) {
    for (const double normal : {-6.6, -4.0, -2.0, -0.3, 0.0, 1.0, 3.0, 6.6}) {
      const double x = detail::gamma_variate<double>(j, 20, normal);
      // The Poisson chances of more than j events by x, and of no more.
      double more = 0;
      double fewer = 0;
      double chance = std::exp(-x);
      for (int n = 0; n < 300; chance *= x / ++n) {
        (n > j ? more : fewer) += chance;
      }
      const double tail = std::erfc(std::abs(normal) / std::numbers::sqrt2) / 2;
      CAPTURE(j);
      CAPTURE(normal);
      CHECK((normal < 0 ? more : fewer) / tail == doctest::Approx(1).epsilon(1e-3));
    }
  }
}

TEST_CASE("a long two-normal step keeps a cloud uniform at a surface where K is not zero") {
  // Mirroring the new height would put twice the mean in the first half metre.
  for (const double gradient : {1.0, -0.2}) {
    for (const double up : {1.0, -1.0}) {
      const auto count = normals().cols();
      const double depth = gradient > 0 ? 24 : 10;
      const Layer layer = up > 0 ? Layer{.ground = 0} : Layer{.lid = 0};
      const auto k = [&](double z) { return (gradient > 0 ? 0.5 : 2.0) + gradient * up * z; };
      const Eigen::ArrayXd starts = up * Eigen::ArrayXd::LinSpaced(count, 0, depth);
      const Eigen::ArrayXd z =
          up * step_from<double>(starts, TwoNormalScheme(), k, gradient * up, layer);
      CHECK(z.minCoeff() >= 0);
      for (const double low : {0.0, 0.25, 0.5, 1.0, 2.0}) {
        CHECK(mean((z >= low && z < low + 0.25).cast<double>()).matches(0.25 / depth));
      }
    }
  }
}

TEST_CASE("the number of gamma terms is checked") {
  CHECK_REFUSED("last_gamma_term is -1", ErmakNasstromScheme({.last_gamma_term = -1}));
}
