#pragma once

#include <algorithm>
#include <cmath>
#include <iterator>
#include <utility>
#include <vector>

#include <waft/core/detail/fold.hpp>
#include <waft/core/detail/sums.hpp>
#include <waft/core/detail/vectors.hpp>
#include <waft/core/detail/walls.hpp>
#include <waft/kernels/anti_cluster.hpp>
#include <waft/sph/detail/transport_box.hpp>
#include <waft/sph/detail/transport_inlets.hpp>
#include <waft/sph/operators.hpp>
#include <waft/transport/removal.hpp>
#include <waft/turbulence/detail/air.hpp>
#include <waft/turbulence/profile_diffusivity.hpp>

namespace waft::detail {

/// One step lets air in, moves it by the midpoint rule, and diffuses the pollutant with the
/// diffusivity at the middle of each particle's path.
template <int D, class Profile, class Closure, class Kernel>
class TransportStepper {
  using Vector = Point<double, D>;
  using T = Batch<double>;

 public:
  using Operators = SphOperators<D, Kernel>;

  TransportStepper(const Profile& profile, SphTransportOptions<D> options, Closure closure,
                   Kernel kernel)
      : options_(checked(std::move(options))),
        kernel_(std::move(kernel)),
        air_(profile, ClosureDiffusivity(profile, std::move(closure), {options_.viscosity})),
        box_(options_, air_.layer(), air_.domain()),
        walls_(box_.domain().solids, air_.layer()),
        inlets_(box_, options_, wind()),
        bandwidth_(options_.bandwidth_ratio * box_.spacing()) {
    const RadialKernel<Kernel, D> radial(kernel_, bandwidth_);
    exchange_ =
        radial_integral(radial.reach(), D, [&](double r) { return 2 * radial.fall_at(r) / r; });
    std::vector<Index> solid;
    for (Index node = 0; node < box_.lattice().size(); ++node) {
      if (box_.is_solid(box_.lattice().node(node))) {
        solid.push_back(node);
      }
    }
    solids_.positions.resize(D, std::ssize(solid));
    for (Index n = 0; n < std::ssize(solid); ++n) {
      solids_.positions.col(n) = box_.lattice().node(solid[n]);
    }
    solids_.volumes.setConstant(std::ssize(solid), box_.particle_volume());
  }

  [[nodiscard]] const TransportBox<D>& box() const { return box_; }
  [[nodiscard]] const SphTransportOptions<D>& options() const { return options_; }

  [[nodiscard]] TransportState<D> first_state() const {
    TransportState<D> state{.parcels = {}, .backlogs = inlets_.first_backlogs()};
    for (Index node = 0; node < box_.lattice().size(); ++node) {
      if (const Vector point = box_.lattice().node(node); !box_.is_solid(point)) {
        const double value = options_.initial ? options_.initial(point) : options_.background;
        if (!is_finite(value) || value < 0) {
          fail("the initial concentration is ", value, " at ", point,
               "; it must be finite and not negative");
        }
        state.parcels.push_back({point, value, options_.background_flight_time});
      }
    }
    state.released = mass_of(state);
    return state;
  }

  [[nodiscard]] double mass_of(const TransportState<D>& state) const {
    const Eigen::ArrayXd values = state.values(&Parcel<D>::concentration);
    return box_.particle_volume() * pairwise_sum(values.data(), values.size());
  }

  /// The time in which the inflow would replace all the air.
  [[nodiscard]] double flushing_time(const TransportState<D>& state) const {
    return static_cast<double>(state.size()) / inlets_.inflow(wind(), state.time);
  }

  [[nodiscard]] Operators operators_of(const TransportState<D>& state) const {
    const SphOperatorOptions<D> options{.bandwidth = bandwidth_, .threads = options_.threads};
    return Operators(state.positions(), volumes_of(state), options, kernel_);
  }

  /// Goes one step towards `end`, and returns the operators of the new positions.
  Operators step(TransportState<D>& state, double end) const {
    const Paths paths = plan(state, end);
    const double duration = paths.duration;
    move(state, paths);
    const Eigen::ArrayXd diffusivities = tally(state, paths);
    Operators operators = operators_of(state);
    const Eigen::ArrayXd values =
        operators.diffused(state.values(&Parcel<D>::concentration), diffusivities, duration);
    for (Index i = 0; i < state.size(); ++i) {
      state.parcels[i].concentration = values[i];
    }
    state.time = duration < end - state.time ? state.time + duration : end;
    ++state.steps;
    return operators;
  }

 private:
  /// What each particle meets at the middle of a step.
  struct Paths {
    double duration;
    Index newcomers;  ///< the number of the first particle that comes in
    PointMatrix<double, D> winds;
    Eigen::ArrayXd diffusivities;
    Eigen::ArrayXd turning;  ///< how much its velocity changes in the step, as a fraction
  };

  static SphTransportOptions<D> checked(SphTransportOptions<D> options) {
    require_non_negative("background", options.background);
    require_non_negative("background_flight_time", options.background_flight_time);
    require_non_negative("molecular_diffusivity", options.molecular_diffusivity);
    require_positive("courant_number", options.courant_number);
    require_positive_limit("max_step", options.max_step);
    check_threads(options.threads);
    if (!(options.bandwidth_ratio >= 1 && options.bandwidth_ratio <= 10)) {
      fail("bandwidth_ratio is ", options.bandwidth_ratio, "; it must be from 1 to 10");
    }
    return options;
  }

  [[nodiscard]] auto wind() const {
    return [this](const Vector& point, double time) {
      const Vec3<double> at = as_vec3(in_space(box_.clamped(point)));
      const Vec3<double> velocity = air_.wind(at, time);
      check_wind(velocity, at, time, true);
      return in_box<D>(as_vector(velocity));
    };
  }

  [[nodiscard]] Eigen::ArrayXd volumes_of(const TransportState<D>& state) const {
    return Eigen::ArrayXd::Constant(state.size(), box_.particle_volume());
  }

  /// Lets the newcomers in, for the longest step in which no particle goes too far and diffusion
  /// needs only a few explicit steps.
  Paths plan(TransportState<D>& state, double end) const {
    const Index newcomers = state.size();
    double duration = std::min({state.next_step, options_.max_step, end - state.time});
    if (state.steps == 0) {
      duration = std::min(duration, 1 / advection_rate(follow(state, 0)));
    }
    for (;;) {
      auto backlogs = state.backlogs;
      inlets_.admit(state.parcels, backlogs, wind(), state.time, duration);
      Paths paths = follow(state, duration);
      const double fitting =
          1 / std::max(advection_rate(paths), paths.diffusivities.maxCoeff() * exchange_ / 3.5);
      if (duration <= 1.5 * fitting) {
        state.backlogs = std::move(backlogs);
        state.next_step = std::min(fitting, 2 * std::max(duration, state.next_step));
        paths.newcomers = newcomers;
        return paths;
      }
      state.parcels.resize(newcomers);
      duration = state.next_step = std::max(fitting, duration / 4);
    }
  }

  [[nodiscard]] double advection_rate(const Paths& paths) const {
    return paths.winds.colwise().norm().maxCoeff() / (options_.courant_number * box_.spacing());
  }

  [[nodiscard]] Paths follow(const TransportState<D>& state, double duration) const {
    const Index padded = divide_up(state.size(), width<T>) * width<T>;
    Paths paths{duration, 0, PointMatrix<double, D>(D, padded), Eigen::ArrayXd(padded),
                Eigen::ArrayXd(padded)};
    parallel_for_each(
        {padded / width<T>, 256}, options_.threads,
        [&](Index batch, Index /*block*/) { follow_batch(state, batch * width<T>, paths); });
    return paths;
  }

  void follow_batch(const TransportState<D>& state, Index first, Paths& paths) const {
    const auto read = [&](const auto& number_of) {
      return from_lanes<T>([&](int lane) {
        return number_of(state.parcels[std::min(first + lane, state.size() - 1)]);
      });
    };
    const auto coordinate = [&](int axis) {
      return read([axis](const Parcel<D>& parcel) { return parcel.position[axis]; });
    };
    const auto clamped = [this](const Vec3<T>& point) {
      const Eigen::Vector3d low = in_space(box_.bounds().low);
      const Eigen::Vector3d high = in_space(box_.bounds().high);
      return Vec3<T>{math::clamp(point.x, low.x(), high.x()),
                     math::clamp(point.y, low.y(), high.y()),
                     math::clamp(point.z, low.z(), high.z())};
    };
    const auto size = [](const Vec3<T>& a) {
      return math::abs(a.x) + math::abs(a.y) + math::abs(a.z);
    };
    const T duration(paths.duration);
    const T time(state.time + paths.duration / 2);
    const auto all_lanes = duration >= T(0.0);
    const Vec3<T> start{coordinate(0), D == 3 ? coordinate(1) : T(0.0), coordinate(D - 1)};
    const Vec3<T> at_start = air_.wind(clamped(start), time);
    check_wind(at_start, start, time, all_lanes);
    const auto [middle, signs] =
        walls_.bounce(clamped(start), clamped(start + T(0.5) * duration * at_start));
    const Vec3<T> wind = signs * air_.wind(middle, time);
    check_wind(wind, middle, time, all_lanes);

    // A particle that thaws during the step has that share of its diffusivity.
    const T frozen_for = read([](const Parcel<D>& parcel) { return parcel.frozen_for; });
    const T thawed = math::clamp(duration - frozen_for, 0.0, duration);
    const T age = read([](const Parcel<D>& parcel) { return parcel.flight_time; }) + duration;
    const Vec3<T> k = air_.diffusivity(middle, time, math::max(age - T(0.5) * thawed, 0.0));
    check_diffusivity(k, middle, time, all_lanes);
    store_lanes(&paths.diffusivities[first],
                (k.z + T(options_.molecular_diffusivity)) * thawed / (duration + T(1e-300)));
    store_lanes(&paths.turning[first],
                T(4.0) * size(wind - at_start) / (size(wind) + size(at_start) + T(1e-300)));
    for (int lane = 0; lane < width<T>; ++lane) {
      paths.winds.col(first + lane) = in_box<D>(vector_in(wind, lane));
    }
  }

  /// A wind that stretches the air would draw the particles into strings, with voids between. So
  /// they also slide towards voids, as fast as their own velocity changes. In a parallel flow they
  /// never do.
  void move(TransportState<D>& state, const Paths& paths) const {
    PointMatrix<double, D> slides = PointMatrix<double, D>::Zero(D, state.size());
    if (const Index count = paths.newcomers; paths.turning.head(count).maxCoeff() > 1e-6) {
      const SphOperators<D, AntiCluster> operators(
          state.positions().leftCols(count), volumes_of(state).head(count),
          {.bandwidth = bandwidth_,
           .walls = box_walls<D>(box_.bounds().low, box_.bounds().high),
           .solids = solids_,
           .threads = options_.threads});
      const Eigen::VectorXd mobility = (4 * paths.turning.head(count)).min(0.4);
      slides.leftCols(count) =
          -bandwidth_ * bandwidth_ * operators.shepard_gradient() * mobility.asDiagonal();
    }
    parallel_for_each({state.size(), 4096}, options_.threads, [&](Index i, Index /*block*/) {
      Vector& position = state.parcels[i].position;
      Vector end = position + paths.duration * paths.winds.col(i);
      if (box_.bounds().contains(end)) {
        end = box_.clamped(end + slides.col(i));
      }
      Vec3<double> bounced =
          walls_.bounce(as_vec3(in_space(box_.clamped(position))), as_vec3(in_space(end))).position;
      bounced.z = fold(air_.layer(), bounced.z).height;
      position = in_box<D>(as_vector(bounced));
    });
  }

  /// Ages and loads the particles, removes those that have left, and returns the diffusivities of
  /// the rest.
  Eigen::ArrayXd tally(TransportState<D>& state, const Paths& paths) const {
    Eigen::ArrayXd diffusivities(state.size());
    std::vector<double> gains;
    std::vector<double> losses;
    Index kept = 0;
    for (Index i = 0; i < state.size(); ++i) {
      Parcel<D> parcel = state.parcels[i];
      parcel.flight_time += paths.duration;
      parcel.frozen_for -= paths.duration;
      parcel.loaded_in -= paths.duration;
      if (i >= paths.newcomers) {
        gains.push_back(parcel.concentration);
        parcel.position = box_.clamped(parcel.position);
      }
      if (parcel.load > 0 && parcel.loaded_in <= 0) {
        gains.push_back(parcel.load);
        parcel.concentration += std::exchange(parcel.load, 0);
      }
      if (box_.bounds().contains(parcel.position)) {
        diffusivities[kept] = paths.diffusivities[i];
        state.parcels[kept++] = parcel;
      } else {
        losses.push_back(parcel.concentration);
      }
    }
    state.parcels.resize(kept);
    state.released += box_.particle_volume() * pairwise_sum(gains.data(), std::ssize(gains));
    state.escaped += box_.particle_volume() * pairwise_sum(losses.data(), std::ssize(losses));
    return diffusivities.head(kept);
  }

  SphTransportOptions<D> options_;
  Kernel kernel_;
  Air<Profile, ClosureDiffusivity<Profile, Closure>> air_;
  TransportBox<D> box_;
  Walls walls_;
  TransportInlets<D> inlets_;
  SolidParticles<D> solids_;
  double bandwidth_;
  double exchange_;  ///< the inverse of the stable step for a unit diffusivity, 1/m²
};

}  // namespace waft::detail
