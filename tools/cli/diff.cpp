// ssdsim diff A.json B.json
#include <fmt/core.h>

#include "gate_options.hpp"
#include "ssdsim/core/error.hpp"
#include "study/gate/judge.hpp"

namespace ssdsim::cli {
namespace {

class Diff {
public:
    void declare(Options& o) {
        o.value("old", "A.json", old_, "A result, or a baseline.");
        o.value("new", "B.json", new_, "The one to hold against it.");
        declare_comparison_options(o, gate_);
    }

    [[nodiscard]] Status run() const {
        if (!old_ || !new_)
            throw InputError("give two results, as --json writes them: ssdsim diff A.json B.json");
        const Json old = study::load_result(*old_), now = study::load_result(*new_);
        const study::Judge judge(gate_);
        std::set<std::string> paths;
        for (const Json* result : {&old, &now})
            for (const auto& figure : study::figures_in(*result)) paths.insert(figure.first);
        judge.rules().require_matching(paths);

        study::Check check = judge.compare(old, now);
        if (!check.is_bad()) check.causes = study::differences_of_runs(old, now);
        std::string text = check.message + '\n';
        for (const std::string& line : check.details()) text += fmt::format("  {}\n", line);
        show(text);
        return check.is_bad() ? Status::failed : Status::done;
    }

private:
    std::optional<std::string> old_, new_;
    Gate gate_;
};

const Registration<Command> diff_command{
    {"diff",
     "Show how two results differ in figures, config, traces and version. Exits with 1 if figures do.",
     action_of<Diff>}};

}  // namespace
}  // namespace ssdsim::cli
