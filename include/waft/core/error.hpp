#pragma once

#include <stdexcept>

namespace waft {

/// An argument was out of range. The message names it, its value and what is allowed.
class InvalidInput : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

/// A run with valid arguments could not finish, as when a user's drift returns NaN.
class RunFailed : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The progress callback asked a run to stop.
class Cancelled : public std::runtime_error {
 public:
  Cancelled() : std::runtime_error("waft: the progress callback cancelled the run") {}
};

}  // namespace waft
