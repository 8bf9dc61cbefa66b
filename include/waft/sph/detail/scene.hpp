#pragma once

#include <vector>

#include <waft/sph/detail/contacts.hpp>
#include <waft/sph/detail/flow_pairs.hpp>
#include <waft/sph/detail/flow_setting.hpp>

namespace waft::detail {

/// Where the particles are during one step, and what is near each.
template <int D>
struct Scene {
  Scene(const FlowSetting<D>& setting, const FlowState<D>& state)
      : queues(setting.inlets.queues(state.backlogs, state.time)),
        crowd(state.particles, queues, setting.domain, setting.options.threads),
        pairs(crowd.near(), setting.scales),
        contacts(crowd, setting.domain, setting.bodies, state.bodies) {}

  Scene(const Scene&) = delete;
  Scene& operator=(const Scene&) = delete;

  /// Calls `work(place, its contacts, block)` for the air's own particles, on all threads.
  template <class Work>
  void for_each_own(const Work& work) const {
    pairs.for_each_block([&](Index block) {
      auto left = contacts.in(block);
      const Range places = crowd.near().blocks()[block];
      for (Index place = places.begin; place < places.end; ++place) {
        if (crowd.is_own(place)) {
          work(place, Contacts<D>::take(left, place), block);
        }
      }
    });
  }

  std::vector<AirParticle<D>> queues;
  Crowd<D> crowd;
  FlowPairs<D> pairs;
  Contacts<D> contacts;
};

}  // namespace waft::detail
