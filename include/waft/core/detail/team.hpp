#pragma once

#include <algorithm>
#include <cstddef>
#include <exception>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <waft/core/detail/check.hpp>
#include <waft/core/error.hpp>
#include <waft/core/ranks.hpp>

namespace waft::detail {

/// What the library does with `Ranks`. For a process that is alone, all of it is nothing.
///
/// Every exchange begins by asking whether a rank has failed. A rank that has answers whichever
/// such question comes next, so none is left waiting, and all throw its error.
class Team {
 public:
  Team() = default;
  explicit Team(Ranks ranks) : ranks_(std::move(ranks)) {}

  static Ranks ranks_of(std::shared_ptr<const Messenger> messenger) {
    Ranks ranks;
    ranks.messenger_ = std::move(messenger);
    return ranks;
  }

  [[nodiscard]] bool alone() const { return !ranks_.messenger_; }
  [[nodiscard]] int rank() const { return ranks_.rank(); }
  [[nodiscard]] int size() const { return ranks_.size(); }

  /// Returns `work()`, which is where exchanges belong. If it throws on any rank, all throw.
  template <class Work>
  // NOLINTNEXTLINE(modernize-use-nodiscard): it may return nothing
  auto together(const Work& work) const {
    try {
      if constexpr (std::is_void_v<decltype(work())>) {
        work();
        agree();
      } else {
        auto result = work();
        agree();
        return result;
      }
    } catch (...) {
      share_failure();
      throw;
    }
  }

  /// Returns if no rank has failed so far.
  void agree() const {
    if (!alone()) {
      poll("");
    }
  }

  void sum(std::span<double> numbers) const {
    if (!alone()) {
      require_same("the number of values", numbers.size());
      ranks_.messenger_->sum(numbers);
    }
  }

  void sum(Eigen::ArrayXd& numbers) const {
    sum({numbers.data(), numbers.data() + numbers.size()});
  }

  [[nodiscard]] double total(double number) const {
    sum({&number, 1});
    return number;
  }

  /// The items of all the ranks, in their order.
  template <class Item>
    requires std::is_trivially_copyable_v<Item>
  [[nodiscard]] std::vector<Item> gather(const std::vector<Item>& own) const {
    if (alone()) {
      return own;
    }
    agree();
    const std::vector<char> bytes = ranks_.messenger_->gather(
        {reinterpret_cast<const char*>(own.data()), own.size() * sizeof(Item)});
    std::vector<Item> all(bytes.size() / sizeof(Item));
    std::copy_n(bytes.begin(), all.size() * sizeof(Item), reinterpret_cast<char*>(all.data()));
    return all;
  }

  template <class Value>
  void require_same(std::string_view name, Value value) const {
    if (alone()) {
      return;
    }
    const std::vector<Value> all = gather(std::vector{value});
    for (std::size_t other = 1; other < all.size(); ++other) {
      if (all[other] != all[0]) {
        fail(name, " is ", all[0], " on rank 0 and ", all[other], " on rank ", other,
             "; every rank must make the same calls");
      }
    }
  }

 private:
  /// Marks an error that every rank already has.
  struct Known {};

  template <class Error>
  struct Shared : Error, Known {
    using Error::Error;
  };

  /// Tells the others of the exception in flight, unless they know.
  void share_failure() const {
    if (alone()) {
      return;
    }
    try {
      throw;
    } catch (const Known&) {
      return;
    } catch (const Cancelled&) {
      poll("C");
    } catch (const InvalidInput& error) {
      poll('I' + on_this_rank(error));
    } catch (const std::exception& error) {
      poll('R' + on_this_rank(error));
    } catch (...) {
      poll('R' + on_this_rank(RunFailed("something was thrown that is not an exception")));
    }
  }

  [[nodiscard]] std::string on_this_rank(const std::exception& error) const {
    return "waft: on rank " + std::to_string(rank()) + ", " + std::string(cause_of(error));
  }

  /// `failure` is empty, or a letter for its kind and then its message. The lowest rank's counts.
  void poll(const std::string& failure) const {
    double failures = failure.empty() ? 0 : 1;
    ranks_.messenger_->sum({&failures, 1});
    if (failures == 0) {
      return;
    }
    const std::vector<char> all =
        ranks_.messenger_->gather({failure.c_str(), failure.empty() ? 0 : failure.size() + 1});
    if (all[0] == 'C') {
      throw Shared<Cancelled>();
    }
    if (all[0] == 'I') {
      throw Shared<InvalidInput>(&all[1]);
    }
    throw Shared<RunFailed>(&all[1]);
  }

  Ranks ranks_;
};

}  // namespace waft::detail
