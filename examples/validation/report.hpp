#pragma once

// What the validation programs share: a table and a verdict.

#include <array>
#include <charconv>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <exception>
#include <filesystem>
#include <functional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <waft/io/detail/atomic_file.hpp>

#include "flags.hpp"

namespace validation {

/// Each number in the fewest digits that identify it.
inline std::string csv_line(const std::vector<double>& numbers) {
  std::string line;
  for (const double number : numbers) {
    std::array<char, 32> text{};
    line.append(text.data(), std::to_chars(text.data(), text.data() + text.size(), number).ptr) +=
        ',';
  }
  line.back() = '\n';
  return line;
}

/// A file that is already there is replaced only by a complete one.
inline void save(const std::filesystem::path& path, const std::string& text) {
  waft::detail::AtomicFile file(path);
  file.write(text);
  file.commit();
}

/// Keeps rows of numbers as CSV, and prints them as they come unless it is `quiet`.
class Table {
 public:
  void columns(const std::vector<std::string>& names, bool quiet = false) {
    quiet_ = quiet;
    for (const std::string& name : names) {
      print("%14s", name.c_str());
      csv_ += name + ',';
    }
    print("%s", "\n");
    csv_.back() = '\n';
  }

  void row(const std::vector<double>& numbers) {
    for (const double number : numbers) {
      print("%14.4g", number);
    }
    print("%s", "\n");
    csv_ += csv_line(numbers);
  }

  [[nodiscard]] const std::string& csv() const { return csv_; }

 private:
  template <class Value>
  void print(const char* format, Value value) const {
    if (!quiet_) {
      std::printf(format, value);
    }
  }

  std::string csv_;
  bool quiet_ = false;
};

/// Prints a case's figure for the first table of docs/validation.md, as `printf` would.
template <class... Values>
void result(const char* format, Values... values) {
  std::fputs("\nResult: ", stdout);
  std::printf(format, values...);
  std::puts("");
}

/// Thrown by a program that has no measurements to work on, which is no failure.
struct Skipped : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// DIR, or else the folder `name` in $WAFT_DATA.
inline std::filesystem::path data_folder(const Flags& flags, const std::string& name) {
  if (flags.has("DIR")) {
    return flags.text("DIR", "");
  }
  // NOLINTNEXTLINE(concurrency-mt-unsafe): no thread has started yet
  if (const char* data = std::getenv("WAFT_DATA"); data != nullptr) {
    return std::filesystem::path(data) / name;
  }
  if (flags.has("--out")) {
    throw UsageError("DIR is missing");
  }
  throw Skipped(
      "Skipped: name the folder of measurements, or set WAFT_DATA to the one that holds " + name);
}

/// The result of `work`, and the seconds that it took.
template <class Work>
auto timed(const Work& work) {
  const auto start = std::chrono::steady_clock::now();
  auto result = work();
  const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
  return std::pair(std::move(result), taken.count());
}

/// Runs `check`, which fills a table and says whether it passed. `--out FILE` saves the table.
/// `usage` shows the program's other flags.
inline int run(int argc, char** argv, const std::string& usage,
               const std::function<bool(Table&, const Flags&)>& check) {
  const std::string all = usage + (usage.empty() ? "" : " ") + "[--out FILE.csv]";
  try {
    if (argc == 2 && std::string_view(argv[1]) == "--help") {
      std::printf("usage: %s %s\n", argv[0], all.c_str());
      return 0;
    }
    const Flags flags({argv + 1, argv + argc}, all);
    Table table;
    const bool passed = check(table, flags);
    if (const std::string path = flags.text("--out", ""); flags.has("--out")) {
      save(path, table.csv());
      std::printf("Wrote %s\n", path.c_str());
    }
    std::puts(passed ? "" : "FAILED\n");
    return passed ? 0 : 1;
  } catch (const Skipped& reason) {
    std::printf("%s\n\n", reason.what());
    return 0;
  } catch (const UsageError& error) {
    std::fprintf(stderr, "%s\nusage: %s %s\n", error.what(), argv[0], all.c_str());
    return 2;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}

inline int run(int argc, char** argv, const std::function<bool(Table&)>& check) {
  return run(argc, argv, "", [&](Table& table, const Flags& /*flags*/) { return check(table); });
}

}  // namespace validation
