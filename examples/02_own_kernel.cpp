// A kernel is one function. The library normalises it, cuts it off, and runs it on vectors.

#include <cmath>
#include <iostream>
#include <numbers>

#include <waft/waft.hpp>

/// cos²(πs/2). Written for any `Number`, it runs on a whole vector at once; with `double` in place
/// of `T` it would still work, one number at a time.
struct RaisedCosine {
  template <waft::Number T>
  [[nodiscard]] T shape(const T& s_squared) const {
    return T(1.0) + waft::math::cos(T(std::numbers::pi) * waft::math::sqrt(s_squared));
  }
};

int main() {
  using namespace waft;
  const Eigen::Matrix3Xd positions = Eigen::Matrix3Xd::Random(3, 1000);
  const Eigen::VectorXd masses = Eigen::VectorXd::Constant(1000, 1e-3);
  const Grid<3> grid({.origin = {-2, -2, -2}, .spacing = {0.1, 0.1, 0.1}, .shape = {41, 41, 41}});

  const CellListKDE<RaisedCosine> kde({.bandwidth = 0.5});
  const double mass = kde.estimate(positions, masses, grid).values().sum() * grid.cell_volume();
  std::cout << "mass on the grid: " << mass << " kg\n";
  return std::abs(mass - 1) < 1e-4 ? 0 : 1;
}
