// Six fields of the puff case, against nanoflann and the all-pairs sum. Every side builds its own
// index, sums the quadweight kernel, and does not mirror unless its name says so.

#include <algorithm>
#include <cstdio>
#include <numeric>
#include <random>
#include <vector>

#include <waft/waft.hpp>

#include "../examples/validation/puff_case.hpp"
#include "nanoflann_peer.hpp"
#include "ratios.hpp"

namespace {

using puff_case::bandwidth;
using KDE = waft::CellListKDE<waft::Quadweight>;

Eigen::ArrayXd all_pairs(const Eigen::Matrix3Xd& positions, const Eigen::VectorXd& masses,
                         const Eigen::Matrix3Xd& receptors) {
  constexpr double per_area = 1 / (bandwidth * bandwidth);
  Eigen::ArrayXd values(receptors.cols());
  for (Eigen::Index r = 0; r < receptors.cols(); ++r) {
    double sum = 0;
    for (Eigen::Index i = 0; i < positions.cols(); ++i) {
      const double x = positions(0, i) - receptors(0, r);
      const double y = positions(1, i) - receptors(1, r);
      const double z = positions(2, i) - receptors(2, r);
      if (const double s_squared = (x * x + y * y + z * z) * per_area; s_squared < 1) {
        sum += masses[i] * peer::quadweight(s_squared);
      }
    }
    values[r] = sum * peer::quadweight_constant * per_area / bandwidth;
  }
  return values;
}

}  // namespace

int main(int argc, char** argv) {
  const auto clouds = puff_case::six_clouds();
  const Eigen::VectorXd masses =
      Eigen::VectorXd::Constant(puff_case::particles, 1.0 / puff_case::particles);
  const waft::Grid<3> grid = puff_case::grid();
  const Eigen::Matrix3Xd nodes = grid.nodes();
  std::vector<Eigen::Index> order(grid.size());
  std::iota(order.begin(), order.end(), 0);
  std::shuffle(order.begin(), order.end(), std::mt19937(1));
  const Eigen::Matrix3Xd shuffled = nodes(Eigen::all, order);
  const Eigen::Matrix3Xd sample = shuffled.leftCols(500);

  // An item is one receptor's value, so the all-pairs sum scales up from its sample.
  bool all_agree = true;
  const auto add = [&](const char* name, const Eigen::Matrix3Xd* check_at, const auto& estimate) {
    if (check_at != nullptr) {
      const Eigen::ArrayXd expected = peer::estimate(clouds[2], masses, *check_at, bandwidth);
      all_agree &= (estimate(clouds[2]) - expected).abs().maxCoeff() < 1e-12 * expected.maxCoeff();
    }
    bench::add(name, [&clouds, estimate] {
      double receptors = 0;
      for (const Eigen::Matrix3Xd& cloud : clouds) {
        Eigen::ArrayXd values = estimate(cloud);
        benchmark::DoNotOptimize(values.data());
        benchmark::ClobberMemory();
        receptors += static_cast<double>(values.size());
      }
      return receptors;
    });
  };
  const auto ours = [&masses](const waft::KDEOptions& options, const auto& receptors) {
    return [&masses, &receptors, kde = KDE(options)](const Eigen::Matrix3Xd& cloud) {
      return kde.estimate(cloud, masses, receptors).values();
    };
  };
  const auto nanoflann = [&masses](const Eigen::Matrix3Xd& receptors) {
    return [&](const auto& cloud) { return peer::estimate(cloud, masses, receptors, bandwidth); };
  };

  const waft::KDEOptions one{.bandwidth = bandwidth, .threads = 1};
  const waft::KDEOptions two{.bandwidth = bandwidth, .threads = 2};
  const waft::KDEOptions mirrored{
      .bandwidth = bandwidth, .mirror = puff_case::drift().layer(), .threads = 1};
  add("grid", &nodes, ours(one, grid));
  add("grid/two_threads", &nodes, ours(two, grid));
  add("grid/mirrored", nullptr, ours(mirrored, grid));
  add("scattered", &nodes, ours(one, nodes));
  add("scattered/two_threads", &nodes, ours(two, nodes));
  add("scattered/shuffled", &shuffled, ours(one, shuffled));
  add("linked_cells", &nodes,
      [&, kde = waft::CellListKDE<waft::Quadweight, waft::LinkedCells>(one)](
          const Eigen::Matrix3Xd& cloud) { return kde.estimate(cloud, masses, nodes).values(); });
  add("nanoflann", nullptr, nanoflann(nodes));
  add("nanoflann/shuffled", nullptr, nanoflann(shuffled));
  add("all_pairs", &sample, [&](const auto& cloud) { return all_pairs(cloud, masses, sample); });
  if (!all_agree) {
    std::fputs("the estimators disagree, so their times cannot be compared\n", stderr);
    return 1;
  }

  return bench::run(
      argc, argv,
      {{"grid, against nanoflann", "grid", "nanoflann"},
       {"grid with mirroring, against nanoflann without", "grid/mirrored", "nanoflann"},
       {"grid, against all pairs", "grid", "all_pairs"},
       {"the paper's linked cells, against all pairs", "linked_cells", "all_pairs"},
       {"scattered, against nanoflann", "scattered", "nanoflann"},
       {"the same in random order", "scattered/shuffled", "nanoflann/shuffled"},
       {"grid, two threads against one", "grid/two_threads", "grid"},
       {"scattered, two threads against one", "scattered/two_threads", "scattered"}});
}
