#include <filesystem>
#include <string>

#include <doctest/doctest.h>

#include <waft/downscaling/downscaling.hpp>
#include <waft/io/io.hpp>
#include <waft/pic/pic.hpp>
#include <waft/sph/sph.hpp>
#include <waft/waft.hpp>

#include "support/errors.hpp"
#include "support/flow_cases.hpp"
#include "support/full_disk.hpp"
#include "support/scratch_folder.hpp"

using namespace waft;
using support::contents;

namespace {

// The files in checkpoints_v1 were saved from these cases at half time. Neither may change.

const Grid<2> map({.origin = {0, -5}, .spacing = {10, 10}, .shape = {3, 2}});
const Removal rain{.decay_rate = 0.01, .washout_rate = 0.02, .deposition_velocity = 0.05};

struct Plume {
  static constexpr auto name = "dispersion.waft";
  static constexpr double half_time = 5;

  static auto fresh(std::uint64_t seed = 3) {
    const NeutralSL air({.friction_velocity = 0.4, .roughness_length = 0.05, .depth = 500});
    return Dispersion(ThomsonDrift{air}, BoxCounter(), {.seed = seed, .deposit_grid = map});
  }

  static void start(auto& model, int particles) {
    model.set_removal(rain);
    model.release(ContinuousSource{.position = {0, 0, 1}, .particles = particles, .duration = 8});
  }

  static void finish(auto& model) {
    model.release(Puff{.position = {0, 0, 2}, .particles = 7});
    model.advance_to(2 * half_time);
  }

  static Eigen::MatrixXd state(const auto& model) { return model.particles().positions(); }
};

template <bool Expanding>
struct Cells {
  static constexpr auto name = Expanding ? "pic_expanding.waft" : "pic_fixed.waft";
  static constexpr double half_time = 5;

  static auto fresh(std::uint64_t seed = 3) {
    const UniformWind wind(1);
    const ConstantDiffusivity mixing({.vertical = 0.5, .horizontal = 0.5, .layer = {.ground = 0}});
    const ParticleInCellOptions options{
        .seed = seed, .absorption_velocity = 0.05, .deposit_grid = map};
    if constexpr (Expanding) {
      return ParticleInCell(wind, mixing, ExpandingGrid{.shape = {10, 10, 10}}, options);
    } else {
      const Grid<3> grid({.origin = {-2, -6, 0.5}, .spacing = {1, 1, 1}, .shape = {10, 13, 8}});
      return ParticleInCell(wind, mixing, grid, options);
    }
  }

  static void start(auto& model, int particles) {
    Plume::start(model, particles);
    model.monitor(Eigen::Matrix3Xd(Eigen::Vector3d(3, 0, 1)));
  }

  static void finish(auto& model) { Plume::finish(model); }

  static Eigen::MatrixXd state(const auto& model) {
    return model.particles().positions.array() + model.time_integral().values()[0];
  }
};

struct Channel {
  static constexpr auto name = "sph_transport.waft";
  static constexpr double half_time = 1.1;

  static auto fresh() {
    const HomogeneousTurbulence air(
        {.wind = {1, 0, 0}, .sigma = {0.3, 0.3, 0.3}, .dissipation = 0.005});
    return SphTransport<2, HomogeneousTurbulence>(
        air,
        {.low = {0, -1}, .high = {2, 1}, .spacing = 0.25, .sources = {{.position = {0.5, 0}}}});
  }

  static void start(auto& model, int /*particles*/) {
    model.monitor(Eigen::Matrix2Xd(Eigen::Vector2d(1, 0)));
  }
  static void finish(auto& model) { model.advance_to(2 * half_time); }

  static Eigen::MatrixXd state(const auto& model) {
    return model.particles().concentrations + model.ensemble_mean().values()[0];
  }
};

struct Floater {
  static constexpr auto name = "sph_flow.waft";
  static constexpr double half_time = 0.3;

  static auto fresh() {
    SphFlowOptions<2> options = support::over_a_step();
    options.low = {-1, 0};
    options.high = {2, 2};
    options.spacing = 0.25;
    options.obstacles = {};
    options.bodies = {{.faces = support::circle({0.5, 1}, 0.3), .density = 2}};
    return SphFlow<2>(options);
  }

  static void start(auto& model, int particles) { Channel::start(model, particles); }
  static void finish(auto& model) { model.advance_to(2 * half_time); }

  static Eigen::MatrixXd state(const auto& model) {
    const Eigen::Vector2d rest = model.bodies()[0].centre + model.ensemble_mean().velocities;
    return model.particles().velocities.colwise() + rest;
  }
};

struct FineWind {
  static constexpr auto name = "downscaler.waft";
  static constexpr double half_time = 20;

  static auto fresh() {
    return Downscaler(UniformWind(5, 1), {.high = {300, 200, 60},
                                          .shape = {3, 2, 2},
                                          .particles_per_cell = 9,
                                          .roughness_length = 0.05,
                                          .seed = 3});
  }

  static void start(auto& /*model*/, int /*particles*/) {}
  static void finish(auto& model) { model.advance_to(2 * half_time); }
  static Eigen::MatrixXd state(const auto& model) { return model.particles().velocities; }
};

template <class Case>
auto at_half_time(int particles) {
  auto model = Case::fresh();
  Case::start(model, particles);
  model.advance_to(Case::half_time);
  return model;
}

template <class Case>
void check_resumes() {
  INFO(std::string(Case::name));
  const support::ScratchFolder folder;
  auto unbroken = at_half_time<Case>(20'000);
  save_checkpoint(folder / "half", unbroken);
  auto resumed = Case::fresh();
  load_checkpoint(folder / "half", resumed);
  Case::finish(unbroken);
  Case::finish(resumed);
  REQUIRE(Case::state(resumed).size() == Case::state(unbroken).size());
  CHECK(Case::state(resumed) == Case::state(unbroken));
  save_checkpoint(folder / "unbroken", unbroken);
  save_checkpoint(folder / "resumed", resumed);
  CHECK((contents(folder / "resumed") == contents(folder / "unbroken")));
}

/// `size` and `norm` are those of the state that was saved.
template <class Case>
void check_version_1(Eigen::Index size, double norm) {
  INFO(std::string(Case::name));
  auto model = Case::fresh();
  load_checkpoint(std::filesystem::path(__FILE__).parent_path() / "checkpoints_v1" / Case::name,
                  model);
  CHECK(model.time() == Case::half_time);
  CHECK(Case::state(model).size() == size);
  CHECK(Case::state(model).norm() == doctest::Approx(norm).epsilon(1e-6));
  Case::finish(model);
  CHECK(Case::state(model).allFinite());
}

}  // namespace

TEST_CASE("a resumed run has the bits of an unbroken one") {
  check_resumes<Plume>();
  check_resumes<Cells<true>>();
  check_resumes<Cells<false>>();
  check_resumes<Channel>();
  check_resumes<Floater>();
  check_resumes<FineWind>();
}

TEST_CASE("files of version 1 open, and their runs go on") {
  check_version_1<Plume>(24, 26.4928869);
  check_version_1<Cells<true>>(24, 13.2783482);
  check_version_1<Cells<false>>(24, 13.0719425);
  check_version_1<Channel>(64, 5.06436037);
  check_version_1<Floater>(182, 29.220824);
  check_version_1<FineWind>(324, 53.6790373);
}

TEST_CASE("any damage is refused, and the model stays as it was") {
  detail::Crc32 crc;
  crc.add("123456789");
  CHECK(crc.value() == 0xCBF43926);

  const support::ScratchFolder folder;
  save_checkpoint(folder / "good", at_half_time<Plume>(5));
  const std::string good = contents(folder / "good");
  auto model = at_half_time<Plume>(9);
  const Eigen::MatrixXd before = Plume::state(model);
  for (std::size_t n = 0; n < good.size(); ++n) {
    std::string bad = good;
    bad[n] = static_cast<char>(bad[n] ^ (1 << n % 8));
    const char* words = n < 8 ? "is not a waft checkpoint" : "damaged";
    CHECK_REFUSED(words, load_checkpoint(folder.file("bad", bad), model));
    CHECK_REFUSED(words, load_checkpoint(folder.file("bad", good.substr(0, n)), model));
  }
  CHECK_REFUSED("damaged", load_checkpoint(folder.file("bad", good + '\n'), model));
  CHECK(Plume::state(model) == before);

  auto other_seed = Plume::fresh(4);
  CHECK_REFUSED("saved with the seed 3, and this one has 4",
                load_checkpoint(folder / "good", other_seed));
  auto other_kind = FineWind::fresh();
  CHECK_REFUSED("saved with the model \"Dispersion\"",
                load_checkpoint(folder / "good", other_kind));

  const auto save_in_little_room = [&] {
    const support::FullDisk disk(100);
    save_checkpoint(folder / "good", model);
  };
  CHECK_THROWS_AS(save_in_little_room(), RunFailed);
  CHECK((contents(folder / "good") == good));
}
