#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <vector>

#include <doctest/doctest.h>

#include <waft/waft.hpp>

#include "support/errors.hpp"
#include "support/fields.hpp"
#include "support/statistics.hpp"
#include "support/user_types.hpp"

using namespace waft;

namespace {

using KDE = CellListKDE<Quadweight>;

const ThomsonDrift drift(
    NeutralSL({.friction_velocity = 0.4, .roughness_length = 0.05, .depth = 1000}));

/// How often two standard errors either way cover the mean over all seeds. With 200 seeds at
/// several receptors, its own sampling error is about 0.7%.
template <class Run>
void check_coverage(const Run& run) {
  constexpr int seeds = 200;
  std::vector<Field<>> fields;
  fields.reserve(seeds);
  for (std::uint64_t seed = 0; seed < seeds; ++seed) {
    fields.push_back(run(seed));
  }
  Eigen::ArrayXd mean = Eigen::ArrayXd::Zero(fields[0].values().size());
  for (const Field<>& field : fields) {
    mean += field.values() / seeds;
  }
  double covered = 0;
  for (const Field<>& field : fields) {
    covered +=
        ((field.values() - mean).abs() <= 2 * field.standard_errors()).cast<double>().mean() /
        seeds;
  }
  CHECK(mean.minCoeff() > 0);
  CHECK(covered > 0.92);
  CHECK(covered < 0.98);
}

template <class Estimator>
void check_puff(const Estimator& estimator) {
  const Grid<2> receptors({.origin = {8, 0.3}, .spacing = {2, 0.7}, .shape = {4, 3}});
  check_coverage([&](std::uint64_t seed) {
    Dispersion model(drift, estimator, {.seed = seed});
    model.release(Puff{.position = {0, 0, 1}, .particles = 3000});
    model.advance_to(4);
    return model.crosswind_integrated(receptors, {.standard_errors = true});
  });
}

const Grid<2> towers({.origin = {10, 0.3}, .spacing = {5, 0.7}, .shape = {3, 4}});

template <class Estimator>
auto plume(const Estimator& estimator, std::uint64_t seed, Eigen::Index particles = 1000) {
  const Dispersion model(drift, estimator, {.seed = seed});
  return model.steady_crosswind_integrated(ContinuousSource{{0, 0, 1}, 2, particles}, towers,
                                           {.standard_errors = true});
}

template <class Estimator>
void check_plume(const Estimator& estimator) {
  check_coverage([&](std::uint64_t seed) { return plume(estimator, seed); });
}

}  // namespace

TEST_CASE("95% intervals cover the long-run mean of a puff") {
  SUBCASE("kernel") { check_puff(KDE({.bandwidth = {2, 0.7}})); }
  SUBCASE("automatic bandwidth") { check_puff(KDE()); }
  SUBCASE("boxes") { check_puff(BoxCounter()); }
  SUBCASE("binned") { check_puff(BinnedKDE<Quadweight>({.bandwidth = {3, 1}})); }
  SUBCASE("adaptive") { check_puff(AdaptiveKDE<Quadweight>({.aspect = {3, 1}})); }
}

TEST_CASE("95% intervals cover the long-run mean of a steady plume") {
  SUBCASE("kernel") { check_plume(KDE({.bandwidth = {2, 0.7}})); }
  SUBCASE("automatic bandwidth") { check_plume(KDE()); }
  SUBCASE("boxes") { check_plume(BoxCounter()); }
  SUBCASE("adaptive") { check_plume(AdaptiveKDE<Quadweight>({.aspect = {5, 1}})); }
}

TEST_CASE("95% intervals cover the long-run mean of a continuous release") {
  check_coverage([](std::uint64_t seed) {
    Dispersion model(drift, KDE({.bandwidth = {10, 2}}), {.seed = seed});
    model.release(ContinuousSource{.position = {0, 0, 1}, .particles = 3000, .duration = 20});
    model.advance_to(20);
    return model.crosswind_integrated(towers, {.standard_errors = true});
  });
}

TEST_CASE("a few far receptors do not change the near ones' bandwidth") {
  const Dispersion model(drift, KDE());
  const auto nearest = [&](double farthest) {
    const Eigen::Matrix2Xd receptors{{20, 20, 20, farthest}, {1, 2, 3, 2}};
    return model.steady_crosswind_integrated(ContinuousSource{{0, 0, 1}, 1, 5000}, receptors,
                                             {.standard_errors = true});
  };
  // The paths are the same, and only the points that sample them differ.
  const Field<> near = nearest(40);
  CHECK(std::abs(nearest(20'000).values()[0] - near.values()[0]) < near.standard_errors()[0]);
}

TEST_CASE("a count has the binomial error, with a user's estimator and sorted particles") {
  // Each ball holds a share p of the particles, so its mass has a variance of p (1 - p) / N.
  constexpr Eigen::Index count = 20'001;
  support::Random random(1);
  Eigen::Matrix3Xd positions = random.points<3>(count, 0, 8);
  positions.row(0).setLinSpaced(0, 8);
  const Eigen::VectorXd masses = Eigen::VectorXd::Constant(count, 1.0 / count);
  const Grid<3> balls({.origin = {1, 1, 1}, .spacing = {2, 2, 2}, .shape = {4, 4, 4}});
  const auto field = estimate_with_errors(support::BallCounter(), positions, masses, balls);

  const double volume = 4 * std::numbers::pi / 3;
  const double p = volume / 512;
  CHECK(support::mean((volume * field.standard_errors()).square()).matches(p * (1 - p) / count));
}

TEST_CASE("asking for errors does not change the values, and few particles are no obstacle") {
  const Grid<3> grid({.origin = {-1, -1, 0.5}, .spacing = {1, 1, 1}, .shape = {3, 3, 2}});
  Dispersion model(drift, KDE({.bandwidth = 2}));
  const auto with_errors = [&] { return model.concentration(grid, {.standard_errors = true}); };
  CHECK((with_errors().standard_errors() == 0).all());

  model.release(Puff{.position = {0, 0, 1}, .particles = 1});
  CHECK(support::identical(with_errors().standard_errors(), with_errors().values()));

  model.release(Puff{.position = {0, 0, 1}, .particles = 100});
  model.advance_to(0.3);
  CHECK(support::identical(with_errors().values(), model.concentration(grid).values()));
  CHECK_REFUSED("has no standard errors", model.concentration(grid).standard_errors());
}

TEST_CASE("a plume's automatic bandwidth has under twice the square error of the best of several") {
  const Eigen::ArrayXd truth = plume(BoxCounter({.size = {1, 0.1}}), 999, 1'000'000).values();
  const auto error_with = [&](const KDE& kde) {
    double sum = 0;
    for (std::uint64_t seed = 0; seed < 40; ++seed) {
      sum += (plume(kde, seed).values() - truth).square().sum();
    }
    return sum;
  };
  double least = INFINITY;
  for (const double height : {0.1, 0.2, 0.4, 0.8, 1.6}) {
    least = std::min(least, error_with(KDE({.bandwidth = {3 * height, height}})));
  }
  CHECK(error_with(KDE()) < 2 * least);
}
