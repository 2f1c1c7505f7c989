// Random calls against a plain model of the policy, while `--check` follows every line.
#include <algorithm>
#include <bitset>
#include <list>
#include <map>
#include <set>

#include "cache/afcm/files.hpp"
#include "ssdsim/testing/contract.hpp"
#include "support/sampling.hpp"

namespace ssdsim::afcm_test {
namespace {

struct Design {
    std::string scheme;
    bool tcow = true;
    bool sticky = false;
};

/// Fine pages are maps from slot to line, and coarse ones only a flag of their file page. Every store of
/// metadata is a word of 8 bytes.
class PlainModel {
public:
    PlainModel(Design design, std::size_t dram_pages, std::size_t nvmm_pages)
        : design_(std::move(design)), dram_pages_(dram_pages), nvmm_pages_(nvmm_pages) {}

    void serve(const Request& call) {
        const std::uint32_t file = call.volume;
        const Bytes end = call.offset + call.length;
        if (call.op == Op::read || call.op == Op::write)
            for (Bytes page = call.offset / 4096; page * 4096 < end; ++page)
                access(call.op, {file, page}, std::max(call.offset, page * 4096),
                       std::min(end, (page + 1) * 4096));
        if (call.op == Op::fsync) sync(file);
        if (call.op == Op::flush)
            for (const std::uint32_t each : {0, 1, 2}) sync(each);
        if (call.op == Op::unlink) drop(file, 0, Request::max_end);
        if (call.op == Op::trim) drop(file, call.offset, end);
        if (call.op != Op::truncate) return;
        drop(file, call.offset, Request::max_end);
        const Key last{file, call.offset / 4096};
        const Bytes from = (call.offset + 63) / 64 * 64;
        if (known_.contains(last) && from % 4096 != 0)
            access(Op::write, last, from, (last.second + 1) * 4096);
    }

    std::map<std::string, double> figures{{"hits", 0},
                                          {"misses", 0},
                                          {"device_reads", 0},
                                          {"write_backs", 0},
                                          {"split_syncs", 0},
                                          {"fine_syncs", 0},
                                          {"coarse_syncs", 0},
                                          {"turned_coarse", 0},
                                          {"fine_over_coarse", 0},
                                          {"nvmm_data_bytes", 0},
                                          {"nvmm_metadata_bytes", 0}};

private:
    using Key = std::pair<std::uint32_t, Bytes>;
    using Lines = std::bitset<64>;
    struct Page {
        Lines unsynced;
        bool coarse = false;
        std::map<unsigned, std::pair<int, unsigned>> fine;  // by line: the fine page and the slot

        [[nodiscard]] bool has_copy() const { return coarse || !fine.empty(); }
        [[nodiscard]] Lines in_nvmm() const {
            Lines lines;
            for (const auto& [line, place] : fine) lines.set(line);
            return coarse ? ~Lines() : lines;
        }
    };
    /// Slots of one fine page.
    struct Part {
        int page;
        std::vector<unsigned> slots;
    };

    void access(Op op, Key key, Bytes from, Bytes to) {
        if (known_.insert(key).second && op == Op::read) stored_.insert(key);
        const bool hit = dram_.contains(key);
        ++figures[hit ? "hits" : "misses"];
        if (!hit && dram_.size() == dram_pages_) {
            const Key victim = used_.front();
            if (dram_[victim].unsynced.any() || dram_[victim].has_copy()) write_back(victim);
            dram_.erase(victim);
            used_.pop_front();
        }
        if (!hit && stored_.contains(key) && (op == Op::read || to - from < 4096)) ++figures["device_reads"];
        used_.remove(key);
        used_.push_back(key);
        Page& page = dram_[key];
        if (op == Op::write)
            for (Bytes line = from / 64; line * 64 < to; ++line) page.unsynced.set(line % 64);
    }

    void write_back(Key key) {
        ++figures["write_backs"];
        stored_.insert(key);
        forget(key);
    }

    void forget(Key key) {
        store_words(dram_[key].coarse ? 1 : 0);
        release(parts_of(dram_[key], ~Lines()));
        dram_[key] = {};
        written_.remove(key);
    }

    void drop(std::uint32_t file, Bytes from, Bytes to) {
        const auto gone = [&](Key key) {
            return key.first == file && key.second * 4096 >= from && key.second < to / 4096;
        };
        for (const auto& [key, page] : dram_)
            if (gone(key)) forget(key);
        std::erase_if(dram_, [&](const auto& entry) { return gone(entry.first); });
        for (auto* keys : {&known_, &stored_}) std::erase_if(*keys, gone);
        std::erase_if(used_, gone);
    }

    void store_words(std::size_t words) {
        figures["nvmm_metadata_bytes"] += 8.0 * static_cast<double>(words);
    }

    /// Where the fine copies of `lines` are, in the order of the lines.
    static std::vector<Part> parts_of(const Page& page, Lines lines) {
        std::vector<Part> parts;
        for (const auto& [line, place] : page.fine) {
            if (!lines[line]) continue;
            if (std::ranges::count(parts, place.first, &Part::page) == 0) parts.push_back({place.first, {}});
            std::ranges::find(parts, place.first, &Part::page)->slots.push_back(place.second);
        }
        return parts;
    }

    void release(const std::vector<Part>& parts) {
        for (const Part& part : parts) {
            for (const unsigned slot : part.slots) fine_[part.page].erase(slot);
            with_holes_.remove(part.page);
            if (fine_[part.page].empty()) {
                fine_.erase(part.page);
            } else {
                with_holes_.push_back(part.page);
            }
        }
        store_words(parts.size());
    }

    void place_lines(Key key, Lines lines) {
        int last = -1;
        for (unsigned line = 0; line < 64; ++line) {
            if (!lines[line]) continue;
            if (with_holes_.empty()) {
                with_holes_.push_back(opened_++);
                store_words(1);  // its bitmap of lines
            }
            const int page = with_holes_.front();
            unsigned slot = 0;
            while (fine_[page].contains(slot)) ++slot;
            fine_[page][slot] = key;
            dram_[key].fine[line] = {page, slot};
            if (fine_[page].size() == 56) with_holes_.pop_front();
            store_words(
                std::exchange(last, page) == page ? 1 : 3);  // the address; the version, and making it valid
        }
    }

    [[nodiscard]] bool goes_coarse(const Page& page) const {
        const Lines counted = design_.sticky ? page.unsynced | page.in_nvmm() : page.unsynced;
        return design_.scheme == "sccm" || (design_.scheme == "afcm" && counted.count() >= 56);
    }

    /// Free pages that are left once `part` has its coarse copies, and then free slots once it has its lines.
    /// `kept` are the file pages whose copies stay meanwhile.
    template <class Keys>
    [[nodiscard]] std::pair<int, int> room_after(const std::vector<Key>& part, const Keys& kept) const {
        auto pages = static_cast<int>(nvmm_pages_);
        int lines = 0;
        std::set<int> fine;
        for (const Key& key : kept) {
            pages -= dram_.at(key).coarse ? 1 : 0;
            lines += static_cast<int>(dram_.at(key).fine.size());
            for (const auto& [line, place] : dram_.at(key).fine) fine.insert(place.first);
        }
        for (const Key& key : part) {
            const Page& page = dram_.at(key);
            if (goes_coarse(page)) {
                pages -= design_.tcow || !page.coarse ? 1 : 0;
            } else {
                lines += static_cast<int>(
                    (design_.tcow ? page.unsynced : page.unsynced & ~page.in_nvmm()).count());
            }
        }
        return {pages - static_cast<int>(fine.size()), 56 * pages - lines};
    }

    [[nodiscard]] std::vector<Key> unsynced(std::uint32_t file) const {
        std::vector<Key> keys;
        for (const auto& [key, page] : dram_)
            if (key.first == file && page.unsynced.any()) keys.push_back(key);
        return keys;
    }

    void sync(std::uint32_t file) {
        bool split = false;
        for (std::vector<Key> keys; !(keys = unsynced(file)).empty();) {
            std::vector<Key> part;
            for (const Key& key : keys) {
                part.push_back(key);
                const auto [pages, slots] = room_after(part, part);
                if (design_.scheme != "dram" && pages >= 0 && slots >= 0 &&
                    (!design_.tcow || part.size() <= 126))
                    continue;
                part.pop_back();
                break;
            }
            split = split || (design_.scheme != "dram" && part.size() < keys.size());
            part.empty() ? write_back(keys[0]) : commit(part);
        }
        figures["split_syncs"] += split ? 1 : 0;
    }

    /// `victim`, and all that share the fine page with most of it, of the pages in which `part` has no line.
    [[nodiscard]] std::vector<Key> with_neighbours(Key victim, const std::vector<Key>& part) const {
        Part most{0, {}};
        for (const Part& each : parts_of(dram_.at(victim), ~Lines())) {
            const bool pinned = std::ranges::any_of(fine_.at(each.page), [&](const auto& slot) {
                return std::ranges::count(part, slot.second) != 0;
            });
            if (!pinned && each.slots.size() > most.slots.size()) most = each;
        }
        std::vector<Key> victims{victim};
        if (most.slots.empty()) return victims;
        for (const auto& [slot, key] : fine_.at(most.page))
            if (std::ranges::count(victims, key) == 0) victims.push_back(key);
        return victims;
    }

    void make_room(const std::vector<Key>& part) {
        while (true) {
            const auto [pages, slots] = room_after(part, written_);
            if (pages >= 0 && slots >= 0) return;
            const Key victim =
                *std::ranges::find_if(written_, [&](Key key) { return std::ranges::count(part, key) == 0; });
            for (const Key& key :
                 pages < 0 && !dram_[victim].coarse ? with_neighbours(victim, part) : std::vector{victim})
                write_back(key);
        }
    }

    /// Returns the fine copies that it has outdated.
    std::vector<Part> copy(Key key) {
        Page& page = dram_[key];
        const bool whole = goes_coarse(page);
        const Lines lines = whole ? ~Lines() : page.unsynced;
        ++figures[whole ? "coarse_syncs" : "fine_syncs"];
        figures["turned_coarse"] += whole && !page.fine.empty() ? 1 : 0;
        figures["fine_over_coarse"] += !whole && page.coarse ? 1 : 0;
        figures["nvmm_data_bytes"] += 64.0 * static_cast<double>(lines.count());

        std::vector<Part> old = design_.tcow || whole ? parts_of(page, lines) : std::vector<Part>();
        if (design_.tcow) {
            const std::size_t old_coarse = whole && page.coarse ? 1 : 0;
            store_words(5);  // an entry of three, the head, the last state
            if (old.size() + old_coarse != 0)
                store_words(old.size() + old_coarse + 1);  // their marks, a state
            store_words(old_coarse);                       // its release
        }
        if (whole) {
            store_words(design_.tcow || !page.coarse ? 3 : 0);  // address, version and state
            page.coarse = true;
            page.fine.clear();
        } else {
            place_lines(key, design_.tcow ? lines : lines & ~page.in_nvmm());
        }
        page.unsynced.reset();
        return old;
    }

    void commit(const std::vector<Key>& part) {
        make_room(part);
        std::vector<Part> old;
        for (const Key& key : part) {
            for (const Part& each : copy(key)) old.push_back(each);
            if (!design_.tcow) release(std::exchange(old, {}));
            written_.remove(key);
            written_.push_back(key);
        }
        release(old);
        store_words(design_.tcow ? 2 : 0);  // the commit mark and the tail
    }

    Design design_;
    std::size_t dram_pages_;
    std::size_t nvmm_pages_;
    std::map<Key, Page> dram_;
    std::list<Key> used_;
    std::list<Key> written_;
    std::set<Key> known_;
    std::set<Key> stored_;
    std::map<int, std::map<unsigned, Key>> fine_;
    std::list<int> with_holes_;
    int opened_ = 0;
};

Results expect_as_model(const Design& design, unsigned dram, unsigned nvmm,
                        const std::vector<Request>& calls) {
    PlainModel model(design, dram, nvmm);
    for (const Request& call : calls) model.serve(call);
    const std::vector<std::string> changes{"files.scheme=" + design.scheme,
                                           design.tcow ? "files.tcow=true" : "files.tcow=false",
                                           design.sticky ? "files.sticky=true" : "files.sticky=false",
                                           pages_of("dram", dram), pages_of("nvmm", nvmm)};
    Results results = contract::replay(tiny(changes), calls, {.check = true});
    SCOPED_TRACE(::testing::PrintToString(changes));
    EXPECT_EQ(results.fault, "");
    for (const auto& [name, value] : model.figures) EXPECT_EQ(results.at("files." + name), value) << name;
    return results;
}

TEST(Model, AgreesDownToOnePage) {
    const std::array designs{Design{"sccm"}, Design{"sfcm"}, Design{"afcm"},
                             Design{.scheme = "afcm", .sticky = true}};
    std::uint64_t seed = 0;
    for (const unsigned dram : {1, 3, 12, 30}) {
        expect_as_model({"dram"}, dram, 1, random_calls(++seed, 500));
        for (auto [tcow, nvmm, design] :
             test::combinations(std::array{true, false}, std::array{1U, 2U, 3U, 7U}, designs)) {
            design.tcow = tcow;
            expect_as_model(design, dram, nvmm, random_calls(++seed, 250));
        }
    }
}

TEST(Model, AgreesWhenAnFsyncIsLargerThanTheLog) {
    Random random(1);
    std::vector<Request> calls;
    const std::uint64_t rounds = test::fewer(3);
    for (std::uint64_t round = 0; round < rounds; ++round) {
        for (Bytes page = 0; page < 300; ++page)
            calls.push_back(write_lines(0, page, random.below(8), 1 + random.below(57)));
        calls.push_back(fsync_of(0));
    }
    EXPECT_EQ(expect_as_model({"afcm"}, 280, 1000, calls).at("files.split_syncs"), rounds);
    EXPECT_EQ(expect_as_model({"sccm"}, 280, 200, calls).at("files.split_syncs"), rounds);
    EXPECT_EQ(expect_as_model({"sfcm"}, 280, 100, calls).at("files.split_syncs"), rounds);
}

TEST(Model, AgreesOnBothRulesWhenCoarseAndFinePagesCompete) {
    for (const auto& [tcow, sticky, nvmm] :
         test::combinations(std::array{true, false}, std::array{false, true}, std::array{4U, 6U, 10U})) {
        const Results results =
            expect_as_model({"afcm", tcow, sticky}, 16, nvmm, random_calls(nvmm, 1500, 6));
        EXPECT_GT(results.at("files.write_backs_by.nvmm"), 0);
        EXPECT_GT(results.at("files.turned_coarse"), 10);
        EXPECT_EQ(results.at("files.fine_over_coarse") > 10, !sticky);
    }
}

TEST(Model, TheDevicesPageSizeChangesNothingAbove) {
    const std::vector<Request> calls = random_calls(7, 1000);
    const Results usual = contract::exercise(tiny(), calls);
    for (const std::string size : {"512", "2KiB", "16KiB", "64KiB"}) {
        const Results results = contract::exercise(
            tiny({"nand.page_size=" + size, "nand.pages_per_block=16", "host.precondition=sequential",
                  "host.queue_depth=8", "host.link=100MB/s"}),
            calls);
        for (const std::string name : {"files.write_backs", "files.device_reads", "files.nvmm_written_bytes"})
            EXPECT_EQ(results.at(name), usual.at(name)) << size;
    }
}

}  // namespace
}  // namespace ssdsim::afcm_test
