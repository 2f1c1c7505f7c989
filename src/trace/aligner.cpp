#include "trace/aligner.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace ssdsim {

bool Aligner::apply(Request& request, std::span<const Record> records) {
    if (request.length == 0 || manages_zones(request.op)) return true;
    Bytes start = request.offset, end = request.offset + request.length;
    if (mode_ == TraceOptions::Align::shift) {
        const Bytes shift = shift_of(records);
        start += shift;
        end += shift;
        unaligned_ += start % page_ != 0 ? 1 : 0;
    } else if (request.op == Op::trim) {
        // A trim must not take data that it did not name.
        start = divide_up(start, page_) * page_;
        end = std::max(start, end / page_ * page_);
    } else {
        start = start / page_ * page_;
        end = divide_up(end, page_) * page_;
    }
    if (end > Request::max_end || end - start > Request::max_length)
        throw InputError(fmt::format("--align takes the request at byte {} past the limits", request.offset));
    ++requests_;
    changed_ += start != request.offset || end - start != request.length ? 1 : 0;
    emptied_ += start == end ? 1 : 0;
    request.offset = start;
    request.length = end - start;
    return start < end;
}

Bytes Aligner::shift_of(std::span<const Record> records) {
    const std::uint32_t volume = records[0].volume;
    if (volume >= shifts_.size()) shifts_.resize(volume + 1);
    if (shifts_[volume]) return *shifts_[volume];

    std::vector<Bytes> wanted;
    for (const Record& record : records.first(std::min(records.size(), horizon)))
        if (record.volume == volume && record.length > 0)
            wanted.push_back((page_ - record.offset % page_) % page_);
    std::ranges::sort(wanted);
    std::ptrdiff_t most = 0;
    for (auto run = wanted.begin(); run != wanted.end();) {
        const auto end = std::upper_bound(run, wanted.end(), *run);
        if (end - run > most) shifts_[volume] = *run;
        most = std::max(most, end - run);
        run = end;
    }
    return *shifts_[volume];
}

std::string Aligner::advice(const TraceOptions& options, Bytes page) {
    const bool page_fits = options.align_to % page == 0;
    if (options.align == TraceOptions::Align::keep)
        return fmt::format("--align shift moves them and --align round makes them whole pages{}",
                           page_fits ? "" : ", with --align-to " + format_size(page));
    if (!page_fits)
        return fmt::format("They were aligned to pages of {}; give --align-to {}",
                           format_size(options.align_to), format_size(page));
    if (options.align == TraceOptions::Align::round) return {};
    return "A shift cannot mend these; --align round makes them whole pages";
}

std::string Aligner::note() const {
    if (mode_ == TraceOptions::Align::shift)
        return fmt::format("--align shift moved {} of {} requests; {} still start inside a {} page{}",
                           human_count(changed_), human_count(requests_), human_count(unaligned_),
                           format_size(page_), 2 * unaligned_ > requests_ ? ", so try --align round" : "");
    return fmt::format(
        "--align round changed {} of {} requests to whole {} pages{}", human_count(changed_),
        human_count(requests_), format_size(page_),
        emptied_ > 0 ? fmt::format("; {} trims held none, and were left out", human_count(emptied_)) : "");
}

}  // namespace ssdsim
