// Stopping and resuming `Dispersion`, `ParticleInCell`, `SphTransport`, `SphFlow` and `Downscaler`.
#pragma once

#include <filesystem>
#include <fstream>
#include <string>
#include <utility>

#include <waft/core/detail/archive_access.hpp>
#include <waft/core/detail/team.hpp>
#include <waft/io/detail/checkpoint_reader.hpp>
#include <waft/io/detail/checkpoint_writer.hpp>
#include <waft/io/detail/text_lines.hpp>

namespace waft {

namespace detail {

template <class Model>
Team team_of(const Model& model) {
  if constexpr (requires { ArchiveAccess::team(model); }) {
    return ArchiveAccess::team(model);
  } else {
    return {};
  }
}

inline std::filesystem::path own_file(std::filesystem::path path, const Team& team) {
  return team.size() == 1 ? path : path += '.' + std::to_string(team.rank());
}

}  // namespace detail

/// Saves all that a model's run has changed. The file that was there stays until the new one is
/// whole. Each of several ranks writes its own, with a dot and its number after the name.
template <class Model>
void save_checkpoint(const std::filesystem::path& path, const Model& model) {
  const detail::Team team = detail::team_of(model);
  team.together([&] {
    detail::checkpoint::Writer writer(detail::own_file(path, team));
    detail::ArchiveAccess::archived(model, writer);
    writer.end();
    team.agree();
    writer.commit();
  });
}

/// Puts a saved state into a model that was built as the saved one was: the air, the estimator and
/// the options are not in the file. With the same build, the run then goes on to the same bits. If
/// the file is refused, the model stays as it was.
template <class Model>
void load_checkpoint(const std::filesystem::path& path, Model& model) {
  const detail::Team team = detail::team_of(model);
  detail::ArchiveAccess::restore(model, team.together([&] {
    const std::filesystem::path own = detail::own_file(path, team);
    std::ifstream file = detail::open_input(own);
    detail::checkpoint::Reader reader(file, own.string());
    auto saved = detail::ArchiveAccess::archived(model, reader);
    reader.end();
    return saved;
  }));
}

}  // namespace waft
