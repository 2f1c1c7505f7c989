#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "ssdsim/core/data_folder.hpp"
#include "ssdsim/core/json.hpp"

namespace ssdsim {

/// A config as the user wrote it, with any overrides. Its keys are checked when it is used.
class Config {
public:
    /// The version of the format that this release writes, and the newest that it reads.
    static constexpr std::uint64_t format_version = 1;

    /// `origin` names it in messages. A result file stands for the config inside it.
    explicit Config(Json document, std::string origin = "config");
    static Config load(const std::string& path);
    static Config parse(std::string_view text, const std::string& origin = "config");
    /// The config that a drive was saved with, set to load it, and without that run's warm-up, repeats,
    /// speed, power cuts and tenants.
    static Config of_saved_drive(const std::string& path);

    /// Overrides the parameter at a dotted path: `set("ftl.spare", 0.2)`. A workload's `preset`, `duration`
    /// and `bytes`, and `spare` and `blocks_per_plane`, also drop the keys that would hide them, but for
    /// those that were set too.
    Config& set(std::string_view path, Json value);
    /// The same as on the command line: "ftl.gc.policy=fifo".
    Config& set(std::string_view assignment);
    /// Makes each tenant's trace that lies in `folder` an absolute path. `load` does that with the file's
    /// own.
    Config& find_traces_in(const std::string& folder);
    /// Takes a component out.
    void remove(std::string_view name) { document_.erase(name); }
    /// A value as it is typed on the command line: JSON if it is that, and otherwise text.
    static Json value_of(std::string_view text);

    [[nodiscard]] const Json& document() const { return document_; }
    [[nodiscard]] const std::string& origin() const { return origin_; }
    /// The paths that were set.
    [[nodiscard]] const std::vector<std::string>& overrides() const { return overrides_; }
    /// The result that it was taken from; null if it is a plain config.
    [[nodiscard]] const Json& result() const { return result_; }
    /// The document with every default filled in. Throws an InputError for a bad key or value.
    [[nodiscard]] Json resolved() const;

private:
    void make_way_for_size(const std::string& section, std::string_view key);
    void make_way_for_length(const std::string& section);
    void make_way_for_preset(std::string_view section, std::string_view preset);

    Json document_;
    std::string origin_;
    std::vector<std::string> overrides_;
    Json result_;
};

}  // namespace ssdsim
