#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "trace/aligner.hpp"
#include "trace/coarse_clock.hpp"
#include "trace/record_reader.hpp"
#include "trace/timeline.hpp"

namespace ssdsim {

/// One reading of a trace: records are timed, filtered, aligned, numbered and spread into requests.
/// Its errors do not name the file.
class TracePass {
public:
    /// Throws an InputError unless there is a request.
    TracePass(std::shared_ptr<ByteStream> file, TraceOptions options);

    std::size_t read(std::span<Request> batch);

    [[nodiscard]] const TraceFormat& format() const { return reader_.format(); }
    [[nodiscard]] bool has_times() const { return timed_; }
    [[nodiscard]] bool is_file_level() const { return file_level_; }
    [[nodiscard]] const std::string& volume_name(std::uint32_t volume) const;
    /// As in `Source`.
    [[nodiscard]] std::string place_of(std::uint64_t ago) const;
    [[nodiscard]] std::uint64_t records_seen() const { return seen_; }
    /// The share of the pass that is done, given the share of the file that has been read.
    [[nodiscard]] std::optional<double> progress(std::optional<double> of_file) const;
    [[nodiscard]] std::vector<std::string> notes() const;
    [[nodiscard]] std::vector<std::string> warnings() const;
    [[nodiscard]] Time tick() const { return spreader_ ? spreader_->tick() : Time{}; }
    [[nodiscard]] EmptyTransfers empty_transfers() const {
        return ended_ && kept_ == seen_ && reader_.waiting() == 0 && !options_.until
                   ? reader_.parser().empty_transfers()
                   : EmptyTransfers{};
    }

private:
    static constexpr std::uint32_t unmet = ~std::uint32_t{0};
    static constexpr std::uint32_t unwanted = unmet - 1;
    static constexpr std::uint64_t never = ~std::uint64_t{0};

    void judge_clock();
    void spread_over(Time tick);
    bool next(Request& request);
    bool next_kept(Request& request);
    bool keeps(Request& request, std::span<const Record> records);
    std::uint32_t number_of(std::uint32_t volume);
    [[noreturn]] void fail_empty() const;

    TraceOptions options_;
    std::vector<std::string> wanted_volumes_;
    TraceNotes notes_;
    RecordReader reader_;
    Timeline timeline_;
    std::optional<Aligner> aligner_;
    std::optional<TieSpreader> spreader_;
    std::size_t horizon_ = Timeline::horizon;
    bool timed_ = true;
    bool file_level_ = false;
    bool past_until_ = false;
    bool ended_ = false;

    std::vector<std::uint32_t> numbers_;  // for each of the reader's volumes
    std::vector<std::uint32_t> origins_;  // and back
    std::optional<Request> first_;        // read early, to know that there is one
    Recent<std::uint64_t> places_;        // of the records that were kept
    Time start_{};
    std::uint64_t first_stamp_ = 0;
    std::uint64_t next_census_ = never;  // of ties, by the records seen
    std::uint64_t seen_ = 0;
    std::uint64_t kept_ = 0;
};

}  // namespace ssdsim
