// One diffusion step among disordered particles in three dimensions, neighbour search included,
// against linked cells.

#include <cmath>
#include <cstdio>
#include <string>

#include <waft/sph/sph.hpp>

#include "../tests/support/lattices.hpp"
#include "../tests/support/memory.hpp"
#include "../tests/support/scalar_diffusion.hpp"
#include "ratios.hpp"

namespace {

struct Cloud {
  explicit Cloud(int side)
      : positions(support::lattice<3>(side, 0.3)),
        volumes(Eigen::ArrayXd::Constant(positions.cols(), std::pow(side, -3))),
        values(positions.row(0)),
        diffusivities(positions.row(2).array() + 1),
        bandwidth(1.3 / side) {}

  [[nodiscard]] double step_length() const { return 0.02 * bandwidth * bandwidth; }

  [[nodiscard]] double step(int threads) const {
    const waft::SphOperators<3> operators(positions, volumes,
                                          {.bandwidth = bandwidth, .threads = threads});
    return static_cast<double>(operators.diffused(values, diffusivities, step_length()).size());
  }

  [[nodiscard]] double scalar_step() const {
    const Eigen::ArrayXd later =
        values + step_length() * support::scalar_quasi_laplacian(positions, volumes, values,
                                                                 diffusivities, bandwidth);
    benchmark::DoNotOptimize(later.data());
    return static_cast<double>(later.size());
  }

  Eigen::Matrix3Xd positions;
  Eigen::ArrayXd volumes;
  Eigen::ArrayXd values;
  Eigen::ArrayXd diffusivities;
  double bandwidth;
};

}  // namespace

int main(int argc, char** argv) {
  const waft::HomogeneousTurbulence air(
      {.wind = {1, 0, 0}, .sigma = {0.1, 0.1, 0.1}, .dissipation = 0.01});
  const double bytes = support::peak_bytes([&] {
    waft::SphTransport<3, waft::HomogeneousTurbulence> model(air,
                                                             {.high = {1, 1, 1}, .spacing = 0.01});
    model.advance_to(0.03);
  });
  std::printf("SphTransport with 1e6 particles peaks at %.0f bytes for each\n", bytes / 1e6);

  const Cloud small(46);
  const Cloud middle(100);
  const Cloud large(160);
  bench::add("1e6/scalar", [&] { return middle.scalar_step(); });
  bench::add("1e5/waft", [&] { return small.step(1); });
  bench::add("1e6/waft", [&] { return middle.step(1); });
  bench::add("4e6/waft", [&] { return large.step(1); });
  bench::add("1e6/two_threads", [&] { return middle.step(2); });
  return bench::run(argc, argv,
                    {{"1e6 particles, against linked cells", "1e6/waft", "1e6/scalar"},
                     {"the rate for 1e6, against 1e5", "1e6/waft", "1e5/waft"},
                     {"the rate for 4e6, against 1e6", "4e6/waft", "1e6/waft"},
                     {"two threads, against one", "1e6/two_threads", "1e6/waft"}});
}
