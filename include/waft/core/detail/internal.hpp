#pragma once

namespace waft::detail {

/// The first argument of a member that only the library calls. No user's member matches by chance.
struct Internal {
  explicit Internal() = default;
};

inline constexpr Internal internal;

}  // namespace waft::detail
