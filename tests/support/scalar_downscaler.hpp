#pragma once

// The paper's four steps, written plainly, for a uniform guide that blows along x: Euler steps, a
// mean that is constant in each cell, and a full sort along each axis.

#include <algorithm>
#include <cmath>
#include <random>
#include <vector>

#include <Eigen/Core>

#include <waft/downscaling/detail/neumann.hpp>
#include <waft/downscaling/options.hpp>

namespace support {

/// Orders things by `position`, so that each cell's share follows that of the one before.
template <class Thing>
void sort_into_cells(std::vector<Thing>& things, const Eigen::Array3i& shape) {
  auto length = std::ssize(things);
  for (int axis = 2; axis >= 0; length /= shape[axis--]) {
    for (auto first = things.begin(); first != things.end(); first += length) {
      std::sort(first, first + length, [axis](const Thing& a, const Thing& b) {
        return a.position[axis] < b.position[axis];
      });
    }
  }
}

class ScalarDownscaler {
 public:
  struct Case {
    Eigen::Array3i shape;
    double spacing;
    int per_cell;
    double wind;
    double tke;
    double frequency;
  };

  struct Cell {
    Eigen::Vector3d wind = Eigen::Vector3d::Zero();
    Eigen::Matrix3d stress = Eigen::Matrix3d::Zero();
    double frequency = 0;
  };

  explicit ScalarDownscaler(const Case& given)
      : case_(given),
        box_{.spacing = Eigen::Array3d::Constant(given.spacing), .shape = given.shape},
        cells_(box_.size()) {
    for (int n = 0; n < box_.size() * case_.per_cell; ++n) {
      particles_.push_back(fresh(box_.cell_at(n / case_.per_cell).cast<double>() + uniforms()));
    }
    measure();
  }

  void step(double dt) {
    for (int index = 0; index < box_.size(); ++index) {
      relax_and_move(index, dt);
    }
    sort_into_cells(particles_, box_.shape);
    for (int n = 0; n < std::ssize(particles_); ++n) {
      const Eigen::Array3d low = box_.cell_at(n / case_.per_cell).cast<double>();
      particles_[n].position = particles_[n].position.max(low).min(low + 1);
    }
    measure();
    project();
  }

  [[nodiscard]] const std::vector<Cell>& cells() const { return cells_; }

 private:
  struct Particle {
    Eigen::Array3d position;  ///< in cells
    Eigen::Vector3d velocity;
    double frequency;
  };

  Eigen::Array3d uniforms() { return {uniform_(engine_), uniform_(engine_), uniform_(engine_)}; }
  Eigen::Vector3d normals() { return {normal_(engine_), normal_(engine_), normal_(engine_)}; }
  [[nodiscard]] Eigen::Vector3d guide() const { return {case_.wind, 0, 0}; }

  Particle fresh(const Eigen::Array3d& position) {
    std::gamma_distribution<double> gamma(1 / model_.variance, model_.variance * case_.frequency);
    return {position, guide() + std::sqrt(2 * case_.tke / 3) * normals(), gamma(engine_)};
  }

  [[nodiscard]] Eigen::Matrix3d gradient(int index) const {
    Eigen::Matrix3d found;
    for (int axis = 0; axis < 3; ++axis) {
      const auto face = [&](int side) -> Eigen::Vector3d {
        const int next = box_.cell_at(index)[axis] + side;
        if (next < 0 || next == box_.shape[axis]) {
          return guide();
        }
        return (cells_[index].wind + cells_[index + side * box_.stride(axis)].wind) / 2;
      };
      found.col(axis) = (face(1) - face(-1)) / case_.spacing;
    }
    return found;
  }

  void relax_and_move(int index, double dt) {
    const auto& [wind, stress, omega] = cells_[index];
    const double tke = stress.trace() / 2;
    const double production = -stress.cwiseProduct(gradient(index)).sum();
    const double damping = (0.5 + 0.75 * model_.kolmogorov_constant) * omega * dt;
    const double kick = std::sqrt(model_.kolmogorov_constant * tke * omega * dt);
    const double loss = (model_.destruction * omega - model_.production * production / tke) * dt;
    const double spread = 2 * model_.relaxation * model_.variance * omega * omega * dt;
    const Eigen::Array3d shift = guide() * dt / case_.spacing;
    for (int n = index * case_.per_cell; n < (index + 1) * case_.per_cell; ++n) {
      Particle& p = particles_[n];
      p.velocity += kick * normals() - damping * (p.velocity - wind);
      p.frequency = std::abs(p.frequency * (1 - loss) -
                             model_.relaxation * omega * dt * (p.frequency - omega) +
                             std::sqrt(spread * p.frequency) * normal_(engine_));
      p.position += p.velocity.array() * (dt / case_.spacing);
      for (int axis = 0; axis < 3; ++axis) {
        const double inside =
            std::clamp(p.position[axis], shift[axis], shift[axis] + box_.shape[axis]);
        if (inside != p.position[axis]) {
          p.position[axis] = 2 * inside - p.position[axis];
          p.velocity = 2 * guide() - p.velocity;
        }
      }
      if (p.position.x() > box_.shape.x()) {
        p = fresh(uniforms() * Eigen::Array3d(shift.x(), box_.shape.y(), box_.shape.z()));
      }
    }
  }

  void measure() {
    for (int index = 0; index < box_.size(); ++index) {
      Cell cell;
      const auto first = particles_.begin() + index * case_.per_cell;
      std::for_each_n(first, case_.per_cell, [&](const Particle& p) {
        cell.wind += p.velocity;
        cell.frequency += p.frequency;
      });
      cell.wind /= case_.per_cell;
      cell.frequency /= case_.per_cell;
      std::for_each_n(first, case_.per_cell, [&](const Particle& p) {
        cell.stress += (p.velocity - cell.wind) * (p.velocity - cell.wind).transpose();
      });
      cell.stress /= case_.per_cell - 1;
      cells_[index] = cell;
    }
  }

  void project() {
    const Eigen::ArrayXd potential = waft::detail::neumann_potential(
        box_, Eigen::ArrayXd::NullaryExpr(box_.size(), [&](int n) { return gradient(n).trace(); }),
        waft::detail::Stencil::wide, 1);
    for (int index = 0; index < box_.size(); ++index) {
      Eigen::Vector3d change;
      for (int axis = 0; axis < 3; ++axis) {
        const auto beside = [&](int side) {
          Eigen::Array3i cell = box_.cell_at(index);
          cell[axis] = std::clamp(cell[axis] + side, 0, box_.shape[axis] - 1);
          return potential[box_.index_of(cell)];
        };
        change[axis] = (beside(-1) - beside(1)) / (2 * case_.spacing);
      }
      cells_[index].wind += change;
      std::for_each_n(particles_.begin() + index * case_.per_cell, case_.per_cell,
                      [&](Particle& p) { p.velocity += change; });
    }
  }

  Case case_;
  waft::PopeModel model_;
  waft::detail::EvenBox box_;
  std::vector<Cell> cells_;
  std::vector<Particle> particles_;
  std::mt19937_64 engine_{1};
  std::uniform_real_distribution<double> uniform_;
  std::normal_distribution<double> normal_;
};

}  // namespace support
