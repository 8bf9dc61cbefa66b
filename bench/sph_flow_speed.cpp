// The pair loops of one step of `SphFlow` against plain ones, with the neighbour search and three
// steps of sound, and whole steps round a block.

#include <waft/sph/sph.hpp>

#include "../tests/support/flow_pair_sums.hpp"
#include "ratios.hpp"

namespace {

using namespace waft;

SphFlow<3> round_a_block(int threads) {
  const auto wind = [](const Eigen::Vector3d& /*point*/, double /*time*/) {
    return AirState<3>{{1, 0, 0}, 0.01, 0.002};
  };
  return SphFlow<3>({.low = {-2, -2, 0},
                     .high = {6, 2, 3},
                     .spacing = 0.1,
                     .x = {Inlet(), Outlet()},
                     .y = {free_slip, free_slip},
                     .z = {Wall(), free_slip},
                     .inflow = wind,
                     .obstacles = {{block_faces<3>({0, -0.5, 0}, {1, 0.5, 1})}},
                     .sources = {{.position = {1.5, 0, 0}}},
                     .threads = threads});
}

double updates(SphFlow<3> flow) {
  flow.advance_to(0.3);
  return static_cast<double>(flow.steps() * flow.particles().tke.size());
}

double count(const support::PairSums& sums) {
  benchmark::DoNotOptimize(sums.data());
  return static_cast<double>(sums.cols());
}

}  // namespace

int main(int argc, char** argv) {
  const support::PairCase cloud(60);
  const SphFlow<3> one = round_a_block(1);
  const SphFlow<3> two = round_a_block(2);
  bench::add("pairs/scalar", [&] { return count(support::scalar_pair_sums(cloud, 3)); });
  bench::add("pairs/waft", [&] { return count(support::vector_pair_sums(cloud, 3)); });
  bench::add("steps/one_thread", [&] { return updates(one); });
  bench::add("steps/two_threads", [&] { return updates(two); });
  return bench::run(argc, argv,
                    {{"the pair loops, against plain ones", "pairs/waft", "pairs/scalar"},
                     {"two threads, against one", "steps/two_threads", "steps/one_thread"}});
}
