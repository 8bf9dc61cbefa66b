#pragma once

#include <memory>
#include <span>
#include <vector>

namespace waft {

namespace detail {

/// What passes numbers between processes. Every rank makes the same calls, in the same order.
class Messenger {
 public:
  Messenger(int own, int all) : rank(own), size(all) {}
  Messenger(const Messenger&) = delete;
  Messenger& operator=(const Messenger&) = delete;
  virtual ~Messenger() = default;

  /// Replaces each number with its sum over the ranks.
  virtual void sum(std::span<double> numbers) const = 0;
  /// The bytes of all the ranks, in their order.
  [[nodiscard]] virtual std::vector<char> gather(std::span<const char> bytes) const = 0;

  int rank;
  int size;
};

class Team;

}  // namespace detail

/// The processes that share a model's particles. `ranks_of` in <waft/mpi/mpi.hpp> gives those of a
/// communicator.
class Ranks {
 public:
  /// This process alone.
  Ranks() = default;

  [[nodiscard]] int rank() const { return messenger_ ? messenger_->rank : 0; }
  [[nodiscard]] int size() const { return messenger_ ? messenger_->size : 1; }

 private:
  friend detail::Team;

  std::shared_ptr<const detail::Messenger> messenger_;
};

}  // namespace waft
