#pragma once

#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <string>
#include <string_view>
#include <system_error>
#include <utility>

#if __has_include(<unistd.h>)
#include <unistd.h>
#endif

#include <waft/core/detail/check.hpp>

namespace waft::detail {

/// Writes a draft beside a file, which takes the file's place only when it is whole and on the
/// disk. Without `commit`, the draft goes and the file stays as it was.
///
/// A link is followed, and permissions are kept. A device or a pipe is written as it stands.
class AtomicFile {
 public:
  explicit AtomicFile(const std::filesystem::path& path) : name_(path.string()), target_(path) {
    namespace fs = std::filesystem;
    std::error_code ignored;
    const fs::file_status status = fs::status(path, ignored);
    if (fs::is_directory(status) || !path.has_filename()) {
      refuse<InvalidInput>(path.empty() ? "it has no name" : "it is a folder");
    }
    if (fs::exists(status) && !fs::is_regular_file(status)) {
      open(path, "wb");
      return;
    }
    for (int links = 0; fs::is_symlink(target_, ignored); ++links) {
      if (links == 40) {
        refuse<InvalidInput>("its links go round in a circle");
      }
      target_ = target_.parent_path() / fs::read_symlink(target_, ignored);
    }
    if (fs::exists(status)) {
      // Renaming would get round a file's protection, so this asks whether it may be written.
      open(target_, "r+b");
    }
    open_draft();
    if (fs::exists(status)) {
      fs::permissions(draft_, status.permissions(), ignored);
    }
  }

  AtomicFile(const AtomicFile&) = delete;
  AtomicFile& operator=(const AtomicFile&) = delete;

  ~AtomicFile() {
    file_.reset();
    if (std::error_code ignored; !draft_.empty()) {
      std::filesystem::remove(draft_, ignored);
    }
  }

  /// For a library that opens the file itself. Empty for a device or a pipe.
  [[nodiscard]] const std::filesystem::path& draft() const { return draft_; }

  void write(std::string_view bytes) {
    require_open();
    if (!bytes.empty() && std::fwrite(bytes.data(), 1, bytes.size(), file_.get()) != bytes.size()) {
      abandon();
    }
  }

  /// Puts the draft on the disk, after which a commit seldom fails.
  void flush() {
    require_open();
    if (std::fflush(file_.get()) != 0 || !synchronised()) {
      abandon();
    }
  }

  void commit() {
    flush();
    if (std::fclose(file_.release()) != 0) {
      abandon();
    }
    if (std::error_code error; !draft_.empty()) {
      std::filesystem::rename(draft_, target_, error);
      if (error) {
        refuse(error.message());
      }
      draft_.clear();
    }
  }

  template <class Error = RunFailed>
  [[noreturn]] void refuse(std::string_view cause) const {
    fail<Error>(name_, " cannot be written: ", cause);
  }

 private:
  struct Close {
    void operator()(std::FILE* file) const { std::fclose(file); }
  };

  void open(const std::filesystem::path& path, const char* mode) {
    file_.reset(std::fopen(path.string().c_str(), mode));
    if (!file_) {
      refuse<InvalidInput>(std::generic_category().message(errno));
    }
  }

  /// The first name that no other writer has taken.
  void open_draft() {
    const std::string stem = '.' + target_.filename().string().substr(0, 200) + ".draft";
    for (int n = 0;; ++n) {
      std::filesystem::path draft = target_.parent_path() / (stem + std::to_string(n));
      file_.reset();
      file_.reset(std::fopen(draft.string().c_str(), "wbx"));
      if (file_) {
        draft_ = std::move(draft);
        return;
      }
      if (errno != EEXIST) {
        refuse<InvalidInput>(errno == ENOENT ? "its folder does not exist"
                                             : std::generic_category().message(errno));
      }
    }
  }

  [[nodiscard]] bool synchronised() const {
#if __has_include(<unistd.h>)
    // Some file systems have no such operation.
    return draft_.empty() || fsync(fileno(file_.get())) == 0 || errno == EINVAL || errno == ENOTSUP;
#else
    return true;
#endif
  }

  void require_open() const {
    if (!file_) {
      refuse("it is already finished, or has failed");
    }
  }

  /// A draft with a piece missing must never be committed.
  [[noreturn]] void abandon() {
    const std::string cause = std::generic_category().message(errno);
    file_.reset();
    refuse(cause);
  }

  std::string name_;
  std::filesystem::path target_;
  std::filesystem::path draft_;
  std::unique_ptr<std::FILE, Close> file_;
};

}  // namespace waft::detail
