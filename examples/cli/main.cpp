// The waft command. This file has its flags and help.

#include <csignal>
#include <cstdio>
#include <cstring>
#include <exception>
#include <new>
#include <optional>
#include <string>

#include <CLI/CLI.hpp>

#include "estimate.hpp"
#include "run.hpp"

namespace {

constexpr auto estimate_examples = R"(Examples:
  waft estimate particles.csv --receptors receptors.csv --kernel quadweight --bandwidth 2
  waft estimate particles.csv --origin 0,-25,0 --spacing 2,1,1 --shape 51,51,21 --ground 0 --errors -o field.nc)";

constexpr auto run_examples = R"(Examples:
  waft run plume.toml -o plume.vti
  waft run hourly.toml --weather site.sfc --periods hours.nc -o summary.csv
Scenarios to start from are in share/waft/scenarios, or examples/cli/scenarios in the source.)";

void add_common(CLI::App& command, cli::CommonFlags& flags) {
  command
      .add_option("-o,--output", flags.output,
                  "A file that ends in .csv, .nc, .vti or .vtp; CSV is printed without one")
      ->type_name("FILE");
  command
      .add_option("--decimal", flags.decimal, "The decimal mark in tables: detect, point or comma")
      ->type_name("MARK");
  command.add_option("--threads", flags.threads, "How many; all of them by default");
  command.add_flag("-q,--quiet", flags.quiet, "Say nothing on standard error but errors");
}

CLI::App& add_estimate(CLI::App& app, cli::EstimateFlags& flags) {
  CLI::App& command =
      *app.add_subcommand("estimate", "Estimate concentrations from the particles of any model");
  const auto option = [&](const char* name, auto& value, const char* type, const char* help) {
    return command.add_option(name, value, help)->type_name(type);
  };
  const auto optional = [&](const char* name, std::optional<std::string>& value, const char* type,
                            const char* help) {
    command
        .add_option_function<std::string>(
            name, [&value](const std::string& text) { value = text; }, help)
        ->type_name(type);
  };
  option("PARTICLES", flags.particles, "FILE",
         "A table of x, y, z and perhaps mass (else 1 kg each); - is standard input")
      ->required();
  option("--receptors", flags.receptors, "FILE", "A table of x, y and z");
  auto* origin =
      option("--origin", flags.origin, "X,Y,Z", "A grid's first node, in place of receptors");
  auto* spacing = option("--spacing", flags.spacing, "DX,DY,DZ", "Between its nodes");
  auto* shape = option("--shape", flags.shape, "NX,NY,NZ", "How many there are");
  shape->needs(origin, spacing);
  origin->needs(shape);
  spacing->needs(shape);
  option("--estimator", flags.smoothing.estimator, "NAME",
         "cell-list (the default), direct, binned, adaptive or box");
  option("--kernel", flags.smoothing.kernel, "NAME",
         "quadweight (the default), epanechnikov, biweight, triweight, beta-spline or gaussian");
  optional("--bandwidth", flags.bandwidth, "H|HX,HY,HZ",
           "In metres, or a box's sides; without it, one is chosen");
  option("--neighbours", flags.smoothing.neighbours, "N",
         "Within each kernel of the adaptive estimator");
  optional("--ground", flags.ground, "Z", "The height of a reflecting ground");
  optional("--lid", flags.lid, "Z", "The height of a reflecting lid");
  command.add_flag("--errors", flags.errors, "Add the standard error of each concentration");
  return *command.footer(estimate_examples);
}

CLI::App& add_run(CLI::App& app, cli::RunFlags& flags) {
  CLI::App& command = *app.add_subcommand("run", "Run a scenario: weather, sources and receptors");
  command.add_option("SCENARIO", flags.scenario, "A TOML file")->type_name("FILE")->required();
  command.add_option("--weather", flags.weather, "In place of the scenario's own file of weather")
      ->type_name("FILE");
  command.add_option("--periods", flags.periods, "Write each period of a series, to .csv or .nc")
      ->type_name("FILE");
  command
      .add_option("--particles", flags.particles,
                  "Write the particles at the scenario's time, to .csv, .nc or .vtp")
      ->type_name("FILE");
  return *command.footer(run_examples);
}

int run_command(int argc, char** argv) {
  CLI::App app(
      "Follows a tracer through turbulent air, and estimates its mean concentration. Units are SI, "
      "and z is up.",
      "waft");
  app.set_version_flag("--version", "waft " WAFT_VERSION);
  app.require_subcommand(0, 1);
  app.get_formatter()->column_width(34);
  app.failure_message([](const CLI::App* /*app*/, const CLI::Error& error) {
    return "waft: " + std::string(error.what()) + "\nSee waft --help, or waft COMMAND --help.\n";
  });
  cli::CommonFlags common;
  cli::EstimateFlags estimate_flags;
  cli::RunFlags run_flags;
  CLI::App& estimate = add_estimate(app, estimate_flags);
  CLI::App& run = add_run(app, run_flags);
  add_common(estimate, common);
  add_common(run, common);
  app.footer(estimate_examples + std::string(run_examples).substr(std::strlen("Examples:")));
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  }
  if (!estimate && !run) {
    std::fputs(app.help().c_str(), stderr);
    return 2;
  }

  waft::detail::check_threads(common.threads);
  cli::Terminal terminal(common.quiet);
  if (estimate) {
    cli::Estimation(estimate_flags, common, terminal).run();
  } else {
    cli::Run(run_flags, common, terminal).run();
  }
  return 0;
}

}  // namespace

int main(int argc, char** argv) {
  // A limit on the size of files then gives an error, as a full disk does.
  std::signal(SIGXFSZ, SIG_IGN);
  int status = 1;
  try {
    status = run_command(argc, argv);
  } catch (const waft::Cancelled&) {
    std::fputs("waft: interrupted; the file that was being written is as it was before\n", stderr);
  } catch (const std::bad_alloc&) {
    std::fputs("waft: there is not enough memory; use fewer particles or receptors\n", stderr);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "waft: %s\n", std::string(waft::detail::cause_of(error)).c_str());
  }
  // A shell stops its script only if the program ends by the signal.
  if (!cli::Interruptible::go_on()) {
    std::raise(cli::Interruptible::caught);
  }
  return status;
}
