// The binned and adaptive estimators, the indices and the look-up table, each against its rival, on
// one thread.

#include <cmath>
#include <cstdint>
#include <cstdio>
#include <random>
#include <string>
#include <vector>

#include <waft/waft.hpp>

#include "../examples/validation/puff_case.hpp"
#include "nanoflann_peer.hpp"
#include "ratios.hpp"

namespace {

using namespace waft;

/// The adaptive estimate with nanoflann: one tree for neighbours, and one for receptors.
Eigen::ArrayXd adaptive_by_nanoflann(const Eigen::Matrix3Xd& positions,
                                     const Eigen::VectorXd& masses,
                                     const Eigen::Matrix3Xd& receptors, int neighbours) {
  const peer::Tree particles(positions);
  const peer::Tree targets(receptors);
  std::vector<std::uint32_t> indices(neighbours + 1);
  std::vector<double> squares(neighbours + 1);
  Eigen::ArrayXd values = Eigen::ArrayXd::Zero(receptors.cols());
  for (Eigen::Index i = 0; i < positions.cols(); ++i) {
    particles.nearest(positions.col(i).data(), neighbours + 1, indices.data(), squares.data());
    const double radius = std::sqrt(squares.back());
    const double per_area = 1 / squares.back();
    const double weight = masses[i] * peer::quadweight_constant * per_area / radius;
    targets.for_each_within(positions.col(i).data(), radius, [&](std::uint32_t r, double square) {
      values[r] += weight * peer::quadweight(square * per_area);
    });
  }
  return values;
}

/// A kernel that is costly, and takes only doubles.
struct Costly {
  [[nodiscard]] static double shape(double s_squared) { return std::exp(-1 / (1 - s_squared)); }
};

/// Registers `estimate`, and returns its field.
template <class Estimate>
Eigen::ArrayXd add(const std::string& name, const Estimate& estimate) {
  bench::add(name, [estimate] {
    benchmark::DoNotOptimize(estimate().sum());
    return 1.0;
  });
  return estimate();
}

bool agree(const char* what, const Eigen::ArrayXd& field, const Eigen::ArrayXd& exact,
           double allowed) {
  const double error = (field - exact).abs().maxCoeff() / exact.maxCoeff();
  std::printf("%s: the largest difference is %.1e of the peak\n", what, error);
  return error <= allowed;
}

}  // namespace

int main(int argc, char** argv) {
  const auto with = [](const auto& estimator, const auto& cloud, const auto& weights,
                       const auto& receptors) {
    return [&, estimator] { return estimator.estimate(cloud, weights, receptors).values(); };
  };

  // Ten million particles in a normal cloud with σ = 8 nodes, and a kernel 20 nodes from edge to
  // edge.
  std::mt19937_64 engine(1);
  std::normal_distribution<double> normal(31.5, 8);
  const Eigen::Matrix3Xd many =
      Eigen::Matrix3Xd::NullaryExpr(3, 10'000'000, [&] { return normal(engine); });
  const Eigen::VectorXd ones = Eigen::VectorXd::Ones(many.cols());
  const Grid<3> cube({.spacing = {1, 1, 1}, .shape = {64, 64, 64}});
  const KDEOptions wide{.bandwidth = 10, .threads = 1};
  bool sound =
      agree("binned", add("wide/binned", with(BinnedKDE<Quadweight>(wide), many, ones, cube)),
            add("wide/exact", with(CellListKDE<Quadweight>(wide), many, ones, cube)), 0.005);

  // The rest take the puff case at 30 s, with the grid's nodes as scattered receptors.
  const Eigen::Matrix3Xd puff = puff_case::six_clouds()[2];
  const Eigen::VectorXd masses = Eigen::VectorXd::Ones(puff.cols());
  const Eigen::Matrix3Xd nodes = puff_case::grid().nodes();
  const auto add_puff = [&](const std::string& name, const auto& estimator) {
    return add(name, with(estimator, puff, masses, nodes));
  };
  for (const int k : {32, 200}) {
    const std::string name = "adaptive/" + std::to_string(k);
    sound &= agree(
        name.c_str(), add_puff(name, AdaptiveKDE<Quadweight>({.neighbours = k, .threads = 1})),
        add(name + "/nanoflann", [&, k] { return adaptive_by_nanoflann(puff, masses, nodes, k); }),
        1e-12);
  }

  const KDEOptions options{.bandwidth = puff_case::bandwidth, .threads = 1};
  const KDEOptions quarter{.bandwidth = puff_case::bandwidth / 4, .threads = 1};
  add_puff("sorted", CellListKDE<Quadweight>(options));
  add_puff("linked", CellListKDE<Quadweight, LinkedCells>(options));
  add_puff("hash", CellListKDE<Quadweight, SpatialHash>(options));
  add_puff("tree", CellListKDE<Quadweight, KdTree>(options));
  add_puff("quadweight/table", CellListKDE<Tabulated<Quadweight>>(options));
  add_puff("gaussian", CellListKDE<TruncatedGaussian>(quarter));
  add_puff("gaussian/table", CellListKDE<Tabulated<TruncatedGaussian>>(quarter));
  add_puff("costly", CellListKDE<Costly>(options));
  add_puff("costly/table", CellListKDE<Tabulated<Costly>>(options));
  if (!sound) {
    std::fputs("the estimators disagree, so their times cannot be compared\n", stderr);
    return 1;
  }

  return bench::run(
      argc, argv,
      {{"binned, against the exact grid path", "wide/binned", "wide/exact"},
       {"adaptive with 32 neighbours, against nanoflann", "adaptive/32", "adaptive/32/nanoflann"},
       {"adaptive with 200, against nanoflann", "adaptive/200", "adaptive/200/nanoflann"},
       {"linked cells, against sorted cells", "linked", "sorted"},
       {"spatial hash, against sorted cells", "hash", "sorted"},
       {"k-d tree, against sorted cells", "tree", "sorted"},
       {"a table, against the quadweight", "quadweight/table", "sorted"},
       {"a table, against the Gaussian", "gaussian/table", "gaussian"},
       {"a table, against a scalar exponential", "costly/table", "costly"}});
}
