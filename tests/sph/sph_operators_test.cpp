#include <cmath>
#include <numbers>
#include <vector>

#include <doctest/doctest.h>

#include <waft/kernels/polyweight.hpp>
#include <waft/kernels/truncated_gaussian.hpp>
#include <waft/sph/sph.hpp>

#include "support/errors.hpp"
#include "support/lattices.hpp"
#include "support/scalar_diffusion.hpp"

using namespace waft;
using Eigen::ArrayXd;
using std::numbers::pi;
using support::lattice;

namespace {

template <int D>
using Vector = Eigen::Matrix<double, D, 1>;

template <int D>
using Vectors = Eigen::Matrix<double, D, Eigen::Dynamic>;

ArrayXd even_volumes(Eigen::Index count) {
  return ArrayXd::Constant(count, 1.0 / static_cast<double>(count));
}

template <int D>
std::vector<WallFace<D>> unit_box() {
  return box_walls<D>(Vector<D>::Zero(), Vector<D>::Ones());
}

/// A unit box with a body of solid particles below its floor, and walls on its other sides.
template <int D>
SphOperatorOptions<D> on_a_body(int count) {
  SphOperatorOptions<D> options{.bandwidth = 1.3 / count, .walls = unit_box<D>()};
  options.walls.erase(options.walls.end() - 2);
  const Vectors<D> below = lattice<D>(count, 0).colwise() - Vector<D>::Unit(D - 1);
  options.solids = {below, even_volumes(below.cols()),
                    Vector<D>::Unit(D - 1).replicate(1, below.cols())};
  return options;
}

template <int D>
void check_linear_field(const SphOperatorOptions<D>& options, unsigned seed) {
  support::Random random(seed);
  const Vectors<D> positions = lattice<D>(8, 0.45, seed);
  const ArrayXd volumes =
      even_volumes(positions.cols()) * (0.5 + random.masses(positions.cols()).array() / 2);
  const Vector<D> slope = random.points<D>(1, -3, 3);
  const auto field = [&](const Vectors<D>& points) -> ArrayXd {
    return 2 + (points.transpose() * slope).array();
  };
  const ArrayXd values = field(positions);
  Vectors<D> monitors = random.points<D>(50, 0, 1);
  monitors.col(0).setZero();

  const SphOperators<D> operators(positions, volumes, options);
  const BoundaryCondition<D> value{.value = [&](const Vector<D>& at) { return 2 + slope.dot(at); }};
  const BoundaryCondition<D> flux{
      .normal_gradient = [&](const Vector<D>& /*at*/, const Vector<D>& normal) {
        return slope.dot(normal);
      }};
  for (const auto& condition : {BoundaryCondition<D>(), value, flux}) {
    CHECK((operators.gradient(values, condition).colwise() - slope).cwiseAbs().maxCoeff() < 1e-11);
    CHECK((operators.filtered(values, condition) - values).abs().maxCoeff() < 1e-12);
    CHECK((operators.at(monitors, values, condition) - field(monitors)).abs().maxCoeff() < 1e-12);
  }
}

/// The largest error in the decay of a cosine, as a fraction of what decays.
template <int D>
double diffusion_error(int count, double ratio, double disorder) {
  const Vectors<D> positions = lattice<D>(count, disorder);
  const ArrayXd wave = (2 * pi * positions.row(0).array()).cos();
  const ArrayXd k = ArrayXd::Constant(wave.size(), 1);
  const SphOperators<D> operators(positions, even_volumes(wave.size()),
                                  {.bandwidth = ratio / count});
  const double left = std::exp(-4 * pi * pi * 0.02);
  return (operators.diffused(wave, k, 0.02) - left * wave).abs().maxCoeff() / (1 - left);
}

}  // namespace

TEST_CASE_TEMPLATE("a kernel's gradient is that of its shape", Kernel, BetaSpline, AntiCluster,
                   Quadweight, TruncatedGaussian) {
  const Kernel kernel;
  const auto height = [&](const Eigen::Vector3d& at) {
    return kernel_normalisation(kernel, 3) * kernel.shape(at.squaredNorm() / 4) / 8;
  };
  for (const double part : {0.1, 0.4, 0.7, 0.95}) {
    const Eigen::Vector3d at = part * 2 * kernel_support(kernel) * Eigen::Vector3d(2, -1, 2) / 3;
    const Eigen::Vector3d nudge(0, 1e-6, 0);
    CHECK(kernel_gradient(kernel, at, 2).y() ==
          doctest::Approx((height(at + nudge) - height(at - nudge)) / 2e-6).scale(0));
  }
  CHECK(kernel_gradient(kernel, Eigen::Vector2d(9, 0), 2).isZero(0));
  for (int dimensions = 1; dimensions <= 3; ++dimensions) {
    const double integral = detail::radial_integral(kernel_support(kernel), dimensions,
                                                    [&](double s) { return kernel.shape(s * s); });
    CHECK(integral * kernel_normalisation(kernel, dimensions) == doctest::Approx(1));
  }
}

TEST_CASE("linear fields are exact on disordered particles, by walls, corners and bodies") {
  for (unsigned seed = 1; seed <= 3; ++seed) {
    check_linear_field<2>({.bandwidth = 1.3 / 8, .walls = unit_box<2>()}, seed);
    check_linear_field<3>({.bandwidth = 1.3 / 8, .walls = unit_box<3>()}, seed);
    check_linear_field(on_a_body<2>(8), seed);
    check_linear_field(on_a_body<3>(8), seed);
  }
}

TEST_CASE("walls and bodies make up the rest of the kernel") {
  const auto check_box = [](const auto& positions, const auto& options) {
    constexpr int dimensions = std::decay_t<decltype(positions)>::RowsAtCompileTime;
    const SphOperators<dimensions> walled(positions, even_volumes(positions.cols()), options);
    const SphOperators<dimensions> bare(positions, even_volumes(positions.cols()),
                                        {.bandwidth = options.bandwidth});
    CHECK(bare.shepard_coefficients()[0] < 0.65);
    // The lattice is fine enough here for its sums to be integrals to within 1%.
    CHECK((walled.shepard_coefficients() - 1).abs().maxCoeff() < 0.01);
    CHECK(walled.shepard_gradient().norm() < 0.02 * bare.shepard_gradient().norm());
  };
  check_box(lattice<2>(14, 0), SphOperatorOptions<2>{.bandwidth = 0.22, .walls = unit_box<2>()});
  check_box(lattice<3>(14, 0), SphOperatorOptions<3>{.bandwidth = 0.22, .walls = unit_box<3>()});

  // A wall fills half of the kernel on it, and a quarter at its end.
  const Eigen::Vector2d end(0, 1e-9);
  const SphOperators<2> lone(end, ArrayXd::Constant(1, 1e-12),
                             {.bandwidth = 1, .walls = {{{{-1e-3, 0}, {9, 0}}}}});
  CHECK(lone.shepard_coefficients()[0] == doctest::Approx(0.5).epsilon(1e-4));
  const SphOperators<2> halved(end, ArrayXd::Constant(1, 1e-12),
                               {.bandwidth = 1e-3, .walls = {{{{0, 0}, {9, 0}}}}});
  CHECK(halved.shepard_coefficients()[0] == doctest::Approx(0.25).epsilon(1e-4));
}

TEST_CASE("a boundary's value or gradient gives the flux through it") {
  const Vectors<2> positions = lattice<2>(20, 0);
  const ArrayXd height = positions.row(1);
  const ArrayXd k = ArrayXd::Constant(400, 3);
  const SphOperators<2> walls(positions, even_volumes(400),
                              {.bandwidth = 0.065, .walls = unit_box<2>()});
  const SphOperators<2> body(positions, even_volumes(400), on_a_body<2>(20));
  const BoundaryCondition<2> value{.value = [](const Vector<2>& at) { return at.y(); }};
  const BoundaryCondition<2> flux{
      .normal_gradient = [](const Vector<2>& /*at*/, const Vector<2>& normal) {
        return normal.y();
      }};
  // Without a condition, the flux of 3 stays in the lowest rows. With one, it passes through.
  const auto gathered = [&](const SphOperators<2>& operators,
                            const BoundaryCondition<2>& condition) {
    return operators.quasi_laplacian(height, k, condition)
               .reshaped(20, 20)
               .block(5, 0, 10, 10)
               .sum() /
           200;
  };
  CHECK(gathered(walls, {}) == doctest::Approx(3).epsilon(0.02));
  for (const auto& condition : {value, flux}) {
    CHECK(std::abs(gathered(walls, condition)) < 0.06);
    CHECK(std::abs(gathered(body, condition)) < 1e-4);
  }
}

TEST_CASE("the filters and the nearest particle are their plain sums") {
  const Vectors<2> positions = lattice<2>(12, 0.45);
  support::Random random(2);
  const ArrayXd values = random.masses(144);
  const ArrayXd volumes = random.masses(144) / 144;
  const SphOperators<2, AntiCluster> operators(positions, volumes, {.bandwidth = 0.11});
  const ArrayXd shepard = operators.shepard_filtered(values);
  const ArrayXd shell = operators.shell_filtered(values);
  for (int i = 0; i < 144; ++i) {
    const ArrayXd distances = (positions.colwise() - positions.col(i)).colwise().norm();
    ArrayXd weights = (2 - distances / 0.11).max(0).cube() * volumes;
    CHECK(shepard[i] == doctest::Approx((weights * values).sum() / weights.sum()).epsilon(1e-12));
    weights[i] = 0;
    CHECK(shell[i] == doctest::Approx((weights * values).sum() / weights.sum()).epsilon(1e-12));

    const Vector<2> point = random.points<2>(1, 0, 1);
    Eigen::Index nearest = 0;
    (positions.colwise() - point).colwise().norm().minCoeff(&nearest);
    CHECK(operators.nearest(point, values)[0] == values[nearest]);
  }
}

TEST_CASE("particles in a line, on one spot or alone give finite results") {
  const Vectors<2> positions = Eigen::Matrix<double, 2, 5>{{0, 1, 2, 2, 9}, {0, 0, 0, 0, 0}};
  const ArrayXd values = positions.row(0);
  const SphOperators<2, AntiCluster> operators(positions, ArrayXd::Ones(5), {.bandwidth = 1.3});
  const Vectors<2> gradient = operators.gradient(values);
  CHECK(gradient(0, 1) > 0);
  CHECK(gradient(0, 1) < 1);
  CHECK(gradient.row(1).isZero(0));
  CHECK(operators.shell_filtered(values)[4] == 9);
  CHECK(operators.diffused(values, ArrayXd::Ones(5), 100)[0] == doctest::Approx(1.25));
}

TEST_CASE("the quasi-Laplacian is its plain twin's") {
  const Vectors<3> positions = lattice<3>(12, 0.45);
  support::Random random(3);
  const ArrayXd volumes = random.masses(1728) / 1728;
  const ArrayXd values = random.masses(1728);
  const ArrayXd k = random.masses(1728);
  const ArrayXd plain = support::scalar_quasi_laplacian(positions, volumes, values, k, 0.11);
  const ArrayXd fast =
      SphOperators<3>(positions, volumes, {.bandwidth = 0.11}).quasi_laplacian(values, k);
  CHECK((fast - plain).abs().maxCoeff() < 1e-5 * plain.abs().maxCoeff());
}

TEST_CASE("diffusion converges, on disordered particles if the kernel widens too") {
  // The error is largest beside the walls, where it is of first order.
  CHECK(diffusion_error<2>(10, 1.3, 0) > 3 * diffusion_error<2>(40, 1.3, 0));

  CHECK(diffusion_error<2>(15, 1.5, 0.2) > 2 * diffusion_error<2>(60, 2.5, 0.2));
  CHECK(diffusion_error<3>(8, 1.3, 0) > 3 * diffusion_error<3>(32, 1.3, 0));
}

TEST_CASE("diffusion keeps the mass and the sign, whatever the threads") {
  for (unsigned seed = 1; seed <= 5; ++seed) {
    support::Random random(seed);
    const Vectors<3> positions = random.points<3>(3000, 0, 1).array() + 1e6 * (seed % 2);
    const ArrayXd volumes = random.masses(3000) / 3000;
    const ArrayXd values = (random.masses(3000).array() - 1.9).max(0);
    const ArrayXd k = (random.masses(3000).array() - 0.3).max(0).pow(4);
    SphOperatorOptions<3> options{
        .bandwidth = 0.09, .densities = random.masses(3000), .threads = 1};
    const ArrayXd later = SphOperators<3>(positions, volumes, options).diffused(values, k, 0.01);
    CHECK(std::abs((later * volumes).sum() / (values * volumes).sum() - 1) < 1e-13);
    CHECK(later.minCoeff() >= 0);
    CHECK((later > 0).count() > 2000);
    CHECK((k > 0 || later == values).all());
    options.threads = 3;
    CHECK((SphOperators<3>(positions, volumes, options).diffused(values, k, 0.01) == later).all());
  }
}

TEST_CASE("the operators refuse bad input") {
  const Vectors<3> positions = lattice<3>(3, 0);
  const ArrayXd ones = ArrayXd::Ones(27);
  using Operators = SphOperators<3>;
  CHECK_REFUSED("bandwidth is 0", Operators(positions, ones, {}));
  CHECK_REFUSED("needs one volume", Operators(positions, ones.head(5), {.bandwidth = 1}));
  CHECK_REFUSED("a volume is -1", Operators(positions, -ones, {.bandwidth = 1}));
  const WallFace<3> bent{{{0, 0, 0}, {1, 0, 0}, {1, 1, 1}, {0, 1, 0}}};
  CHECK_REFUSED("not flat and convex",
                Operators(positions, ones, {.bandwidth = 1, .walls = {bent}}));
  const Operators operators(positions, ones, {.bandwidth = 0.5});
  CHECK_REFUSED("value is inf", operators.gradient(ones / 0));
  CHECK_REFUSED("a coefficient is -1", operators.diffused(ones, -ones, 1));
  CHECK_REFUSED("no particle within", operators.at(Eigen::Vector3d(5, 0, 0), ones));
}

TEST_CASE("the ensemble filter forgets in the Lagrangian time") {
  EnsembleFilter filter;
  const Eigen::Array2d times(2, 0.001);
  filter.add(Eigen::Array2d(0, 0), times, 100);
  for (int step = 0; step < 10; ++step) {
    filter.add(Eigen::Array2d(1, 1), times, 0.2);
  }
  CHECK(filter.mean()[0] == doctest::Approx(1 - std::exp(-1)));
  CHECK(filter.mean()[1] == doctest::Approx(1 - std::exp(-10)));
  CHECK_REFUSED("each point needs one", filter.add(ArrayXd::Ones(3), ArrayXd::Ones(3), 1));
}
