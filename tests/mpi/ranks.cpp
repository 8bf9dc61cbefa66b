// Run by mpirun on four ranks. Each case is run alone, and then on teams of one, two and four.

#define DOCTEST_CONFIG_IMPLEMENT

#include <array>
#include <filesystem>
#include <stdexcept>
#include <string>
#include <vector>

#include <doctest/doctest.h>

#include <waft/io/checkpoint.hpp>
#include <waft/mpi/mpi.hpp>
#include <waft/waft.hpp>

#include "support/scratch_folder.hpp"

using namespace waft;

namespace {

std::vector<Ranks> teams;

const RandomWalk walk(UniformWind(2), ConstantDiffusivity({.vertical = 0.3,
                                                           .horizontal = 0.5,
                                                           .layer = {.ground = 0}}));
const Grid<3> grid({.origin = {0, -6, 0}, .spacing = {2, 1.5, 1}, .shape = {12, 9, 5}});
const Grid<2> map({.origin = {-20, -6}, .spacing = {4, 3}, .shape = {11, 5}});

template <class Estimator>
auto model_on(const Ranks& ranks, const Estimator& estimator) {
  return Dispersion(walk, estimator,
                    {.seed = 5,
                     .threads = 1,
                     .removal = {.washout_rate = 0.01, .deposition_velocity = 0.02},
                     .deposit_grid = map,
                     .ranks = ranks});
}

/// Its releases overlap in time, and do not divide evenly among the ranks.
template <class Estimator>
auto cloud_on(const Ranks& ranks, const Estimator& estimator, Eigen::Index particles = 3001) {
  auto model = model_on(ranks, estimator);
  model.release(ContinuousSource{.position = {0, 0, 1}, .particles = particles, .duration = 9});
  model.advance_to(2);
  model.release(Puff{.position = {1, 2, 2}, .particles = particles / 2});
  model.advance_to(7);
  return model;
}

void check_equal(const Eigen::ArrayXd& found, const Eigen::ArrayXd& alone) {
  CHECK(alone.maxCoeff() > 0);
  CHECK((found - alone).abs().maxCoeff() <= 1e-12 * alone.maxCoeff());
}

/// `field_on(ranks)` has standard errors.
template <class FieldOn>
void check_agreement(const FieldOn& field_on, const Ranks& reference = {}) {
  const auto alone = field_on(reference);
  for (const Ranks& team : teams) {
    const auto shared = field_on(team);
    check_equal(shared.values(), alone.values());
    check_equal(shared.standard_errors(), alone.standard_errors());
  }
}

/// A wind that throws at one height.
struct Faulty {
  [[nodiscard]] static Vec3<double> wind(const Vec3<double>& position, double /*time*/) {
    if (position.z == 9) {
      throw std::domain_error("no wind up here");
    }
    return {1, 0, 0};
  }
};

}  // namespace

TEST_CASE("fields, chosen bandwidths and errors do not depend on the ranks") {
  const auto check_estimator = [](const auto& estimator, Eigen::Index particles) {
    check_agreement([&](const Ranks& ranks) {
      return cloud_on(ranks, estimator, particles).concentration(grid, {.standard_errors = true});
    });
  };
  check_estimator(CellListKDE<Quadweight>(), 3001);
  check_estimator(CellListKDE<Quadweight>(), 3);
  check_estimator(BinnedKDE<Quadweight>({.bandwidth = 8}), 30'001);
  check_estimator(AdaptiveKDE<Quadweight>(), 1001);

  // So many particles that only a sample of them chooses the bandwidth.
  check_agreement(
      [](const Ranks& ranks) {
        auto model = model_on(ranks, CellListKDE<Quadweight>());
        model.release(Puff{.position = {4, 0, 2}, .particles = 280'000});
        model.advance_to(0.5);
        return model.concentration(grid, {.standard_errors = true});
      },
      teams[0]);
}

TEST_CASE("nor do plumes, footprints, deposits and the budget") {
  const CellListKDE<Quadweight> kde;
  check_agreement([&](const Ranks& ranks) {
    const std::array sources{ContinuousSource{.position = {0, 0, 1}, .particles = 999},
                             ContinuousSource{.position = {3, 1, 2}, .particles = 2}};
    return model_on(ranks, kde).steady_concentration(sources, grid, {.standard_errors = true});
  });
  check_agreement([&](const Ranks& ranks) {
    return model_on(ranks, kde)
        .footprint({.position = {10, 0, 1}, .particles = 500}, map, {.standard_errors = true});
  });

  const auto alone = cloud_on({}, kde);
  for (const Ranks& team : teams) {
    const auto shared = cloud_on(team, kde);
    CHECK(std::abs(shared.particles().size() - alone.particles().size() / team.size()) <= 2);
    check_equal(shared.dry_deposit().values(), alone.dry_deposit().values());
    check_equal(shared.wet_deposit().values(), alone.wet_deposit().values());
    const MassBudget budget = shared.budget();
    CHECK(budget.deposited == doctest::Approx(alone.budget().deposited).epsilon(1e-12).scale(0));
    CHECK(std::abs(budget.imbalance()) < 1e-12 * budget.released);
  }
}

TEST_CASE("an error on one rank reaches all, and is undone on all") {
  const Ranks& all = teams.back();
  Dispersion model(RandomWalk(Faulty(), ConstantDiffusivity({.vertical = 0, .horizontal = 1})),
                   BoxCounter(), {.threads = 1, .ranks = all});
  model.release(Puff{.position = {0, 0, 1}, .particles = 42});
  const Eigen::Matrix3Xd before = model.particles().positions();

  CHECK_THROWS_AS(model.advance_to(1, [&](double /*done*/) { return all.rank() != 3; }), Cancelled);
  CHECK_THROWS_WITH_AS(model.advance_to(all.rank() == 1 ? 2 : 1),
                       doctest::Contains("is 1 on rank 0 and 2 on rank 1"), InvalidInput);
  CHECK_THROWS_WITH_AS(model.release(Puff{.mass = all.rank() == 3 ? -1.0 : 1, .particles = 9}),
                       doctest::Contains("on rank 3, the puff's mass is -1"), InvalidInput);
  CHECK(model.particles().positions() == before);

  model.release(Puff{.position = {0, 0, 9}, .particles = 1});
  CHECK_THROWS_WITH_AS(model.advance_to(1), "waft: on rank 2, no wind up here", RunFailed);
  CHECK(model.time() == 0);
  CHECK(model.particles().positions().leftCols(before.cols()) == before);
  CHECK(model.budget().airborne == doctest::Approx(2));
}

TEST_CASE("each rank resumes from its own checkpoint, and all refuse if one is stale") {
  const Ranks& all = teams.back();
  const support::ScratchFolder folder;
  const CellListKDE<Quadweight> kde;
  auto unbroken = cloud_on(all, kde);
  save_checkpoint(folder / "early", unbroken);
  auto resumed = model_on(all, kde);
  load_checkpoint(folder / "early", resumed);
  unbroken.advance_to(9);
  resumed.advance_to(9);
  CHECK(resumed.particles().positions() == unbroken.particles().positions());

  save_checkpoint(folder / "late", unbroken);
  if (all.rank() == 1) {
    std::filesystem::rename(folder / "early.1", folder / "late.1");
  }
  CHECK_THROWS_WITH(load_checkpoint(folder / "late", resumed),
                    doctest::Contains("the checkpoint's time is 9 on rank 0 and 7 on rank 1"));
  CHECK_THROWS_WITH(load_checkpoint(folder / "early", resumed),
                    doctest::Contains("early.1 cannot be read"));
  CHECK(resumed.time() == 9);
}

int main(int argc, char** argv) {
  int level = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &level);
  const Ranks world = ranks_of(MPI_COMM_WORLD);
  for (const int size : {1, 2, 4}) {
    MPI_Comm team = MPI_COMM_NULL;
    MPI_Comm_split(MPI_COMM_WORLD, world.rank() / size, world.rank(), &team);
    teams.push_back(ranks_of(team));
  }
  doctest::Context tests(argc, argv);
  tests.setOption("minimal", world.rank() > 0);
  const int status = world.size() == 4 ? tests.run() : 2;
  MPI_Finalize();
  return status;
}
