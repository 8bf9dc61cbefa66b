#pragma once

#include <string>

#include <waft/core/detail/check.hpp>

namespace waft {

/// What a check found.
struct Verdict {
  std::string problems;  ///< one to a line

  [[nodiscard]] bool passed() const { return problems.empty(); }
};

namespace detail {

template <class... Parts>
void note(Verdict& verdict, const Parts&... parts) {
  (append(verdict.problems, parts), ...);
  verdict.problems += '\n';
}

}  // namespace detail
}  // namespace waft
