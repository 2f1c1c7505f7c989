#include "trace/pass.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <limits>
#include <utility>

#include "core/text.hpp"
#include "trace/options.hpp"

namespace ssdsim {

TracePass::TracePass(std::shared_ptr<ByteStream> file, TraceOptions options)
    : options_(std::move(options)),
      wanted_volumes_(option_items(options_.volume)),
      reader_(std::move(file), options_, notes_) {
    const std::size_t wanted = options_.sort ? std::numeric_limits<std::size_t>::max() / 2 : horizon_;
    const std::span<Record> records = reader_.peek(wanted);
    reader_.throw_held_error();
    if (options_.sort) std::ranges::stable_sort(records, {}, &Record::time_ns);
    timed_ = reader_.parser().has_times();
    file_level_ = reader_.parser().is_file_level();
    if (!timed_)
        notes_.add(
            "it has no times. Wherever they are needed, as by --until, its requests are given nominal ones, "
            "1 ms apart");
    if (!records.empty()) first_stamp_ = records[0].time_ns;
    if (timed_ && !options_.keep_ties && options_.tick) spread_over(*options_.tick);
    if (timed_ && !options_.keep_ties && !options_.tick) next_census_ = 0;

    if (options_.align != TraceOptions::Align::keep) aligner_.emplace(options_);
    if (options_.align == TraceOptions::Align::shift) {
        if (file_level_) throw InputError("--align shift is for volumes, and this is a file-level trace");
        horizon_ = Aligner::horizon;
    }
    Request first;
    if (!next(first)) fail_empty();
    first_ = first;
}

std::size_t TracePass::read(std::span<Request> batch) {
    std::size_t count = 0;
    if (first_ && !batch.empty()) batch[count++] = *std::exchange(first_, std::nullopt);
    while (count < batch.size() && (count == 0 || !reader_.fails_next()) && next(batch[count])) ++count;
    return count;
}

inline bool TracePass::next_kept(Request& request) {
    while (!past_until_) {
        std::span<const Record> records = reader_.peek(horizon_);
        if (records.empty()) break;
        if (timeline_.leaps_to(records[0].time_ns)) records = reader_.peek(Timeline::far_horizon);
        reader_.take();
        const Record& record = records[0];
        const Time time =
            timed_ ? timeline_.next(records, notes_) : Time(1ms) * static_cast<std::int64_t>(seen_);
        ++seen_;
        past_until_ = options_.until && time >= *options_.until;
        request = {time, record.op, 0, record.stream, record.volume, record.offset, record.length};
        if (past_until_ || !keeps(request, records)) continue;
        places_.add(record.place);
        return true;
    }
    return false;
}

// A trace may start too quietly to show its clock.
void TracePass::judge_clock() {
    const std::optional<Time> tick = coarse_tick(reader_, first_stamp_, notes_);
    next_census_ = tick || reader_.waiting() < tie_sample ? never : seen_ + reader_.waiting() - 1;
    if (tick && *tick > 0ns) spread_over(*tick);
}

void TracePass::spread_over(Time tick) {
    spreader_.emplace(tick);
    places_.keep(TieSpreader::most_held / 4);
}

std::string TracePass::place_of(std::uint64_t ago) const {
    const std::uint64_t index = kept_ - 1 - ago;
    const std::optional<std::uint64_t> place = places_.at(index);
    return ago >= kept_ ? "" : place ? reader_.describe(*place) : fmt::format("request {}", index + 1);
}

bool TracePass::next(Request& request) {
    if (seen_ >= next_census_ && !ended_) judge_clock();
    ended_ = ended_ || !(spreader_ ? spreader_->next(request, [&](Request& kept) { return next_kept(kept); })
                                   : next_kept(request));
    if (ended_) return false;
    if (kept_++ == 0) start_ = request.time;
    request.time -= start_;
    ended_ = kept_ == options_.limit;
    return true;
}

inline bool TracePass::keeps(Request& request, std::span<const Record> records) {
    const std::uint32_t volume = request.volume;
    if (volume >= numbers_.size()) numbers_.resize(volume + 1, unmet);
    if (request.time < options_.from || numbers_[volume] == unwanted) return false;
    if (numbers_[volume] == unmet && !wanted_volumes_.empty() &&
        std::ranges::find(wanted_volumes_, reader_.volume_names()[volume]) == wanted_volumes_.end()) {
        numbers_[volume] = unwanted;
        return false;
    }
    if (aligner_ && !aligner_->apply(request, records)) return false;
    request.volume = number_of(volume);
    return true;
}

inline std::uint32_t TracePass::number_of(std::uint32_t volume) {
    if (numbers_[volume] == unmet) {
        numbers_[volume] = static_cast<std::uint32_t>(origins_.size());
        origins_.push_back(volume);
    }
    return numbers_[volume];
}

const std::string& TracePass::volume_name(std::uint32_t volume) const {
    return reader_.volume_names()[origins_.at(volume)];
}

std::optional<double> TracePass::progress(std::optional<double> of_file) const {
    const auto share = [](auto part, auto whole) {
        return static_cast<double>(part) / static_cast<double>(whole);
    };
    if (ended_) return 1.0;
    std::optional<double> done = of_file;
    if (done) *done *= share(seen_, seen_ + reader_.waiting());
    if (options_.limit) done = std::max(done.value_or(0), share(kept_, *options_.limit));
    if (options_.until)
        done = std::max(done.value_or(0), share(timeline_.now().count(), options_.until->count()));
    return done;
}

std::vector<std::string> TracePass::notes() const {
    std::vector<std::string> notes = notes_.sentences();
    if (const std::string guess = reader_.parser().guessed_time_unit(); !guess.empty())
        notes.push_back(
            fmt::format("the file does not give its time unit. It was taken as {}, so what was read "
                        "lasts {}. If that is wrong, give --time-unit",
                        guess, human_time(microseconds(timeline_.now()))));
    if (spreader_ && !spreader_->note().empty()) notes.push_back(spreader_->note());
    if (aligner_) notes.push_back(aligner_->note());
    for (const std::string& name : wanted_volumes_)
        if (ended_ && std::ranges::find(reader_.volume_names(), name) == reader_.volume_names().end())
            notes.push_back(fmt::format("--volume: there was no volume `{}`", excerpt(name)));
    return notes;
}

std::vector<std::string> TracePass::warnings() const {
    std::vector<std::string> warnings = notes_.warnings();
    for (std::string& warning : reader_.warnings()) warnings.push_back(std::move(warning));
    if (seen_ >= Timeline::horizon && 2 * timeline_.overruled() > seen_)
        warnings.push_back(
            fmt::format("{} of {} requests are out of order, and lost their times. Give --sort; or "
                        "--columns, if another column holds the time",
                        human_count(timeline_.overruled()), human_count(seen_)));
    return warnings;
}

void TracePass::fail_empty() const {
    std::vector<std::string> parts = notes_.sentences();
    if (seen_ == 0) {
        parts.insert(parts.begin(), fmt::format("it holds no requests, read as {}", format().name));
        throw InputError(join(parts, "; "));
    }
    const std::vector<std::string>& names = reader_.volume_names();
    parts.assign(names.begin(), names.begin() + std::min<std::ptrdiff_t>(std::ssize(names), 20));
    throw InputError(
        fmt::format("--volume, --from, --until and --align leave none of its requests. What was read "
                    "lasts {}, and has the volumes {}",
                    human_time(microseconds(timeline_.now())), excerpt(join(parts, ", "))));
}

}  // namespace ssdsim
