#pragma once

#include <cstddef>
#include <functional>
#include <vector>

#include <waft/sph/detail/flow_domain.hpp>
#include <waft/sph/detail/flow_state.hpp>

namespace waft::detail {

/// Each inlet is tiled with tubes, one particle wide. Three particles queue in each, outside the
/// box, and the first comes in when a particle's volume has passed.
template <int D>
class FlowInlets {
  using Vector = Point<double, D>;

 public:
  FlowInlets(const FlowDomain<D>& domain, const SphFlowOptions<D>& options, bool needs_eddies)
      : inflow_(options.inflow), density_(options.density), needs_eddies_(needs_eddies) {
    if (domain.template has<Inlet>() != static_cast<bool>(inflow_)) {
      fail(inflow_ ? "there is an inflow, but no side is an Inlet" : "an Inlet needs an inflow");
    }
    if (inflow_ && !domain.template has<Outlet>()) {
      fail("air that comes through an Inlet needs an Outlet");
    }
    const auto is_solid = [&](const Vector& node) {
      return domain.is_solid(node, domain.spacing() / 4);
    };
    for (int side = 0; side < 2 * D; ++side) {
      if (domain.template is<Inlet>(side)) {
        const Vector stride =
            domain.inwards(side) * domain.lattice().spacing()[side / 2] * Vector::Unit(side / 2);
        fill_corners(domain, side, stride);
        for (const Vector& mouth : domain.mouths(side, is_solid)) {
          tubes_.push_back({mouth, stride});
        }
      }
    }
  }

  [[nodiscard]] std::vector<double> first_backlogs() const {
    return std::vector<double>(tubes_.size(), 0.5);
  }

  /// Three particles for each tube, with the first in front.
  [[nodiscard]] std::vector<AirParticle<D>> queues(const std::vector<double>& backlogs,
                                                   double time) const {
    std::vector<AirParticle<D>> particles;
    particles.reserve(queue * tubes_.size());
    for (std::size_t n = 0; n < tubes_.size(); ++n) {
      const auto& [mouth, stride, aside] = tubes_[n];
      AirParticle<D> particle =
          particle_of(inflow_(mouth, time), mouth, density_, needs_eddies_, "inflow");
      if (particle.velocity.dot(stride) < 0) {
        fail("the inflow at ", mouth, " is ", particle.velocity, " m/s at ", time,
             " s, which blows out of the box");
      }
      particle.pressure = 0;
      for (int rank = 1; rank <= queue; ++rank) {
        particle.position = mouth + aside + (backlogs[n] - rank) * stride;
        particles.push_back(particle);
      }
    }
    return particles;
  }

  /// Moves the queues on, and calls `admit(particle)` for each that has come in. None goes more
  /// than a spacing in a step.
  template <class Admit>
  void advance(const std::vector<AirParticle<D>>& queues, std::vector<double>& backlogs,
               double duration, const Admit& admit) const {
    for (std::size_t n = 0; n < tubes_.size(); ++n) {
      const auto& [mouth, stride, aside] = tubes_[n];
      AirParticle<D> first = queues[queue * n];
      const double frequency =
          aside.isZero(0) ? first.velocity.dot(stride) / stride.squaredNorm() : 0;
      for (backlogs[n] += frequency * duration; backlogs[n] > 1; admit(first)) {
        backlogs[n] -= 1;
        first.position = mouth + backlogs[n] * stride;
        first.age += backlogs[n] / frequency;
      }
    }
  }

 private:
  static constexpr int queue = 3;

  struct Tube {
    Vector mouth;
    Vector stride;
    Vector aside = Vector::Zero();  ///< from its mouth, for one that only fills a corner
  };

  /// Where an inlet meets an earlier one, that one's tubes go on beyond it.
  void fill_corners(const FlowDomain<D>& domain, int side, const Vector& stride) {
    const std::size_t earlier = tubes_.size();
    for (std::size_t n = 0; n < earlier; ++n) {
      Tube tube = tubes_[n];
      const bool meets =
          tube.stride[side / 2] == 0 && domain.depth(side, tube.mouth) < stride.norm();
      for (int rank = 0; meets && rank < queue; ++rank) {
        tube.aside -= stride;
        tubes_.push_back(tube);
      }
    }
  }

  std::function<AirState<D>(const Vector&, double)> inflow_;
  double density_;
  bool needs_eddies_;
  std::vector<Tube> tubes_;
};

}  // namespace waft::detail
