#pragma once

#include <algorithm>
#include <cerrno>
#include <cstdint>
#include <filesystem>
#include <fstream>
#include <istream>
#include <string>
#include <string_view>
#include <system_error>
#include <utility>

#include <waft/core/detail/check.hpp>
#include <waft/io/detail/text.hpp>

namespace waft::detail {

inline std::ifstream open_input(const std::filesystem::path& path) {
  if (std::error_code ignored; std::filesystem::is_directory(path, ignored)) {
    fail(path.string(), " cannot be read: it is a folder");
  }
  std::ifstream file(path, std::ios::binary);
  if (!file) {
    fail(path.string(), " cannot be read: ", std::generic_category().message(errno));
  }
  return file;
}

/// The lines of a text, in memory that does not grow with it. UTF-16 becomes UTF-8, other bytes
/// stay as they are, and a line may end in LF, CR or both.
class TextLines {
 public:
  static constexpr std::size_t longest = std::size_t{1} << 20U;

  /// Messages call the text `name`.
  TextLines(std::istream& input, std::string name) : input_(input), name_(std::move(name)) {}

  /// False at the end. The line lasts until the next call.
  bool next(std::string_view& line) {
    std::size_t end = text_.find('\n', start_);
    while (end == std::string::npos && text_.size() - start_ <= longest && fill()) {
      end = text_.find('\n');
    }
    if (start_ == text_.size()) {
      return false;
    }
    ++number_;
    end = std::min(end, text_.size());
    line = std::string_view(text_).substr(start_, end - start_);
    if (line.size() > longest) {
      refuse(number_, "the line has more than ", longest, " bytes, which is the limit");
    }
    start_ = std::min(end + 1, text_.size());
    return true;
  }

  /// Of the last line, from 1.
  [[nodiscard]] std::int64_t number() const { return number_; }
  [[nodiscard]] const std::string& name() const { return name_; }

  template <class... Parts>
  [[noreturn]] void refuse(std::int64_t line, const Parts&... parts) const {
    fail(name_, ", line ", line, ": ", parts...);
  }

 private:
  enum class Encoding : std::uint8_t { unknown, bytes, little_endian, big_endian };

  /// Drops what has been read, and takes in more if there is any.
  bool fill() {
    text_.erase(0, std::exchange(start_, 0));
    block_.resize(std::size_t{1} << 16U);
    input_.read(block_.data(), std::ssize(block_));
    if (input_.bad()) {
      fail(name_, " cannot be read beyond line ", number_);
    }
    std::string_view bytes(block_.data(), input_.gcount());
    if (bytes.empty()) {
      return false;
    }
    if (encoding_ == Encoding::unknown) {
      bytes.remove_prefix(detect_encoding(bytes));
    }
    const std::size_t old_size = text_.size();
    append_lines(encoding_ == Encoding::bytes ? bytes : from_utf16(bytes));
    if (const std::size_t zero = text_.find('\0', old_size); zero != std::string::npos) {
      refuse(number_ + 1 + std::count(text_.data(), text_.data() + zero, '\n'),
             "there is a zero byte, so the file is damaged or is not text");
    }
    return true;
  }

  /// Returns the length of the byte-order mark.
  std::size_t detect_encoding(std::string_view bytes) {
    refuse_other_formats(bytes);
    if (bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF")) {
      encoding_ = bytes[0] == '\xFF' ? Encoding::little_endian : Encoding::big_endian;
      return 2;
    }
    encoding_ = Encoding::bytes;
    if (bytes.size() >= 4 && (bytes[0] == 0) == (bytes[2] == 0) &&
        (bytes[1] == 0) == (bytes[3] == 0) && (bytes[0] == 0) != (bytes[1] == 0)) {
      encoding_ = bytes[1] == 0 ? Encoding::little_endian : Encoding::big_endian;
    }
    return bytes.starts_with("\xEF\xBB\xBF") ? 3 : 0;
  }

  void refuse_other_formats(std::string_view bytes) const {
    if (bytes.starts_with("PK\3\4") || bytes.starts_with("\xD0\xCF\x11\xE0")) {
      fail(name_, " is a workbook or an archive; save the table as CSV");
    }
    if (bytes.starts_with("\x1F\x8B")) {
      fail(name_, " is compressed; unpack it first");
    }
    if (bytes.starts_with("CDF\1") || bytes.starts_with("CDF\2") || bytes.starts_with("\x89HDF")) {
      fail(name_, " is NetCDF, and a table of text is needed here");
    }
  }

  std::string_view from_utf16(std::string_view bytes) {
    if (bytes.size() % 2 != 0) {
      fail(name_, " is UTF-16, but ends in the middle of a character");
    }
    const std::size_t high = encoding_ == Encoding::little_endian ? 1 : 0;
    decoded_.clear();
    for (std::size_t n = 0; n < bytes.size(); n += 2) {
      const char32_t unit = static_cast<unsigned char>(bytes[n + high]) * 256U +
                            static_cast<unsigned char>(bytes[n + 1 - high]);
      const bool second = 0xDC00 <= unit && unit < 0xE000;
      const char32_t first = std::exchange(first_half_, 0);
      if (second != (first != 0)) {
        append_utf8(decoded_, U'\uFFFD');
      }
      if (0xD800 <= unit && unit < 0xDC00) {
        first_half_ = unit;
      } else if (!second) {
        append_utf8(decoded_, unit);
      } else if (first != 0) {
        append_utf8(decoded_, 0x10000 + (first - 0xD800) * 1024 + (unit - 0xDC00));
      }
    }
    return decoded_;
  }

  void append_lines(std::string_view more) {
    while (!more.empty()) {
      if (std::exchange(after_return_, false) && more[0] == '\n') {
        more.remove_prefix(1);
      }
      const std::size_t end = std::min(more.find('\r'), more.size());
      text_.append(more.substr(0, end));
      after_return_ = end < more.size();
      if (after_return_) {
        text_ += '\n';
      }
      more.remove_prefix(std::min(end + 1, more.size()));
    }
  }

  std::istream& input_;
  std::string name_;
  Encoding encoding_ = Encoding::unknown;
  std::string block_;
  std::string decoded_;
  char32_t first_half_ = 0;  ///< of a UTF-16 pair
  bool after_return_ = false;
  std::string text_;
  std::size_t start_ = 0;  ///< of the next line
  std::int64_t number_ = 0;
};

}  // namespace waft::detail
