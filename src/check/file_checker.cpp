#include "check/file_checker.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace ssdsim {
namespace {

Stamp line_stamp(FilePage page, unsigned line, std::uint64_t version) {
    return Stamp::of(Lpn(scramble(page.file) + page.page * FilePage::lines + line), version);
}

bool is_version_of_line(FilePage page, unsigned line, Stamp stamp) {
    return stamp == Stamp{} || stamp == line_stamp(page, line, stamp.version());
}

std::string describe_line(FilePage page, unsigned line, Stamp stamp) {
    if (stamp == Stamp{}) return "nothing";
    return is_version_of_line(page, line, stamp) ? fmt::format("version {}", stamp.version())
                                                 : "torn or foreign data";
}

std::string wrong_line(FilePage page, unsigned line, Stamp found, Stamp wanted) {
    return fmt::format("line {} of page {} of file {} gives {}, and should give {}", line, page.page,
                       page.file, describe_line(page, line, found), describe_line(page, line, wanted));
}

}  // namespace

FileChecker::FileChecker(const Context& context, FileLayer& layer, Findings& findings)
    : layer_(&layer), promise_(layer.promise()), findings_(findings), may_fail_(context.power.may_fail()) {
    if (may_fail_) layer.set_witness(this);
}

PageImage* FileChecker::before(const Request& request) {
    const std::uint32_t file = request.volume;
    switch (request.op) {
        // A page that the layer forgets to deliver must not pass for a blank one.
        case Op::read: image_.fill(Stamp::torn()); break;
        case Op::write: write(request); break;
        case Op::truncate: truncate(request); break;
        case Op::unlink: discard({{file, 0}, {file, FilePage::end}}); break;
        case Op::trim:
            discard({{file, divide_up(request.offset, FilePage::size)},
                     {file, (request.offset + request.length) / FilePage::size}});
            break;
        default: break;
    }
    return &image_;
}

void FileChecker::after(const Request& request) {
    if (request.op == Op::read) compare(FilePage::of(request), image_);
    if (request.op == Op::fsync) settle({{request.volume, 0}, {request.volume, FilePage::end}});
    if (request.op == Op::flush) exposed_.clear();
    for (const FilePage page : discarded_) compare(page, layer_->peek(page));
    discarded_.clear();
    replaced_.reset();
    transaction_ = {};
}

PageImage& FileChecker::change(FilePage page, LineSet lines) {
    PageImage& expected = expected_[page];
    if (may_fail_) {
        exposed_.try_emplace(page, Exposure{expected, version_}).first->second.in_dram |= lines;
        replaced_.emplace(page, expected);
    }
    return expected;
}

void FileChecker::write(const Request& request) {
    const FilePage page = FilePage::of(request);
    const LineSet lines = lines_touched(request.offset, request.length);
    PageImage& expected = change(page, lines);
    ++version_;
    image_ = {};
    for_each_line(lines, [&](unsigned line) {
        const Stamp data = line_stamp(page, line, version_);
        image_[line] = request.length == FilePage::size ? data : data.patched(expected[line]);
        expected[line] = data;
    });
}

void FileChecker::truncate(const Request& request) {
    const FilePage last = FilePage::of(request);
    discard({{last.file, divide_up(request.offset, FilePage::size)}, {last.file, FilePage::end}});
    const std::uint64_t kept = divide_up(request.offset % FilePage::size, FilePage::line_size);
    if (kept == FilePage::lines || !expected_.contains(last)) return;
    const LineSet tail = line_run(kept, FilePage::lines - kept);
    PageImage& expected = change(last, tail);
    for_each_line(tail, [&](unsigned line) { expected[line] = {}; });
    if (may_fail_) exposed_.at(last).blanked |= tail;
}

void FileChecker::discard(Range range) {
    for (auto at = expected_.lower_bound(range.first); at != expected_.end() && range.has(at->first);) {
        discarded_.push_back(at->first);
        exposed_.erase(at->first);
        at = expected_.erase(at);
    }
}

void FileChecker::settle(Range range) {
    exposed_.erase(exposed_.lower_bound(range.first), exposed_.lower_bound(range.end));
}

void FileChecker::writing_back(FilePage page) {
    // A page of the transaction has no such excuse.
    const auto exposure = exposed_.find(page);
    if (exposure != exposed_.end() && !transaction_.has(page)) exposure->second.in_dram = 0;
}

void FileChecker::transaction_begins(FilePage first, FilePage last) {
    settle(transaction_);
    transaction_ = {first, {last.file, last.page + 1}};
}

void FileChecker::compare(FilePage page, const PageImage& found) {
    static constexpr PageImage blank{};
    ++findings_.reads;
    const auto known = expected_.find(page);
    const PageImage& expected = known != expected_.end() ? known->second : blank;
    const auto [is, should] = std::ranges::mismatch(found, expected);
    if (is != found.end())
        findings_.error(wrong_line(page, static_cast<unsigned>(is - found.begin()), *is, *should));
}

void FileChecker::verify_all() {
    for (const auto& entry : expected_) compare(entry.first, layer_->peek(entry.first));
}

/// Whether the promise lets a line hold `found` in place of what was last written to it.
bool FileChecker::allowed(FilePage page, unsigned line, Stamp found) const {
    if (!promise_.keeps_synced) return true;
    const auto exposed = exposed_.find(page);
    if (exposed == exposed_.end()) return false;
    const Exposure& exposure = exposed->second;
    if (found == exposure.synced[line]) return true;
    if (found == Stamp{}) return (exposure.blanked >> line & 1) != 0;
    if (is_version_of_line(page, line, found)) return found.version() > exposure.since;
    return !promise_.atomic_sync && transaction_.has(page) && (exposure.in_dram >> line & 1) != 0;
}

bool FileChecker::transaction_is_torn() const {
    bool any_there = false;
    bool any_missing = false;
    for (auto at = exposed_.lower_bound(transaction_.first);
         at != exposed_.end() && transaction_.has(at->first); ++at) {
        const PageImage found = layer_->peek(at->first);
        const PageImage& expected = expected_.at(at->first);
        for_each_line(at->second.in_dram, [&](unsigned line) {
            any_missing = any_missing || found[line] != expected[line];
            // A blank may have been there before.
            any_there = any_there || (found[line] == expected[line] && found[line] != Stamp{});
        });
    }
    return any_there && any_missing;
}

void FileChecker::judge(FilePage page, PageImage& expected, bool in_torn_transaction) {
    ++findings_.reads;
    const PageImage found = layer_->peek(page);
    const PageImage& acknowledged = replaced_ && replaced_->first == page ? replaced_->second : expected;
    bool torn = in_torn_transaction;
    bool lost = false;
    bool broken = false;
    for (unsigned line = 0; line < FilePage::lines; ++line) {
        if (found[line] == expected[line]) continue;
        if (found[line] != acknowledged[line])
            (is_version_of_line(page, line, found[line]) ? lost : torn) = true;
        if (broken || allowed(page, line, found[line])) continue;
        broken = true;
        const auto exposed = exposed_.find(page);
        findings_.broken_promise(
            wrong_line(page, line, found[line],
                       exposed != exposed_.end() ? exposed->second.synced[line] : expected[line]));
    }
    findings_.torn_pages += torn ? 1 : 0;
    findings_.lost_pages += lost && !torn ? 1 : 0;
    expected = found;
}

void FileChecker::after_power_cut(FileLayer& rebuilt) {
    layer_ = &rebuilt;
    rebuilt.set_witness(this);
    const bool torn = transaction_is_torn();
    if (torn && promise_.atomic_sync)
        findings_.broken_promise(fmt::format("the fsync of pages {} to {} of file {} is half done",
                                             transaction_.first.page, transaction_.end.page - 1,
                                             transaction_.first.file));
    // Pages that were being removed must be gone.
    for (const FilePage page : discarded_) expected_[page] = {};
    for (auto& [page, expected] : expected_)
        judge(page, expected, torn && transaction_.has(page) && exposed_.contains(page));
    // Any other page that is blank now may still be on the device, for the next cut to damage.
    for (const FilePage page : discarded_)
        if (expected_[page] == PageImage{}) expected_.erase(page);
    exposed_.clear();
    discarded_.clear();
    replaced_.reset();
    transaction_ = {};
}

}  // namespace ssdsim
