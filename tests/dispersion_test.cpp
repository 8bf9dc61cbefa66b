#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include <doctest/doctest.h>

#include <waft/waft.hpp>

#include "support/errors.hpp"
#include "support/fields.hpp"
#include "support/statistics.hpp"
#include "support/user_types.hpp"

using namespace waft;
using doctest::Approx;
using support::error_of;
using support::identical;

namespace {

using KDE = CellListKDE<Quadweight>;
using Model = Dispersion<ThomsonDrift<NeutralSL>, KDE>;

const NeutralSL air({.friction_velocity = 0.1, .roughness_length = 0.006, .depth = 1000});
const Grid<3> grid({.origin = {-5, -15, 0.256}, .spacing = {0.5, 0.5, 0.5}, .shape = {70, 61, 24}});

Model empty_model(const DispersionOptions& options = {.seed = 1}) {
  return {ThomsonDrift{air}, KDE({.bandwidth = 2}), options};
}

Model puff_after_ten_seconds(const DispersionOptions& options = {.seed = 1}) {
  Model model = empty_model(options);
  model.release(Puff{.position = {0, 0, 1}, .mass = 3, .particles = 5000});
  model.advance_to(10);
  return model;
}

struct TakesAnything {
  static Field<> estimate(const auto& positions, const auto& masses, const auto& receptors) {
    return support::BallCounter::estimate(positions, masses, receptors);
  }
};

}  // namespace

static_assert(ParticleSource<Puff> && SteadySource<ContinuousSource>);
static_assert(!SteadySource<Puff> && !ParticleSource<NeutralSL>);

TEST_CASE("the estimator mirrors where the particles reflect, unless told not to") {
  const Model model = puff_after_ten_seconds();
  const auto& particles = model.particles();
  const auto alone = [&](const Layer& mirror) {
    return KDE({.bandwidth = 2, .mirror = mirror})
        .estimate(particles.positions(), particles.masses(), grid)
        .values();
  };
  CHECK(identical(model.concentration(grid).values(), alone(air.layer())));
  CHECK(alone(air.layer()).sum() * grid.cell_volume() == Approx(3).epsilon(1e-4));

  const Model unmirrored = puff_after_ten_seconds({.seed = 1, .mirror = false});
  CHECK(identical(unmirrored.concentration(grid).values(), alone({})));
  CHECK(alone({}).sum() * grid.cell_volume() < 2.8);
}

TEST_CASE("any number of threads gives the same field") {
  const Eigen::ArrayXd alone = puff_after_ten_seconds({.threads = 1}).concentration(grid).values();
  for (const int threads : {2, 5}) {
    CHECK(identical(puff_after_ten_seconds({.threads = threads}).concentration(grid).values(),
                    alone));
  }
}

TEST_CASE("the crosswind integral is the field summed over y") {
  // Integrating (1 - s²)⁴ across y leaves (1 - s²)^4.5.
  const Model model = puff_after_ten_seconds();
  Dispersion flat(ThomsonDrift{air}, CellListKDE({.bandwidth = 2}, PowerKernel(4.5)), {.seed = 1});
  flat.release(Puff{.position = {0, 0, 1}, .mass = 3, .particles = 5000});
  flat.advance_to(10);

  const Grid<2> section({.origin = {-5, 0.256}, .spacing = {0.5, 0.5}, .shape = {70, 24}});
  const auto field = model.concentration(grid);
  Eigen::ArrayXd summed = Eigen::ArrayXd::Zero(section.size());
  for (int k = 0; k < 24; ++k) {
    summed.segment(70 * k, 70) =
        0.5 * field.values().segment(70 * 61 * k, 70 * 61).reshaped(70, 61).rowwise().sum();
  }
  CHECK(error_of(flat.crosswind_integrated(section).values(), summed) < 1e-4);
}

TEST_CASE_TEMPLATE("a user's estimator gets doubles, grids as points, and images for the surfaces",
                   Estimator, support::BallCounter, TakesAnything) {
  Dispersion<ThomsonDrift<NeutralSL>, Estimator, float> model(ThomsonDrift{air}, {});
  model.release(Puff{.position = {0, 0, 0.2}, .mass = 2, .particles = 8});
  const Grid<3> column({.origin = {0, 0, -0.5}, .spacing = {1, 1, 0.5}, .shape = {1, 1, 5}});
  const Eigen::ArrayXd masses =
      model.concentration(column).values().template cast<double>() * std::numbers::pi / 0.75;
  CHECK(error_of(masses, Eigen::Array<double, 5, 1>(0, 4, 4, 2, 0)) < 1e-7);
}

TEST_CASE("continuous sources release on time, and their particles fly only from then") {
  const HomogeneousTurbulence breeze(
      {.wind = {2, 0, 0}, .sigma = {1e-9, 1e-9, 1e-9}, .dissipation = 1e-18});
  Dispersion model(ThomsonDrift{breeze}, KDE({.bandwidth = 1}));
  model.release(ContinuousSource{.rate = 0.5, .particles = 1000, .duration = 100});
  CHECK(model.particles().size() == 0);
  model.advance_to(10);
  CHECK(model.particles().masses().sum() == Approx(5));

  model.release(ContinuousSource{.rate = 2, .particles = 333, .duration = 20});
  model.release(Puff{.mass = 7, .particles = 5});
  CHECK(model.particles().masses().sum() == Approx(12));
  CHECK(model.velocity(104).x() == Approx(2));
  model.advance_to(50);

  const auto& particles = model.particles();
  CHECK(particles.masses().sum() == Approx(25 + 40 + 7));
  CHECK(std::ranges::is_sorted(particles.release_times()));
  for (Eigen::Index i = 0; i < particles.size(); ++i) {
    REQUIRE(particles.position(i).x() == Approx(2 * (50 - particles.release_times()[i])));
  }
  std::vector ids(particles.ids().begin(), particles.ids().end());
  std::ranges::sort(ids);
  CHECK(std::ranges::adjacent_find(ids) == ids.end());
  CHECK(ids.back() == 1337);
}

TEST_CASE("a source may give its delays in any order") {
  struct Countdown {
    Eigen::Index particles = 10;

    [[nodiscard]] static Emission emit(Eigen::Index index, const Eigen::Vector3d& /*uniforms*/) {
      const auto number = static_cast<double>(index);
      return {.position = {0, 0, 1}, .mass = number, .delay = 9 - number};
    }
  };
  Model model = empty_model();
  model.release(Countdown());
  model.advance_to(2);
  CHECK(identical(model.particles().masses(), Eigen::Vector3d(9, 8, 7)));
}

TEST_CASE("two puffs from one place take different paths") {
  Model model = empty_model();
  model.release(Puff{.position = {0, 0, 1}, .particles = 20'000});
  model.release(Puff{.position = {0, 0, 1}, .particles = 20'000});
  model.advance_to(3);
  const Eigen::ArrayXd y = model.particles().positions().row(1);
  CHECK(support::mean(y.head(20'000) * y.tail(20'000)).matches(0));
}

TEST_CASE("a puff in map coordinates follows the paths of one at the origin") {
  const Eigen::Vector3d far(5e5, 5e6, 0);
  Model model = empty_model();
  model.release(Puff{.position = far + Eigen::Vector3d(0, 0, 1), .mass = 3, .particles = 5000});
  model.advance_to(10);
  const Eigen::Matrix3Xd local = model.particles().positions().colwise() - far;
  // Doubles are a nanometre apart there, and each step rounds once.
  CHECK((local - puff_after_ten_seconds().particles().positions()).cwiseAbs().maxCoeff() < 1e-7);

  Dispersion<ThomsonDrift<NeutralSL>, KDE, float> single(ThomsonDrift{air}, KDE({.bandwidth = 2}));
  CHECK_REFUSED("use local coordinates or double", single.release(Puff{{5e5, 5e6, 1}, 1, 10}));
}

TEST_CASE("bad input is refused, and the model carries on as if nothing had happened") {
  Model model = puff_after_ten_seconds();
  const auto puff = [&](const Eigen::Vector3d& position, double mass, Eigen::Index particles) {
    model.release(Puff{position, mass, particles});
  };
  CHECK_REFUSED("the source is at (0, 0, 0), below the ground at 0.006 m", puff({0, 0, 0}, 1, 9));
  CHECK_REFUSED("above the lid at 1000 m", puff({0, 0, 1001}, 1, 9));
  CHECK_REFUSED("a position must be finite", puff({NAN, 0, 1}, 1, 9));
  CHECK_REFUSED("the puff's mass is -1", puff({0, 0, 1}, -1, 9));
  CHECK_REFUSED("the source has 0 particles", puff({0, 0, 1}, 1, 0));
  CHECK_REFUSED("needs a finite duration", model.release(ContinuousSource{{0, 0, 1}, 1, 9}));
  CHECK_REFUSED("duration is 0", model.release(ContinuousSource{{0, 0, 1}, 1, 9, 0}));
  CHECK_REFUSED("time cannot go backwards, from 10 s to 9 s", model.advance_to(9));
  CHECK_REFUSED("is inf", model.advance_to(INFINITY));
  CHECK_REFUSED("no particle 5000", model.particles().position(5000));
  CHECK_REFUSED("threads is -2", empty_model({.threads = -2}));
  CHECK_THROWS_AS(model.advance_to(99, [](double done) { return done < 0.3; }), Cancelled);

  Model untouched = puff_after_ten_seconds();
  for (Model* each : {&model, &untouched}) {
    each->release(Puff{.position = {0, 0, 2}, .particles = 10});
    each->advance_to(12);
  }
  CHECK(identical(model.particles().positions(), untouched.particles().positions()));
}
