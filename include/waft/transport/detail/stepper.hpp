#pragma once

#include <waft/transport/concepts.hpp>
#include <waft/transport/detail/model_traits.hpp>

namespace waft::detail {

/// GCC 12 copies a whole `Vec3` in pieces of 16 bytes, and a wider load must then wait for them.
template <Number T>
void assign(Vec3<T>& to, const Vec3<T>& from) {
  to.x = from.x;
  to.y = from.y;
  to.z = from.z;
}

/// Steps the batches of one thread's lanes.
///
/// A step is one chain of dependent operations, and the processor overlaps only short ones. So a
/// model may specialise this, and in `prepare` take every batch through one stage of its step
/// before any takes the next. `for_each_batch(stage)` calls `stage` with the arguments of `step`.
template <class Model, Number T>
class Stepper {
 public:
  explicit Stepper(const Model& model) : model_(model) {}

  template <class ForEachBatch>
  void prepare(const ForEachBatch& /*for_each_batch*/) {}

  T step(int /*batch*/, ParticleOf<Model, T>& particle, const T& time_left,
         const Normals<T>& normals) const {
    return model_.step(particle, time_left, normals);
  }

 private:
  const Model& model_;
};

}  // namespace waft::detail
