// Steps of `Downscaler` with 100 particles a cell, against a plain version that sorts, and at ten
// times the size.

#include <cstdio>

#include <waft/downscaling/downscaling.hpp>

#include "../tests/support/memory.hpp"
#include "../tests/support/scalar_downscaler.hpp"
#include "ratios.hpp"

namespace {

using namespace waft;

constexpr double spacing = 20;
constexpr double step = 2;
constexpr int steps = 4;

Downscaler box_of(int side, int threads) {
  return {HomogeneousTurbulence({.wind = {5, 0, 0}, .sigma = {1, 1, 1}, .dissipation = 0.015}),
          {.high = Eigen::Vector3d::Constant(side * spacing),
           .shape = {side, side, side},
           .max_step = step,
           .threads = threads}};
}

double updates(Downscaler& box, const Progress& progress = {}) {
  const Eigen::Index before = box.steps();
  box.advance_to(box.time() + steps * step, progress);
  return 100.0 * box.cells().size() * static_cast<double>(box.steps() - before);
}

}  // namespace

int main(int argc, char** argv) {
  for (const bool can_undo : {false, true}) {
    const double bytes = support::peak_bytes([&] {
      Downscaler box = box_of(32, all_threads);
      updates(box, can_undo ? Progress([](double /*fraction*/) { return true; }) : Progress());
    });
    std::printf("32³ cells peak at %.0f bytes a particle%s\n", bytes / (100 * 32 * 32 * 32),
                can_undo ? ", with the copy that undoes a cancelled run" : "");
  }

  support::ScalarDownscaler plain({{32, 32, 32}, spacing, 100, 5, 1.5, 0.01});
  Downscaler one = box_of(32, 1);
  Downscaler two = box_of(32, 2);
  Downscaler large = box_of(69, 1);
  bench::add("32/scalar", [&] {
    plain.step(step);
    return 100.0 * static_cast<double>(plain.cells().size());
  });
  bench::add("32/waft", [&] { return updates(one); });
  bench::add("32/two_threads", [&] { return updates(two); });
  bench::add("69/waft", [&] { return updates(large); });
  return bench::run(argc, argv,
                    {{"against the plain version", "32/waft", "32/scalar"},
                     {"time for each particle, at ten times the size", "32/waft", "69/waft"},
                     {"two threads, against one", "32/two_threads", "32/waft"}});
}
