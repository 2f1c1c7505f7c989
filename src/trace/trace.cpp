#include "ssdsim/trace/trace.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "trace/input/cpu_files.hpp"
#include "trace/pass.hpp"

namespace ssdsim {
namespace {

/// Makes pass after pass over a file, and puts its name on whatever they have to say.
class FileTrace final : public Trace {
public:
    FileTrace(const std::string& path, TraceOptions options, bool will_rewind)
        : label_(path == "-" ? "standard input" : path),
          options_(std::move(options)),
          paths_(files_of_trace(path)) {
        labelling_errors([&] {
            for (const std::string& part : paths_)
                files_.push_back(std::make_shared<TraceFile>(part, will_rewind));
            start_pass();
        });
    }

    std::size_t read(std::span<Request> batch) override {
        std::size_t count = 0;
        labelling_errors([&] { count = pass_->read(batch); });
        return count;
    }

    void rewind() override {
        if (pass_->records_seen() >= furthest_) {
            furthest_ = pass_->records_seen();
            furthest_notes_ = pass_->notes();
            furthest_warnings_ = pass_->warnings();
        }
        labelling_errors([&] {
            for (const std::shared_ptr<TraceFile>& file : files_) file->rewind();
            start_pass();
        });
    }

    [[nodiscard]] bool has_arrival_times() const override { return pass_->has_times(); }
    [[nodiscard]] bool is_file_level() const override { return pass_->is_file_level(); }
    [[nodiscard]] std::optional<double> progress() const override {
        // Files that are merged by time advance together, so the largest tells best.
        return pass_->progress((*std::ranges::max_element(files_, {}, &TraceFile::size))->progress());
    }
    [[nodiscard]] std::string name() const override { return fmt::format("{} ({})", label_, format()); }
    [[nodiscard]] std::string format() const override { return pass_->format().name; }
    [[nodiscard]] std::string volume_name(std::uint32_t volume) const override {
        return pass_->volume_name(volume);
    }

    [[nodiscard]] std::string place_of(std::uint64_t ago) const override {
        const std::string place = pass_->place_of(ago);
        return place.empty() ? label_ : fmt::format("{}: {}", label_, place);
    }
    [[nodiscard]] EmptyTransfers empty_transfers() const override { return pass_->empty_transfers(); }
    [[nodiscard]] Time tick() const override { return pass_->tick(); }

    /// Those of the pass that went furthest, so that a repeat counts nothing twice.
    [[nodiscard]] std::vector<std::string> notes() const override {
        std::vector<std::string> notes = pass_->records_seen() > furthest_ ? pass_->notes() : furthest_notes_;
        if (paths_.size() > 1)
            notes.insert(
                notes.begin(),
                fmt::format("blktrace's {} files, one for each CPU, were merged by time", paths_.size()));
        return labelled(std::move(notes));
    }
    [[nodiscard]] std::vector<std::string> warnings() const override {
        return labelled(pass_->records_seen() > furthest_ ? pass_->warnings() : furthest_warnings_);
    }

    [[nodiscard]] std::string how_to_align(Bytes page) const override {
        return Aligner::advice(options_, page);
    }

private:
    [[nodiscard]] std::vector<std::string> labelled(std::vector<std::string> sentences) const {
        for (std::string& sentence : sentences) sentence = fmt::format("{}: {}", label_, sentence);
        return sentences;
    }

    void start_pass() {
        std::vector<CpuFile> cpus;
        cpus.reserve(files_.size());
        for (std::size_t i = 0; i < files_.size(); ++i) cpus.push_back({paths_[i], files_[i]});
        pass_ = std::make_unique<TracePass>(cpus.size() == 1 ? files_[0] : merge_cpu_files(cpus), options_);
    }

    template <class Action>
    void labelling_errors(Action action) {
        try {
            action();
        } catch (const InputError& error) {
            throw InputError(fmt::format("{}: {}", label_, error.what()));
        }
    }

    std::string label_;
    TraceOptions options_;
    std::vector<std::string> paths_;
    std::vector<std::shared_ptr<TraceFile>> files_;
    std::unique_ptr<TracePass> pass_;
    std::uint64_t furthest_ = 0;
    std::vector<std::string> furthest_notes_;
    std::vector<std::string> furthest_warnings_;
};

}  // namespace

std::unique_ptr<Trace> open_trace(const std::string& path, const TraceOptions& options, bool will_rewind) {
    return std::make_unique<FileTrace>(path, options, will_rewind);
}

}  // namespace ssdsim
