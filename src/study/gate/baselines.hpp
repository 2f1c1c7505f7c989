#pragma once

#include <map>

#include "study/gate/judge.hpp"
#include "study/grid.hpp"

namespace ssdsim::study {

/// The baseline of each row of a sweep. `path` is a result, which serves all; an earlier sweep's folder; or
/// it stands for named baselines: PATH.json if there is no axis, and otherwise PATH/POINT.json.
class Baselines {
public:
    /// Unless they `may_be_missing`, it throws an InputError if there are none.
    Baselines(const std::string& path, const Grid& grid, bool may_be_missing);

    /// It need not exist. Empty if an earlier sweep has no such point.
    [[nodiscard]] const std::string& file(std::size_t row) const { return files_[row]; }
    /// The file of expectations beside a named baseline; else empty.
    [[nodiscard]] std::string budget_file(std::size_t row) const;
    /// The baselines and budgets that no row has.
    [[nodiscard]] const std::vector<std::string>& orphans() const { return orphans_; }

private:
    void find_in_sweep(const std::string& folder, const Grid& grid);
    void find_named(const std::string& path, const Grid& grid);

    std::vector<std::string> files_;
    std::vector<std::string> orphans_;
    bool named_ = false;
};

/// The baselines and budgets at a path, as `Baselines` would name them.
std::vector<std::string> named_baselines(const std::string& path);

/// Or is that folder. Neither need exist.
bool lies_in(const std::string& path, const std::string& folder);

/// A file with no point fails. If it `updates`, a baseline is removed in place of that; a budget is someone's
/// own work.
Check check_orphan(const std::string& file, bool updates);

}  // namespace ssdsim::study
