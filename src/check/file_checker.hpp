#pragma once

#include <map>
#include <optional>
#include <vector>

#include "check/findings.hpp"
#include "host/inspector.hpp"

namespace ssdsim {

/// Knows what each line of each file should hold, and what it may hold after a power cut.
/// It keeps only pages that have been written and not removed, so the device's size bounds it.
class FileChecker final : public FileWatcher, FileWitness {
public:
    FileChecker(const Context& context, FileLayer& layer, Findings& findings);

    PageImage* before(const Request& request) override;
    void after(const Request& request) override;
    void verify_all();
    void after_power_cut(FileLayer& rebuilt);

private:
    /// What a cut may do to a page that has changed since it was last synced.
    struct Exposure {
        PageImage synced;
        std::uint64_t since;  // the last version before the change
        LineSet in_dram = 0;  // changed, and never sent to the device
        LineSet blanked = 0;  // by a truncate
    };

    /// The pages from `first` up to `end`.
    struct Range {
        FilePage first;
        FilePage end;

        [[nodiscard]] bool has(FilePage page) const { return first <= page && page < end; }
    };

    void write(const Request& request);
    void truncate(const Request& request);
    void discard(Range range);
    PageImage& change(FilePage page, LineSet lines);
    void settle(Range range);
    void compare(FilePage page, const PageImage& found);

    [[nodiscard]] bool allowed(FilePage page, unsigned line, Stamp found) const;
    [[nodiscard]] bool transaction_is_torn() const;
    void judge(FilePage page, PageImage& expected, bool in_torn_transaction);

    void writing_back(FilePage page) override;
    void transaction_begins(FilePage first, FilePage last) override;

    const FileLayer* layer_;
    FilePromise promise_;
    Findings& findings_;
    bool may_fail_;
    std::map<FilePage, PageImage> expected_;
    std::map<FilePage, Exposure> exposed_;  // empty without power cuts
    std::uint64_t version_ = 1;
    PageImage image_{};

    // The request under way.
    std::optional<std::pair<FilePage, PageImage>> replaced_;
    std::vector<FilePage> discarded_;
    Range transaction_;
};

}  // namespace ssdsim
