// Run by mpirun. All the ranks, with one thread each, against the first alone while the rest sleep.

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <functional>
#include <thread>
#include <vector>

#include <waft/mpi/mpi.hpp>
#include <waft/waft.hpp>

namespace {

using namespace waft;

const Grid<3> grid({.origin = {0, -25, 0}, .spacing = {2.5, 1, 0.5}, .shape = {51, 51, 51}});

auto model_on(const Ranks& ranks, const PerAxis& bandwidth) {
  const NeutralSL air({.friction_velocity = 0.1, .roughness_length = 0.006, .depth = 1000});
  return Dispersion(ThomsonDrift{air}, CellListKDE<Quadweight>({.bandwidth = bandwidth}),
                    {.threads = 1, .ranks = ranks});
}

void puff(const Ranks& ranks, const PerAxis& bandwidth, bool errors) {
  auto model = model_on(ranks, bandwidth);
  model.release(Puff{.position = {0, 0, 1}, .particles = 400'000});
  model.advance_to(60);
  static_cast<void>(model.concentration(grid, {errors}));
}

void plume(const Ranks& ranks) {
  const ContinuousSource source{.position = {0, 0, 1}, .particles = 131'072};
  static_cast<void>(
      model_on(ranks, 2).steady_concentration(source, grid, {.standard_errors = true}));
}

/// MPI's own barrier would keep a core busy.
void sleep_until_all_are_here() {
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Ibarrier(MPI_COMM_WORLD, &request);
  for (int done = 0; done == 0; MPI_Test(&request, &done, MPI_STATUS_IGNORE)) {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
}

void compare(const char* name, const std::function<void(const Ranks&)>& work) {
  const Ranks all = ranks_of(MPI_COMM_WORLD);
  const auto seconds = [&](const Ranks& ranks) {
    sleep_until_all_are_here();
    const double start = MPI_Wtime();
    if (ranks.size() > 1 || all.rank() == 0) {
      work(ranks);
    }
    return MPI_Wtime() - start;
  };
  std::vector<double> alone(7);
  std::vector<double> together(7);
  for (std::size_t n = 0; n < alone.size(); ++n) {
    alone[n] = seconds({});
    together[n] = seconds(all);
  }
  std::ranges::sort(alone);
  std::ranges::sort(together);
  if (all.rank() == 0) {
    std::printf("%10.2f x  %d ranks over one, %s (%.2f s alone)\n", alone[3] / together[3],
                all.size(), name, alone[3]);
  }
}

}  // namespace

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  compare("a puff", [](const Ranks& ranks) { puff(ranks, 2, false); });
  compare("a puff with a chosen bandwidth and errors",
          [](const Ranks& ranks) { puff(ranks, {}, true); });
  compare("a steady plume with errors", plume);
  MPI_Finalize();
  return 0;
}
