// ssdsim compare, and ssdsim calibrate
#include "calibration/calibrate.hpp"

#include <unistd.h>

#include "core/text.hpp"
#include "progress_bar.hpp"
#include "shared_options.hpp"
#include "ssdsim/core/output_file.hpp"

namespace ssdsim::cli {
namespace {

std::string shell_word(const std::string& word) {
    const auto is_plain = [](unsigned char c) {
        return std::isalnum(c) != 0 || std::string_view("+,-./:=_%").find(c) != std::string::npos;
    };
    if (!word.empty() && std::ranges::all_of(word, is_plain)) return word;
    return '\'' + join(split(word, '\''), R"('\'')") + '\'';
}

/// What the two commands share.
class AgainstMeasurements {
protected:
    void declare_shared(Options& o, const std::string& config_help) {
        o.values("measurements", "TABLE.csv", paths_,
                 "A table of measurements; or a fio job file, and the JSON that fio wrote for it.");
        o.value("--fio", "JOB.fio", fio_, "Another way to give the job file.");
        o.value("--config", "FILE", config_, config_help);
        o.values("--set", "PATH=VALUE", sets_, "Overrides a parameter of that.");
        o.value(
            "--json", "FILE|-", json_,
            "Writes each row's measured and simulated figures. With -, standard output holds nothing else.");
        o.value("--html", "FILE", html_, "Writes them as a report with charts.");
    }

    /// Reads the inputs, opens the outputs, and reports what `work` returns. `output` is one more of those.
    template <class Work>
    Status report(const std::optional<std::string>& output, Work work) {
        if (fio_) paths_.insert(paths_.begin(), *fio_);
        const calibration::Measurements measurements = calibration::read_measurements(paths_);
        if (!config_)
            throw InputError(
                "give --config: a preset that is like the drive, such as datacenter-tlc-2tb, "
                "consumer-tlc-1tb or zn540");
        Config config = Config::load(*config_);
        for (const std::string& assignment : sets_) config.set(assignment);

        std::vector<std::string> inputs = measurements.files, outputs;
        inputs.push_back(config.origin());
        for (const std::optional<std::string>& path : {output, json_, html_})
            if (path) outputs.push_back(*path == "/dev/stdout" ? "-" : *path);
        refuse_overwriting(inputs, outputs);
        std::optional<OutputFile> json, html;
        if (json_) json.emplace(*json_);
        if (html_) html.emplace(*html_);
        for (const std::string& warning : measurements.warnings) tell("warning", warning);

        try {
            const calibration::Comparison comparison =
                work(config, measurements, calibration::Watch{&catch_interrupts(), progress()});
            bar_.clear();
            if (json) finish(*json, comparison.to_json().dump(true) + '\n');
            if (html) finish(*html, comparison.html());
            if (std::ranges::count(outputs, "-") == 0) show(comparison.text());
            std::fflush(stdout);
            for (const std::string& note : comparison.notes) tell("note", note);
            for (const std::string& warning :
                 std::span(comparison.warnings).subspan(measurements.warnings.size()))
                tell("warning", warning);
            return Status::done;
        } catch (const calibration::Interrupted&) {
            bar_.clear();
            tell("interrupted", "nothing was written");
            return Status::interrupted;
        }
    }

    static void finish(OutputFile& file, const std::string& text) {
        file.write(text);
        file.commit();
    }

    std::vector<std::string> paths_, sets_;
    std::optional<std::string> fio_, config_, json_, html_;
    bool logs_stages_ = false;

private:
    /// A log gets a line for each stage, and now and then.
    std::function<void(const std::string&, const calibration::Point&)> progress() {
        return [this, last = std::string(), runs = 0](const std::string& stage,
                                                      const calibration::Point& point) mutable {
            ++runs;
            if (bar_.due())
                bar_.show(fmt::format("{}: run {}, {}", stage, runs, excerpt(point.name)), std::nullopt);
            if (!logs_stages_ || isatty(STDERR_FILENO) != 0) return;
            if (std::exchange(last, stage) != stage || runs % 250 == 0)
                tell("progress", fmt::format("{}: run {}", stage, runs));
        };
    }

    ProgressBar bar_;
};

class Compare : AgainstMeasurements {
public:
    void declare(Options& o) { declare_shared(o, "The simulated drive."); }
    Status run() { return report(std::nullopt, calibration::compare); }
};

class Calibrate : AgainstMeasurements {
public:
    void declare(Options& o) {
        declare_shared(o, "The drive to start from.");
        o.value("--output", "FILE|-", output_, "Gets the fitted config.");
        o.values("--fit", "PATH[=LOW..HIGH]", fit_, "Moves only these parameters. Commas part several.");
        o.values("--keep", "PATH", keep_, "Leaves these as they are, and moves the usual others.");
        o.values("--hold-out", "POINT|none", hold_out_,
                 "These are predicted by a first fit without them. By default: every third of each kind.");
    }

    Status run() {
        if (!output_) throw InputError("give --output FILE, for the fitted config");
        if (!fit_.empty() && !keep_.empty())
            throw InputError("--keep: with --fit all other parameters are kept. Give only one of the two");
        logs_stages_ = true;
        return report(output_, [&](const Config& base, const calibration::Measurements& measurements,
                                   const calibration::Watch& watch) {
            OutputFile file(*output_);
            calibration::FitOptions options{.fit = parted(fit_), .keep = parted(keep_), .command = command()};
            if (!hold_out_.empty())
                options.hold_out = hold_out_[0] == "none" && hold_out_.size() == 1
                                       ? std::vector<std::string>()
                                       : parted(hold_out_);
            calibration::Calibration done = calibration::calibrate(base, measurements, options, watch);
            finish(file, done.config.dump(true) + '\n');
            return std::move(done.comparison);
        });
    }

private:
    static std::vector<std::string> parted(const std::vector<std::string>& lists) {
        return lists.empty() ? lists : split(join(lists, ","), ',');
    }

    /// What decides the fit, and so not where its outputs go.
    [[nodiscard]] std::string command() const {
        std::string line = "ssdsim calibrate";
        for (const std::string& path : paths_) line += ' ' + shell_word(path);
        line += " --config " + shell_word(config_.value_or(""));
        for (const auto& [option, values] :
             {std::pair{"--set", &sets_}, {"--fit", &fit_}, {"--keep", &keep_}, {"--hold-out", &hold_out_}})
            for (const std::string& value : *values) line += fmt::format(" {} {}", option, shell_word(value));
        return line;
    }

    std::optional<std::string> output_;
    std::vector<std::string> fit_, keep_, hold_out_;
};

const Registration<Command> compare_command{
    {"compare", "Set a config's figures beside those measured on a real drive.", action_of<Compare>}};
const Registration<Command> calibrate_command{
    {"calibrate", "Fit a config to measurements of a real drive, and say how close it is.",
     action_of<Calibrate>}};

}  // namespace
}  // namespace ssdsim::cli
