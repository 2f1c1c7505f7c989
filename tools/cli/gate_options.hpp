#pragma once

#include "command.hpp"
#include "ssdsim/core/error.hpp"
#include "ssdsim/study/gate.hpp"

namespace ssdsim::cli {

/// Which figures are compared, and how closely.
void declare_comparison_options(Options& options, Gate& gate);
/// Those, the expectations and `--strict`.
void declare_gate_options(Options& options, Gate& gate);

/// `--junit` and `--markdown`.
struct VerdictFiles {
    std::optional<std::string> junit, markdown;

    void declare(Options& options);
    [[nodiscard]] std::vector<std::string> paths() const;
    /// So that no run is wasted.
    void require_writable() const;
    void write(const GateVerdict& verdict) const;
    /// Runs the command. After bad input, no earlier verdict stays behind for a CI to publish.
    Status replaced_on_error(const std::function<Status()>& command) const;
};

GateVerdict verdict_on(const InputError& error);

/// The files that a gate reads.
std::vector<std::string> inputs_of(const Gate& gate);

/// A check's message, with its first few details indented below.
std::string text_of(const GateVerdict::Check& check);
/// Prints to standard error what failed but for the runs themselves, and then the headline. Nothing if there
/// was no gate. Returns whether any such check failed.
bool tell_verdict(const GateVerdict& verdict);

}  // namespace ssdsim::cli
