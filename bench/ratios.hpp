#pragma once

// Runs Google Benchmark, and then prints ratios between benchmarks of the same run.

#include <algorithm>
#include <cstdio>
#include <functional>
#include <map>
#include <string>
#include <vector>

#include <benchmark/benchmark.h>

namespace bench {

/// How many times more items `fast` handles in a second than `slow`.
struct Ratio {
  std::string label;
  std::string fast;
  std::string slow;
};

/// Registers `work`, which does its job once and returns the number of items that it handled.
inline void add(const std::string& name, const std::function<double()>& work) {
  const auto measure = [work](benchmark::State& state) {
    double items = 0;
    while (state.KeepRunning()) {
      items += work();
    }
    state.counters["rate"] = benchmark::Counter(items, benchmark::Counter::kIsRate);
  };
  benchmark::RegisterBenchmark(name.c_str(), measure)->Unit(benchmark::kMillisecond)->UseRealTime();
}

/// Prints and keeps the median of each benchmark's repetitions.
class MedianReporter : public benchmark::ConsoleReporter {
 public:
  MedianReporter() : ConsoleReporter(OO_Tabular) {}

  void ReportRuns(const std::vector<Run>& runs) override {
    for (const Run& run : runs) {
      if (run.aggregate_name == "median" || run.repetitions == 1) {
        rates[run.run_name.function_name] = run.counters.at("rate");
        ConsoleReporter::ReportRuns({run});
      }
    }
  }

  std::map<std::string, double> rates;
};

/// Repetitions are interleaved, so that a slow spell of the machine falls on both sides of a ratio.
inline int run(int argc, char** argv, const std::vector<Ratio>& ratios) {
  std::string repeat = "--benchmark_repetitions=7";
  std::string interleave = "--benchmark_enable_random_interleaving=true";
  std::vector<char*> arguments{argv[0], repeat.data(), interleave.data()};
  arguments.insert(arguments.end(), argv + 1, argv + argc);
  int count = static_cast<int>(arguments.size());
  benchmark::Initialize(&count, arguments.data());
  if (benchmark::ReportUnrecognizedArguments(count, arguments.data())) {
    return 2;
  }

  MedianReporter reporter;
  benchmark::RunSpecifiedBenchmarks(&reporter);
  std::puts("");
  for (const auto& [label, fast, slow] : ratios) {
    if (reporter.rates.contains(fast) && reporter.rates.contains(slow)) {
      std::printf("%10.2f x  %s\n", reporter.rates[fast] / reporter.rates[slow], label.c_str());
    }
  }
  return 0;
}

}  // namespace bench
