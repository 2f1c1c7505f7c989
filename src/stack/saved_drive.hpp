#pragma once

#include "core/state_file.hpp"
#include "stack/stack.hpp"

namespace ssdsim {

/// What it takes to build the stack that a saved drive is loaded into. It comes first in the file.
struct SavedHead {
    Json config;
    /// A cache that is sized by the footprint of a trace keeps its size.
    Stack::Footprints footprints;
    /// For each plugin that was loaded, a line of its fingerprint, a blank and its file's name.
    std::string plugins = plugins_now();

    static std::string plugins_now();

    void persist(StateStream& state);
};

/// A saved drive whose head has been read. Every error is an InputError that names it.
class SavedDrive {
public:
    explicit SavedDrive(const std::string& path);
    SavedDrive(std::string name, std::string bytes);

    [[nodiscard]] const SavedHead& head() const { return head_; }
    [[nodiscard]] std::uint32_t checksum() const { return reader_->checksum(); }
    /// That of the run which saved it. Refuses it if `loading` differs in anything that shapes state.
    [[nodiscard]] Plan plan_fitting(const Plan& loading) const;
    /// A sentence for each of its plugins that has been rebuilt since.
    [[nodiscard]] std::vector<std::string> warnings() const;
    /// Has `persist` load all that follows the head. Once that has failed, it always does.
    void load(const std::function<void(StateStream&)>& persist);

private:
    void read_head();
    void naming_errors(const std::function<void()>& action);

    std::string name_;
    std::unique_ptr<StateReader> reader_;
    SavedHead head_;
    std::string error_;
};

}  // namespace ssdsim
