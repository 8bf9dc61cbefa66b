// Standard error, and Ctrl-C.
#pragma once

#include <array>
#include <atomic>
#include <chrono>
#include <csignal>
#include <cstdio>
#include <string>

#include <unistd.h>

#include <waft/core/detail/check.hpp>
#include <waft/core/run_options.hpp>

namespace cli {

/// While one of these lasts, a first signal to stop only raises a flag, so that a run can end
/// through its progress callback and take its drafts away. A second one ends it at once.
class Interruptible {
 public:
  Interruptible() {
    for (std::size_t n = 0; n < signals.size(); ++n) {
      sigaction(signals[n], nullptr, &before_[n]);
      struct sigaction action = {};
      action.sa_handler = [](int signal) { caught = signal; };
      action.sa_flags = SA_RESETHAND;
      if (before_[n].sa_handler != SIG_IGN) {
        sigaction(signals[n], &action, nullptr);
      }
    }
  }

  Interruptible(const Interruptible&) = delete;
  Interruptible& operator=(const Interruptible&) = delete;

  ~Interruptible() {
    for (std::size_t n = 0; n < signals.size(); ++n) {
      sigaction(signals[n], &before_[n], nullptr);
    }
  }

  static bool go_on(double /*fraction*/ = 0) { return caught == 0; }

  static inline std::atomic<int> caught = 0;

 private:
  static constexpr std::array signals{SIGINT, SIGTERM, SIGHUP};

  std::array<struct sigaction, signals.size()> before_{};
};

class Terminal {
 public:
  explicit Terminal(bool quiet) : quiet_(quiet), draws_(!quiet && isatty(STDERR_FILENO) == 1) {}
  Terminal(const Terminal&) = delete;
  Terminal& operator=(const Terminal&) = delete;
  ~Terminal() { clear(); }

  template <class... Parts>
  void say(const Parts&... parts) {
    std::string text = "waft: ";
    (waft::detail::append(text, parts), ...);
    clear();
    if (!quiet_) {
      std::fputs((text + '\n').c_str(), stderr);
    }
  }

  /// Draws a bar, if standard error is a terminal, and stops at a signal.
  [[nodiscard]] waft::Progress bar(const char* label) {
    return [this, label](double fraction) {
      draw(label, fraction);
      return Interruptible::go_on();
    };
  }

  void clear() {
    if (drawn_) {
      std::fputs("\r\x1B[K", stderr);
      drawn_ = false;
    }
  }

 private:
  using Clock = std::chrono::steady_clock;

  void draw(const char* label, double fraction) {
    if (!draws_ || (drawn_ && Clock::now() - last_ < std::chrono::milliseconds(100))) {
      return;
    }
    constexpr int width = 40;
    const std::string filled(static_cast<std::size_t>(fraction * width), '#');
    std::fprintf(stderr, "\r%s [%-*s] %3.0f%%", label, width, filled.c_str(), 100 * fraction);
    drawn_ = true;
    last_ = Clock::now();
  }

  bool quiet_;
  bool draws_;
  bool drawn_ = false;
  Clock::time_point last_;
};

}  // namespace cli
