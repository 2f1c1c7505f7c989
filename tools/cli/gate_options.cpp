#include "gate_options.hpp"

#include <fmt/core.h>

#include <filesystem>
#include <fstream>

#include "ssdsim/core/output_file.hpp"

namespace ssdsim::cli {

void declare_comparison_options(Options& o, Gate& gate) {
    o.values("--only", "PATTERN", gate.only,
             "Compares only these figures: summary.waf, host.latency, '*.p99_us'.");
    o.values("--ignore", "PATTERN", gate.ignore, "Leaves these out.");
    o.values("--tolerance", "[PATTERN=]AMOUNT", gate.tolerances,
             "How far a figure may be from the baseline: 1%, 'host.latency=10%', '*.max_us=2ms'. By default, "
             "not at all.");
    o.flag("--worse-only", gate.worse_only,
           "Fails only on a figure that has got worse, by the direction that `ssdsim describe` gives.");
}

void declare_gate_options(Options& o, Gate& gate) {
    o.values("--expect", "'PATH OP VALUE'", gate.expect,
             "Exits with 1 unless it holds: 'summary.waf<=3.4', 'ftl.waf=3.35+-1%', "
             "'nand.erases/host.writes<5%'.");
    o.values("--expect-file", "FILE", gate.expect_files, "Has an expectation on each line.");
    declare_comparison_options(o, gate);
    o.flag("--strict", gate.strict, "Exits with 1 if a run gives a warning.");
}

void VerdictFiles::declare(Options& o) {
    o.value("--junit", "FILE", junit, "Writes each check as a test in JUnit's XML, for a CI server.");
    o.value("--markdown", "FILE", markdown, "Writes the verdict as Markdown, for a CI's summary.");
}

std::vector<std::string> VerdictFiles::paths() const {
    std::vector<std::string> paths;
    for (const std::optional<std::string>& path : {junit, markdown})
        if (path) paths.push_back(*path);
    return paths;
}

void VerdictFiles::require_writable() const {
    for (const std::string& path : paths()) const OutputFile can_be_written(path);
}

void VerdictFiles::write(const GateVerdict& verdict) const {
    if (junit) write_file(*junit, verdict.junit());
    if (markdown) write_file(*markdown, verdict.markdown());
}

Status VerdictFiles::replaced_on_error(const std::function<Status()>& command) const {
    // The error may be that the path is of an input, so only a verdict is replaced.
    const auto earlier = [](const std::optional<std::string>& path, std::string_view mark) {
        std::string head(100, ' ');
        if (std::error_code error; path && std::filesystem::is_regular_file(*path, error))
            std::ifstream(*path).read(head.data(), std::ssize(head));
        return head.find(mark) == std::string::npos ? std::nullopt : path;
    };
    try {
        return command();
    } catch (const InputError& error) {
        VerdictFiles{earlier(junit, R"(<testsuites name="ssdsim")"), earlier(markdown, "## The gate ")}.write(
            verdict_on(error));
        throw;
    }
}

GateVerdict verdict_on(const InputError& error) {
    return {{{.name = "input", .outcome = GateVerdict::Check::Outcome::error, .message = error.what()}}};
}

std::vector<std::string> inputs_of(const Gate& gate) {
    std::vector<std::string> inputs = gate.expect_files;
    if (gate.baseline) inputs.push_back(*gate.baseline);
    return inputs;
}

std::string text_of(const GateVerdict::Check& check) {
    constexpr std::size_t most_details = 8;
    std::string text =
        check.name.starts_with("claim: ") ? fmt::format("{}: {}", check.name, check.message) : check.message;
    for (const std::string& line : check.details(most_details)) text += "\n          " + line;
    return text;
}

bool tell_verdict(const GateVerdict& verdict) {
    constexpr std::size_t most_told = 20;
    std::size_t failures = 0;
    for (const GateVerdict::Check& check : verdict.checks)
        if (check.outcome == GateVerdict::Check::Outcome::failed && ++failures <= most_told)
            tell("failed", (check.point.empty() ? "" : check.point + ": ") + text_of(check));
    if (verdict.gates()) tell("gate", verdict.headline());
    return failures != 0;
}

}  // namespace ssdsim::cli
