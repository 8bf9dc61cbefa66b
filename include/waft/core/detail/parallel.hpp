#pragma once

#include <algorithm>
#include <atomic>
#include <bit>
#include <concepts>
#include <cstddef>
#include <exception>
#include <mutex>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <waft/core/detail/buffer.hpp>
#include <waft/core/detail/check.hpp>
#include <waft/core/run_options.hpp>

#ifdef _OPENMP
#include <omp.h>
#endif

namespace waft::detail {

using Eigen::Index;

inline constexpr int most_threads = 4096;

inline void check_threads(int threads) {
  if (threads < 0 || threads > most_threads) {
    fail("threads is ", threads, "; it must be from 1 to ", most_threads, ", or 0 for all of them");
  }
}

/// How many threads share `tasks` tasks, given a `threads` option. Inside another parallel loop
/// that is one, unless the host has allowed nesting.
inline int team_size([[maybe_unused]] int threads, [[maybe_unused]] Index tasks) {
#ifdef _OPENMP
  const int offered = threads == all_threads ? omp_get_max_threads() : threads;
  return static_cast<int>(std::clamp<Index>(
      tasks, 1, omp_get_active_level() >= omp_get_max_active_levels() ? 1 : offered));
#else
  return 1;
#endif
}

inline Index divide_up(Index count, Index size) { return (count + size - 1) / size; }

/// The indices from `begin` up to, but without, `end`.
struct Range {
  Index begin = 0;
  Index end = 0;

  [[nodiscard]] Index size() const { return end - begin; }
};

/// Cuts `total` items into consecutive blocks of `size`.
struct Blocks {
  Index total = 0;
  Index size = 1;

  [[nodiscard]] Index count() const { return divide_up(total, size); }
  Range operator[](Index block) const {
    return {block * size, std::min(total, (block + 1) * size)};
  }
};

/// Carries an exception out of a parallel loop. It keeps the one that a serial loop would throw.
class FirstError {
 public:
  template <class Action>
  void attempt(Index task, Action&& action) noexcept {
    if (task >= failed_task_) {
      return;
    }
    try {
      std::forward<Action>(action)();
    } catch (...) {
      const std::scoped_lock lock(mutex_);
      if (task < failed_task_) {
        failed_task_ = task;
        error_ = std::current_exception();
      }
    }
  }

  void rethrow() const {
    if (error_) {
      std::rethrow_exception(error_);
    }
  }

 private:
  std::atomic<Index> failed_task_ = Eigen::NumTraits<Index>::highest();
  std::exception_ptr error_;
  std::mutex mutex_;
};

/// The calling thread's number in its team.
inline int worker_number() {
#ifdef _OPENMP
  return omp_get_thread_num();
#else
  return 0;
#endif
}

/// A borrowed `work(task, worker)`. With it a program compiles one parallel loop, and not one for
/// each use.
class Task {
 public:
  template <std::invocable<Index, int> Work>
  Task(const Work& work)
      : work_(&work), call_([](const void* erased, Index task, int worker) {
          (*static_cast<const Work*>(erased))(task, worker);
        }) {}

  void operator()(Index task, int worker) const { call_(work_, task, worker); }

 private:
  const void* work_;
  void (*call_)(const void*, Index, int);
};

/// Calls `work` for each task. Workers are numbered below `team_size`, and worker 0 is the calling
/// thread.
[[gnu::noinline]] inline void parallel_for(Index tasks, [[maybe_unused]] int threads,
                                           const Task& work) {
  FirstError error;
#ifdef _OPENMP
#pragma omp parallel for schedule(dynamic) num_threads(team_size(threads, tasks))
#endif
  for (Index task = 0; task < tasks; ++task) {
    error.attempt(task, [&] { work(task, worker_number()); });
  }
  error.rethrow();
}

/// Calls `work(item, block)` for each item, with one task for each block.
template <class Work>
void parallel_for_each(const Blocks& blocks, int threads, const Work& work) {
  parallel_for(blocks.count(), threads, [&](Index block, int /*worker*/) {
    const Range range = blocks[block];
    for (Index item = range.begin; item < range.end; ++item) {
      work(item, block);
    }
  });
}

/// Like `parallel_for`, and then calls `merge(task, worker)` for one task at a time, in order. A
/// sum taken there has the same bits for any number of threads.
[[gnu::noinline]] inline void parallel_for_ordered(Index tasks, [[maybe_unused]] int threads,
                                                   const Task& work, const Task& merge) {
  FirstError error;
#ifdef _OPENMP
#pragma omp parallel for ordered schedule(dynamic) num_threads(team_size(threads, tasks))
#endif
  for (Index task = 0; task < tasks; ++task) {
    error.attempt(task, [&] { work(task, worker_number()); });
#ifdef _OPENMP
#pragma omp ordered
#endif
    error.attempt(task, [&] { merge(task, worker_number()); });
  }
  error.rethrow();
}

/// An array of `size` sums, to which `add(range, sums)` adds ranges of items. Each share of at
/// least `least` items has sums of its own. The shares number a power of two, to divide evenly
/// among threads.
template <class Add>
Eigen::ArrayXd sum_in_shares(Index items, Index least, Index size, int threads, const Add& add) {
  const auto shares =
      static_cast<Index>(std::bit_floor<std::size_t>(std::clamp<Index>(items / least, 1, 256)));
  Eigen::ArrayXd total;
  std::vector<Eigen::ArrayXd> parts(team_size(threads, shares));
  parallel_for_ordered(
      shares, threads,
      [&](Index share, int worker) {
        Eigen::ArrayXd& sums = share == 0 ? total : parts[worker];
        if (sums.size() != size) {
          sums = large_array<double>(size);
        }
        sums.setZero();
        add(Range{items * share / shares, items * (share + 1) / shares}, sums.data());
      },
      [&](Index share, int worker) {
        if (share > 0) {
          total += parts[worker];
        }
      });
  return total;
}

inline void report(const Progress& progress, double fraction) {
  if (progress && !progress(fraction)) {
    throw Cancelled();
  }
}

inline void report(const Progress& progress, Index done, Index total) {
  report(progress, static_cast<double>(done) / static_cast<double>(total));
}

/// Calls `work`, and puts `state` back if `progress` cancels it. Only then is a copy needed.
template <class State, class Work>
void undone_if_cancelled(State& state, const Progress& progress, const Work& work) {
  State first = progress ? state : State();
  try {
    work();
  } catch (const Cancelled&) {
    if (progress) {
      state = std::move(first);
    }
    throw;
  }
}

}  // namespace waft::detail
