// Transport of particles that a host owns.

#include <cmath>
#include <cstdint>
#include <numeric>
#include <vector>

#include <doctest/doctest.h>

#include <waft/transport/advance.hpp>
#include <waft/transport/euler.hpp>
#include <waft/transport/splitting.hpp>
#include <waft/transport/thomson_drift.hpp>
#include <waft/turbulence/neutral_sl.hpp>

#include "support/errors.hpp"
#include "support/fields.hpp"
#include "support/statistics.hpp"
#include "support/user_types.hpp"

using namespace waft;
using support::identical;

namespace {

const ThomsonDrift drift(
    NeutralSL({.friction_velocity = 0.3, .roughness_length = 0.01, .depth = 50}));

struct Host {
  Host(int state_size, Eigen::Index count)
      : positions(support::Random(1).points<3>(count, 0.01, 50)),
        states(Eigen::MatrixXd::Zero(state_size, count)),
        step_counts(count) {}

  ParticleArrays<> arrays() { return {positions, states, step_counts}; }

  bool operator==(const Host& other) const {
    return identical(positions, other.positions) && identical(states, other.states) &&
           step_counts == other.step_counts;
  }

  Eigen::Matrix3Xd positions;
  Eigen::MatrixXd states;
  std::vector<std::uint32_t> step_counts;
};

template <class Model>
Host advanced(const Model& model, double time, const AdvanceOptions& options = {}) {
  Host host(Model::state_size, 1501);
  advance(model, host.arrays(), 0, time, options);
  return host;
}

/// A transport model with no state: Brownian motion with a diffusivity of 0.5 m²/s, in a wind that
/// grows with time.
struct Brownian {
  static constexpr int state_size = 0;

  template <Number T>
  T step(Particle<T, 0>& particle, const T& time_left, const Normals<T>& normals) const {
    const T duration = math::min(time_left, 0.3);
    particle.position.x += duration * (particle.time + T(0.5) * duration);
    particle.position.z += math::sqrt(duration) * normals[0];
    return duration;
  }
};

/// The default integrator, with a crosswind of 1 m/s added to each step.
struct Crosswind : Splitting<ThomsonDrift<NeutralSL>> {
  using Splitting::Splitting;

  template <Number T>
  T step(Particle<T, 4>& particle, const T& time_left, const Normals<T>& normals) const {
    const T duration = Splitting::step(particle, time_left, normals);
    particle.position.y += duration;
    return duration;
  }
};

struct FailsDownwind {
  [[nodiscard]] static LangevinTerms<double> terms(const Vec3<double>& position,
                                                   const Vec3<double>& /*state*/, double /*time*/) {
    return {.velocity = {.x = position.x > 54.9 ? NAN : 1.0}, .relaxation_rate = {1, 1, 1}};
  }
};

struct ForgetsTime {
  static LangevinTerms<double> terms(const Vec3<double>& position, const Vec3<double>& state);
};

}  // namespace

using Vector = detail::Batch<double>;
static_assert(std::same_as<detail::NumberFor<Splitting<ThomsonDrift<NeutralSL>>, double>, Vector>);
static_assert(std::same_as<detail::NumberFor<Splitting<FailsDownwind>, double>, double>);
static_assert(!DriftModel<ForgetsTime> && !TransportModel<ForgetsTime> && !DriftModel<NeutralSL>);
static_assert(TransportModel<Brownian> && !TurbulenceProfile<Brownian>);

TEST_CASE("any number of threads gives the same bits, and another seed does not") {
  const Splitting model(drift);
  const Host alone = advanced(model, 20, {.seed = 7, .threads = 1});
  CHECK(advanced(model, 20, {.seed = 7, .threads = 2}) == alone);
  CHECK(advanced(model, 20, {.seed = 7, .threads = 5}) == alone);
  CHECK((advanced(model, 20, {.seed = 8}).positions.array() != alone.positions.array()).all());
}

TEST_CASE("a scalar-only drift follows the same paths as the vector one") {
  const support::ScalarDrift<ThomsonDrift<NeutralSL>> scalar{drift};
  const auto check = [](const Host& a, const Host& b) {
    CHECK(a.step_counts == b.step_counts);
    CHECK((a.positions - b.positions).cwiseAbs().maxCoeff() < 1e-8);
    CHECK((a.states - b.states).cwiseAbs().maxCoeff() < 1e-8);
  };
  check(advanced(Splitting(scalar), 2), advanced(Splitting(drift), 2));
  check(advanced(Euler(scalar), 0.2), advanced(Euler(drift), 0.2));
}

TEST_CASE("a model derived from the splitting takes its own steps, which match the staged ones") {
  Host staged = advanced(Splitting(drift), 20);
  const Host whole = advanced(Crosswind(drift), 20);
  staged.positions.row(1).array() += 20;
  CHECK((whole.positions - staged.positions).cwiseAbs().maxCoeff() < 1e-9);
  CHECK(whole.step_counts == staged.step_counts);
}

TEST_CASE("a particle's path follows its identity, whatever its place or the arrays' layout") {
  const Splitting model(drift);
  const Host expected = advanced(model, 5);

  const Host start(4, 1501);
  using Rows = Eigen::Matrix<double, Eigen::Dynamic, 7>;
  Rows rows = Rows::Zero(700, 7);
  rows.leftCols<3>() = start.positions.rightCols(700).rowwise().reverse().transpose();
  std::vector<std::uint64_t> ids(700);
  std::iota(ids.rbegin(), ids.rend(), 801);
  std::vector<std::uint32_t> step_counts(700);
  using Strides = Eigen::Stride<Eigen::Dynamic, Eigen::Dynamic>;
  Eigen::Map<Eigen::MatrixXd, 0, Strides> columns(rows.data(), 7, 700, Strides(1, 700));
  advance(model, ParticleArrays<>{columns.topRows<3>(), columns.bottomRows(4), step_counts, ids}, 0,
          5);

  CHECK(identical(columns.topRows<3>(), expected.positions.rightCols(700).rowwise().reverse()));
}

TEST_CASE("a model with no state runs, sees the time, and lands exactly on the output time") {
  Host host(0, 50'000);
  host.positions.setZero();
  advance(Brownian(), host.arrays(), 1, 2);
  advance(Brownian(), host.arrays(), 2, 5);
  CHECK((host.positions.row(0).array() - 12).abs().maxCoeff() < 1e-13);
  CHECK(support::deviation(host.positions.row(2)).matches(2));
}

TEST_CASE("a run that fails or is cancelled leaves the arrays as they were") {
  Host host(4, 1501);
  const Host before = host;
  CHECK_THROWS_WITH_AS(advance(Splitting(FailsDownwind()), host.arrays(), 0, 5),
                       doctest::Contains("not finite"), RunFailed);
  CHECK(host == before);

  const auto stop_half_way = [](double fraction) { return fraction < 0.5; };
  CHECK_THROWS_AS(advance(Splitting(drift), host.arrays(), 0, 5, {.progress = stop_half_way}),
                  Cancelled);
  CHECK(host == before);
}

TEST_CASE("bad input is refused, with the cause") {
  const Splitting model(drift);
  Host host(4, 10);
  CHECK_REFUSED("time cannot go backwards, from 2 s to 1 s", advance(model, host.arrays(), 2, 1));
  CHECK_REFUSED("is nan", advance(model, host.arrays(), 0, NAN));
  CHECK_REFUSED("states has 4 rows", advance(Euler(drift), host.arrays(), 0, 1));
  host.positions(2, 3) = 0;
  CHECK_REFUSED("below the ground at 0.01 m", advance(model, host.arrays(), 0, 1));
  host.positions(0, 2) = INFINITY;
  CHECK_REFUSED("particle 2 is at (inf", advance(model, host.arrays(), 0, 1));
  host.step_counts.pop_back();
  CHECK_REFUSED("10 positions and 9 step counts", advance(model, host.arrays(), 0, 1));

  CHECK_REFUSED("step_fraction is 0", Splitting(drift, {.step_fraction = 0}));
  CHECK_REFUSED("max_step is -1", Euler(drift, {.max_step = -1}));
  CHECK_REFUSED("kolmogorov_constant is 0", ThomsonDrift(drift.profile(), {0}));
}
