#pragma once

#include <span>
#include <utility>
#include <vector>

#include <waft/core/detail/bounds.hpp>
#include <waft/sph/detail/columns.hpp>
#include <waft/sph/detail/flow_domain.hpp>
#include <waft/sph/detail/flow_state.hpp>

namespace waft::detail {

/// All the particles that take part in a step, sorted: the air's own, those that queue at inlets,
/// and the periodic images of both. It borrows the first two.
template <int D>
class Crowd {
  using Vector = Point<double, D>;
  using Particles = std::span<const AirParticle<D>>;

 public:
  Crowd(Particles own, Particles queues, const FlowDomain<D>& domain, int threads)
      : own_(own),
        queues_(queues),
        images_(images_in(domain)),
        near_(positions(threads), domain.reach(), threads) {
    if (!images_.empty()) {
      std::vector<Index> places(near_.size());
      near_.for_each_place([&](Index place) { places[near_.particle_at(place)] = place; });
      for (Index n = 0; n < std::ssize(images_); ++n) {
        copies_.emplace_back(places[originals() + n], places[images_[n].original]);
      }
    }
  }

  [[nodiscard]] const Neighbourhood<D>& near() const { return near_; }
  [[nodiscard]] Index size() const { return near_.size(); }
  [[nodiscard]] bool is_own(Index place) const {
    return near_.particle_at(place) < std::ssize(own_);
  }

  /// The number of the particle at a place, or of the one whose image is there.
  [[nodiscard]] Index original_at(Index place) const {
    const Index number = near_.particle_at(place);
    return number < originals() ? number : images_[number - originals()].original;
  }

  [[nodiscard]] bool is_queuing(Index place) const {
    return original_at(place) >= std::ssize(own_);
  }

  [[nodiscard]] const AirParticle<D>& operator[](Index place) const {
    return original(original_at(place));
  }

  /// Gives each image its original's values.
  template <int Count>
  void copy_to_images(Columns<Count>& columns) const {
    for (const auto& [image, original] : copies_) {
      columns.row(image) = columns.row(original);
    }
  }

 private:
  struct Image {
    Vector position;
    Index original;
  };

  [[nodiscard]] Index originals() const { return std::ssize(own_) + std::ssize(queues_); }

  [[nodiscard]] const AirParticle<D>& original(Index number) const {
    return number < std::ssize(own_) ? own_[number] : queues_[number - std::ssize(own_)];
  }

  [[nodiscard]] std::vector<Image> images_in(const FlowDomain<D>& domain) const {
    std::vector<Image> images;
    const Bounds<D> halo = domain.halo();
    const Bounds<D> core = domain.bounds().widened(halo.low - domain.bounds().low);
    for (Index n = 0; domain.is_periodic() && n < originals(); ++n) {
      if (const Vector& position = original(n).position; !core.contains(position)) {
        domain.for_each_image(position, halo, [&](const Vector& image) {
          if (image != position) {
            images.push_back({image, n});
          }
        });
      }
    }
    return images;
  }

  [[nodiscard]] PointMatrix<double, D> positions(int threads) const {
    PointMatrix<double, D> all(D, originals() + std::ssize(images_));
    parallel_for_each({all.cols(), 4096}, threads, [&](Index n, Index /*block*/) {
      all.col(n) = n < originals() ? original(n).position : images_[n - originals()].position;
    });
    return all;
  }

  Particles own_;
  Particles queues_;
  std::vector<Image> images_;
  Neighbourhood<D> near_;
  std::vector<std::pair<Index, Index>> copies_;
};

}  // namespace waft::detail
