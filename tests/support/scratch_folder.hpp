#pragma once

#include <filesystem>
#include <random>
#include <string>
#include <system_error>

namespace support {

/// A new, empty folder, which goes when this does.
class ScratchFolder {
 public:
  ScratchFolder() {
    std::random_device entropy;
    do {
      path_ = std::filesystem::temp_directory_path() / ("waft-test-" + std::to_string(entropy()));
    } while (!std::filesystem::create_directory(path_));
  }

  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;

  ~ScratchFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }

  std::filesystem::path operator/(const std::string& name) const { return path_ / name; }

 private:
  std::filesystem::path path_;
};

}  // namespace support
