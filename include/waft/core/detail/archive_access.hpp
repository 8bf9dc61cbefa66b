#pragma once

#include <utility>

namespace waft::detail {

/// The way into a model's state, for checkpoints. A model has two private functions:
/// `archived(archive)` shows the archive a copy of its state and returns the copy, and
/// `restore(copy)` adopts one without failing. An archive writes what it is shown, or replaces it
/// with what it reads:
///
///   - `archive(name, value)` takes a number, a `std::vector` or an Eigen array.
///   - `archive.records(name, items, fields)` takes a vector of structures. `fields(item, each)`
///     calls `each` with an item's numbers and small matrices.
///   - `archive.same(name, value)` takes a setting, which must be as it was when it was saved.
///   - `archive.require(holds)` refuses what it has read so far, if that does not fit together.
///
/// The names and their order are the format. A change to them needs a new version of it.
struct ArchiveAccess {
  template <class Model, class Archive>
  static auto archived(const Model& model, Archive& archive) {
    return model.archived(archive);
  }

  template <class Model, class Saved>
  static void restore(Model& model, Saved saved) {
    model.restore(std::move(saved));
  }

  template <class Part, class Archive>
  static void show(Part& part, Archive& archive) {
    part.show(archive);
  }

  template <class Model>
  static auto team(const Model& model) -> decltype(model.team()) {
    return model.team();
  }
};

}  // namespace waft::detail
