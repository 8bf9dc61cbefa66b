#pragma once

#include <cmath>
#include <fstream>
#include <string>

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace support {

/// Clears the record of the process's peak memory. Only Linux can.
inline bool reset_peak() {
  return static_cast<bool>(std::ofstream("/proc/self/clear_refs") << "5" << std::flush);
}

/// The bytes by which `work` raises the process's resident memory at its peak, or NaN where that
/// cannot be measured.
template <class Work>
double peak_bytes(const Work& work) {
  const auto status = [](const std::string& field) {
    std::ifstream file("/proc/self/status");
    for (std::string line; std::getline(file, line);) {
      if (line.starts_with(field)) {
        return 1024 * std::stod(line.substr(field.size()));
      }
    }
    return std::nan("");
  };
#ifdef __GLIBC__
  malloc_trim(0);
#endif
  const bool reset = reset_peak();
  const double before = status("VmHWM:");
  work();
  return reset ? status("VmHWM:") - before : std::nan("");
}

}  // namespace support
