#include <cmath>
#include <string>

#include <doctest/doctest.h>

#include <waft/evaluation/check_kernel.hpp>
#include <waft/evaluation/check_well_mixed.hpp>
#include <waft/kernels/beta_spline.hpp>
#include <waft/kernels/polyweight.hpp>
#include <waft/transport/thomson_drift.hpp>
#include <waft/turbulence/neutral_sl.hpp>

#include "support/errors.hpp"
#include "support/user_types.hpp"

using namespace waft;

namespace {

bool says(const Verdict& verdict, const std::string& words) {
  return !verdict.passed() && verdict.problems.find(words) != std::string::npos;
}

struct OneConstantForAll : Epanechnikov {
  [[nodiscard]] static double normalisation(int /*dimensions*/) { return 0.75; }
};

struct ForgetsSupport {
  [[nodiscard]] static double shape(double s_squared) { return std::exp(-s_squared / 2); }
};

struct OverstatesSupport {
  [[nodiscard]] static double shape(double s_squared) { return std::sqrt(1 - s_squared); }
  [[nodiscard]] static double support() { return 2; }
};

struct TwoMinds {
  template <Number T>
  [[nodiscard]] T shape(const T& s_squared) const {
    return (T(1.0) - s_squared) * T(std::floating_point<T> ? 1.0 : 1.01);
  }
};

/// Thomson's model with one of its terms scaled.
struct Flawed : ThomsonDrift<NeutralSL> {
  double drift = 1;
  double heating = 0;

  template <Number T>
  [[nodiscard]] LangevinTerms<T> terms(const Vec3<T>& at, const Vec3<T>& state,
                                       const T& time) const {
    LangevinTerms<T> terms = ThomsonDrift::terms(at, state, time);
    terms.acceleration.z *= T(drift);
    terms.acceleration.y += T(heating) * terms.relaxation_rate.y * state.y;
    return terms;
  }
};

/// A random walk whose diffusivity is 1 + slope z, with no drift to balance it.
struct NaiveWalk {
  static constexpr int state_size = 0;
  double slope;

  template <Number T>
  T step(Particle<T, 0>& particle, const T& time_left, const Normals<T>& normals) const {
    const T duration = math::min(time_left, 0.01);
    particle.position.z +=
        math::sqrt(T(2.0) * duration * (T(1.0) + T(slope) * particle.position.z)) * normals[0];
    return duration;
  }

  [[nodiscard]] static Layer layer() { return {.ground = 0, .lid = 1}; }
};

}  // namespace

TEST_CASE("the kernel check passes good kernels, and names what is wrong with bad ones") {
  CHECK(check_kernel(Quadweight()).passed());
  CHECK(check_kernel(BetaSpline()).passed());
  CHECK(check_kernel(support::Cone()).passed());
  CHECK(check_kernel(Polyweight<0>(), {.edge_height = 1}).passed());

  const KernelCheck wrong = check_kernel(OneConstantForAll());
  CHECK(says(wrong, "in 2-D it integrates to 1.178"));
  CHECK(wrong.integrals[0] == doctest::Approx(1));
  CHECK(says(check_kernel(ForgetsSupport()), "cut off at 0.6065"));
  CHECK(says(check_kernel(OverstatesSupport()), "not finite at s = 1.0000"));
  CHECK(says(check_kernel(TwoMinds()), "on vectors it differs"));
}

TEST_CASE("the well-mixed check passes Thomson's model, and fails it with a term wrong") {
  const ThomsonDrift drift(
      NeutralSL({.friction_velocity = 0.5, .roughness_length = 0.5, .depth = 100}));
  const WellMixedOptions options{.duration = 100, .particles = 100'000};
  CHECK(check_well_mixed(Flawed{drift}, options).passed());

  const WellMixedCheck no_drift = check_well_mixed(Flawed{drift, 0}, options);
  CHECK(says(no_drift, "the concentration is off"));
  CHECK(no_drift.concentration[9] > 0.1);
  CHECK(says(check_well_mixed(Flawed{drift, 1, 0.3}, options), "a velocity's sigma is off"));

  CHECK_REFUSED("duration is 0", check_well_mixed(Flawed{drift}, {}));
  CHECK_REFUSED("1000 particles for each", check_well_mixed(Flawed{drift}, {1, 50}));
}

TEST_CASE("the well-mixed check takes a model with no velocity") {
  const WellMixedOptions options{.duration = 0.5, .particles = 100'000};
  CHECK(check_well_mixed(NaiveWalk{0}, options).passed());
  CHECK(says(check_well_mixed(NaiveWalk{1}, options), "the concentration is off"));
}
