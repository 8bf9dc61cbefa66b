#pragma once

// Where air comes into the box, and the emission scheme (Amicarelli 2025, sections 4.3, 5.6 and 6).

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <limits>
#include <numbers>
#include <vector>

#include <waft/sph/detail/transport_box.hpp>
#include <waft/sph/detail/transport_state.hpp>
#include <waft/sph/transport_options.hpp>

namespace waft::detail {

/// Each side of the box is tiled with tubes, one particle wide. A tube lets a particle in whenever
/// the wind has blown a particle's volume through it.
///
/// `wind(point, time)` gives the wind in the box's own dimensions.
template <int D>
class TransportInlets {
  using Vector = Point<double, D>;

 public:
  template <class Wind>
  TransportInlets(const TransportBox<D>& box, const SphTransportOptions<D>& options,
                  const Wind& wind)
      : spacing_(box.lattice().spacing()), background_(options.background) {
    for (int side = 0; side < 2 * D; ++side) {
      for (const Vector& mouth :
           box.mouths(side, [&](const Vector& node) { return box.is_solid(node); })) {
        tubes_.push_back({.point = mouth, .side = side});
      }
    }
    std::array<std::vector<Entry>, std::size_t{2} * D> entries;
    for (std::size_t number = 0; number < options.sources.size(); ++number) {
      const Entry entry = add(box, options, number, wind);
      entries[entry.side].push_back(entry);
    }
    for (Tube& tube : tubes_) {
      if (tube.source < 0) {
        time_clean_air(tube, entries[tube.side], options);
      }
    }
  }

  [[nodiscard]] std::vector<Backlog> first_backlogs() const {
    return std::vector<Backlog>(tubes_.size());
  }

  /// The volume that comes in each second, in particles.
  template <class Wind>
  [[nodiscard]] double inflow(const Wind& wind, double time) const {
    double sum = 0;
    for (const Tube& tube : tubes_) {
      sum += speed_into(tube.side, wind(tube.point, time)) / spacing_[tube.side / 2];
    }
    return sum;
  }

  /// Adds the particles that will come in during a step, where they are at its start. They are
  /// frozen while they are outside.
  template <class Wind>
  void admit(std::vector<Parcel<D>>& parcels, std::vector<Backlog>& backlogs, const Wind& wind,
             double time, double duration) const {
    for (std::size_t n = 0; n < tubes_.size(); ++n) {
      const Tube& tube = tubes_[n];
      Backlog& backlog = backlogs[n];
      const Vector velocity = wind(tube.point, time + duration / 2);
      const double speed = speed_into(tube.side, velocity);
      const double frequency = speed / spacing_[tube.side / 2];
      double done = 0;
      while (backlog.volume + frequency * (duration - done) > 1) {
        const double wait = (1 - backlog.volume) / frequency;
        done += wait;
        parcels.push_back({.position = tube.point - done * velocity,
                           .concentration = background_,
                           .flight_time = tube.flight_time + tube.flight_length / speed - done,
                           .frozen_for = tube.frozen_length / speed + done,
                           .load = (backlog.mass + tube.rate * wait) / spacing_.prod(),
                           .loaded_in = tube.source_length / speed + done});
        backlog = {0, 0};
      }
      backlog.volume += frequency * (duration - done);
      backlog.mass += tube.rate * (duration - done);
    }
  }

 private:
  /// Each length is a time multiplied by a speed at the inlet. So slow particles wait longer, and
  /// all thaw at about the same place (eq. 5.27).
  struct Tube {
    Vector point;
    int side;
    int source = -1;
    double rate = 0;
    double source_length = 0;
    double frozen_length = 0;
    double flight_length = 0;
    double flight_time = 0;
  };

  /// Where the air that passes a source comes in.
  struct Entry {
    Vector point;
    int side = 0;
    double speed = 0;
    double travel_time = 0;
    double frozen_time = 0;
    double flight_time = 0;  ///< at the inlet
  };

  static double speed_into(int side, const Vector& velocity) {
    return std::max(FilledBox<D>::inwards(side) * velocity[side / 2], 0.0);
  }

  /// Follows the streamline upwind from a source.
  template <class Wind>
  static Entry entry_of(const TransportBox<D>& box, const Vector& source, std::size_t number,
                        const Wind& wind) {
    Entry entry{source};
    for (Index n = 0; n < 100 * box.lattice().shape().sum(); ++n) {
      const Vector first = wind(entry.point, 0.0);
      if (first.isZero(0)) {
        break;
      }
      double duration = box.spacing() / 4 / first.norm();
      const Vector velocity = wind(entry.point - duration / 2 * first, 0.0);
      for (int side = 0; side < 2 * D; ++side) {
        const double gap = std::abs(box.depth(side, entry.point));
        if (const double speed = speed_into(side, velocity);
            gap < speed * duration && speed > 1e-6 * velocity.norm()) {
          duration = gap / speed;
          entry.side = side;
          entry.speed = speed;
        }
      }
      entry.point -= duration * velocity;
      entry.travel_time += duration;
      if (entry.speed > 0) {
        return entry;
      }
    }
    fail("source ", number, " is at ", source, ", where no wind from an inlet passes");
  }

  template <class Wind>
  Entry add(const TransportBox<D>& box, const SphTransportOptions<D>& options, std::size_t number,
            const Wind& wind) {
    const SphSource<D>& source = options.sources[number];
    check_source(source, number, box);
    check_in_air(in_space<D>(source.position), box.domain(), "source ", number);

    Entry entry = entry_of(box, source.position, number, wind);
    const std::vector<Tube*> chosen = tubes_within(entry, source.size / 2, wind);
    if (chosen.empty()) {
      fail("source ", number, " is at ", source.position, ", where no wind from an inlet passes");
    }

    const auto count = static_cast<double>(chosen.size());
    const double lag =
        widening(source, entry.side / 2, count) / (jet_spread * wind(source.position, 0.0).norm());
    entry.frozen_time = entry.travel_time + (options.sub_particle_sources ? lag : 0);
    entry.flight_time = source.flight_time - entry.frozen_time;
    for (Tube* tube : chosen) {
      if (tube->source >= 0) {
        fail("sources ", tube->source, " and ", number, " overlap: the same particles pass both. ",
             "Merge them, or move one across the wind by at least a spacing");
      }
      tube->source = static_cast<int>(number);
      tube->rate = source.rate / count;
      tube->source_length = entry.travel_time * entry.speed;
      tube->frozen_length = entry.frozen_time * entry.speed;
      tube->flight_length = entry.flight_time * entry.speed;
    }
    return entry;
  }

  /// How much `count` tubes along an axis add to a source's radius (eqs. 6.1 to 6.3). A line's
  /// would grow with its length, so it is at most one tube's radius.
  [[nodiscard]] double widening(const SphSource<D>& source, int axis, double count) const {
    const auto radius = [axis](Vector sides, double copies) {
      sides[axis] = copies;
      return D == 2 ? sides.prod() / 2 : std::sqrt(sides.prod() / std::numbers::pi);
    };
    return std::clamp(radius(spacing_, count) - radius(source.size, 1), 0.0, radius(spacing_, 1));
  }

  /// Those with an inflow in a rectangle round the entry, or else the nearest.
  template <class Wind>
  std::vector<Tube*> tubes_within(const Entry& entry, Vector half, const Wind& wind) {
    half[entry.side / 2] = std::numeric_limits<double>::infinity();
    std::vector<Tube*> inside;
    std::vector<Tube*> nearest;
    double least = std::numeric_limits<double>::infinity();
    for (Tube& tube : tubes_) {
      if (tube.side != entry.side || speed_into(tube.side, wind(tube.point, 0.0)) == 0) {
        continue;
      }
      const Vector offset = tube.point - entry.point;
      if ((offset.array() >= -half.array() && offset.array() < half.array()).all()) {
        inside.push_back(&tube);
      }
      if (offset.norm() < least) {
        least = offset.norm();
        nearest = {&tube};
      }
    }
    return inside.empty() ? nearest : inside;
  }

  /// Air that passes no source has the mean age of the sources on its side and of any background.
  /// It thaws with the first source.
  static void time_clean_air(Tube& tube, const std::vector<Entry>& entries,
                             const SphTransportOptions<D>& options) {
    const double backgrounds = options.background > 0 || entries.empty() ? 1 : 0;
    const double share = 1 / (backgrounds + static_cast<double>(entries.size()));
    tube.flight_time = share * backgrounds * options.background_flight_time;
    tube.frozen_length = entries.empty() ? 0 : std::numeric_limits<double>::max();
    for (const Entry& entry : entries) {
      tube.flight_length += share * entry.flight_time * entry.speed;
      tube.frozen_length = std::min(tube.frozen_length, entry.frozen_time * entry.speed);
    }
  }

  Vector spacing_;
  double background_;
  std::vector<Tube> tubes_;
};

}  // namespace waft::detail
