// Random calls against a plain model of the policy, while `--check` follows every line.
#include <bitset>
#include <list>
#include <map>
#include <set>

#include "cache/afcm/files.hpp"
#include "ssdsim/testing/contract.hpp"

namespace ssdsim::afcm_test {
namespace {

/// It knows NVMM only as a number of lines. That is exact unless coarse and fine pages compete for space.
class PlainModel {
public:
    PlainModel(std::string scheme, bool tcow, std::size_t dram_pages, std::size_t nvmm_pages)
        : scheme_(std::move(scheme)),
          tcow_(tcow),
          dram_pages_(dram_pages),
          nvmm_lines_(nvmm_pages * (scheme_ == "sfcm" ? 56 : 64)) {}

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

    std::map<std::string, double> figures{{"hits", 0},        {"misses", 0},          {"device_reads", 0},
                                          {"write_backs", 0}, {"nvmm_data_bytes", 0}, {"split_syncs", 0}};

private:
    using Key = std::pair<std::uint32_t, Bytes>;
    using Lines = std::bitset<64>;
    struct Page {
        Lines unsynced;
        Lines in_nvmm;
    };

    void access(Op op, Key key, Bytes from, Bytes to) {
        if (known_.insert(key).second && op == Op::read) stored_.insert(key);
        const bool hit = dram_.contains(key);
        ++figures[hit ? "hits" : "misses"];
        if (!hit && dram_.size() == dram_pages_) {
            const Key victim = used_.front();
            if ((dram_[victim].unsynced | dram_[victim].in_nvmm).any()) write_back(victim);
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
        dram_[key] = {};
        written_.remove(key);
    }

    void drop(std::uint32_t file, Bytes from, Bytes to) {
        const auto gone = [&](Key key) {
            return key.first == file && key.second * 4096 >= from && key.second < to / 4096;
        };
        std::erase_if(dram_, [&](const auto& entry) { return gone(entry.first); });
        for (auto* keys : {&known_, &stored_}) std::erase_if(*keys, gone);
        for (auto* keys : {&used_, &written_}) std::erase_if(*keys, gone);
    }

    [[nodiscard]] Lines to_copy(const Page& page) const {
        const bool whole =
            scheme_ == "sccm" || (scheme_ == "afcm" && (page.unsynced | page.in_nvmm).count() >= 56);
        return whole ? ~Lines() : page.unsynced;
    }

    [[nodiscard]] std::size_t new_space(const Page& page) const {
        return (tcow_ ? to_copy(page) : to_copy(page) & ~page.in_nvmm).count();
    }

    [[nodiscard]] std::size_t lines_used() const {
        std::size_t lines = 0;
        for (const auto& entry : dram_) lines += entry.second.in_nvmm.count();
        return lines;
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
            std::size_t space = 0;
            for (const Key& key : keys) {
                space += dram_[key].in_nvmm.count() + new_space(dram_[key]);
                if (scheme_ == "dram" || space > nvmm_lines_ || (tcow_ && part.size() == 126)) break;
                part.push_back(key);
            }
            split = split || (scheme_ != "dram" && part.size() < keys.size());
            part.empty() ? write_back(keys[0]) : commit(part);
        }
        figures["split_syncs"] += split ? 1 : 0;
    }

    void commit(const std::vector<Key>& part) {
        std::size_t needed = 0;
        for (const Key& key : part) {
            needed += new_space(dram_[key]);
            written_.remove(key);
        }
        while (lines_used() + needed > nvmm_lines_) write_back(written_.front());
        for (const Key& key : part) {
            Page& page = dram_[key];
            figures["nvmm_data_bytes"] += 64.0 * static_cast<double>(to_copy(page).count());
            page = {{}, page.in_nvmm | to_copy(page)};
            written_.push_back(key);
        }
    }

    std::string scheme_;
    bool tcow_;
    std::size_t dram_pages_;
    std::size_t nvmm_lines_;
    std::map<Key, Page> dram_;
    std::list<Key> used_;
    std::list<Key> written_;
    std::set<Key> known_;
    std::set<Key> stored_;
};

Results expect_as_model(const std::string& scheme, bool tcow, unsigned dram, unsigned nvmm,
                        const std::vector<Request>& calls) {
    PlainModel model(scheme, tcow, dram, nvmm);
    for (const Request& call : calls) model.serve(call);
    Results results =
        contract::replay(tiny({"files.scheme=" + scheme, tcow ? "files.tcow=true" : "files.tcow=false",
                               pages_of("dram", dram), pages_of("nvmm", nvmm)}),
                         calls, {.check = true});
    SCOPED_TRACE(scheme + (tcow ? "" : " without the log") + ", DRAM " + std::to_string(dram) + ", NVMM " +
                 std::to_string(nvmm));
    EXPECT_EQ(results.fault, "");
    for (const auto& [name, value] : model.figures) EXPECT_EQ(results.at("files." + name), value) << name;
    return results;
}

TEST(Model, AgreesDownToOnePage) {
    std::uint64_t seed = 0;
    for (const unsigned dram : {1, 3, 12, 30}) {
        expect_as_model("dram", true, dram, 1, random_calls(++seed, 500));
        for (const bool tcow : {true, false}) {
            expect_as_model("afcm", tcow, dram, 128, random_calls(++seed, 500));
            for (const unsigned nvmm : {1, 2, 3, 7}) {
                expect_as_model("sccm", tcow, dram, nvmm, random_calls(++seed, 500));
                expect_as_model("sfcm", tcow, dram, nvmm, random_calls(++seed, 500));
            }
        }
    }
}

TEST(Model, AgreesWhenAnFsyncIsLargerThanTheLog) {
    Random random(1);
    std::vector<Request> calls;
    for (int round = 0; round < 3; ++round) {
        for (Bytes page = 0; page < 300; ++page)
            calls.push_back(write_lines(0, page, random.below(8), 1 + random.below(57)));
        calls.push_back(fsync_of(0));
    }
    EXPECT_EQ(expect_as_model("afcm", true, 280, 1000, calls).at("files.split_syncs"), 3);
    EXPECT_EQ(expect_as_model("sccm", true, 280, 200, calls).at("files.split_syncs"), 3);
    EXPECT_EQ(expect_as_model("sfcm", true, 280, 100, calls).at("files.split_syncs"), 3);
}

// Where fragmentation decides, the model cannot say how much is evicted. DRAM must not notice it, though.
TEST(Model, AgreesOnDramWhenCoarseAndFinePagesCompete) {
    for (const std::string tcow : {"true", "false"})
        for (const unsigned nvmm : {1, 2, 3, 4, 6}) {
            const std::vector<Request> calls = random_calls(nvmm, 1500);
            PlainModel model("afcm", true, 16, 128);
            for (const Request& call : calls) model.serve(call);
            const Results results =
                contract::exercise(tiny({"files.tcow=" + tcow, pages_of("nvmm", nvmm)}), calls);
            EXPECT_EQ(results.at("files.hits"), model.figures["hits"]);
            EXPECT_GT(results.at("files.write_backs"), model.figures["write_backs"]);
            EXPECT_GT(results.at("files.write_backs_by.nvmm"), 0);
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
