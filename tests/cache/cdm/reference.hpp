#pragma once

#include <list>
#include <map>

#include "cache/cdm/spy.hpp"

namespace ssdsim::cdm {

/// The three schemes written out plainly, with no state table. Which pages GC drops it learns from the spy's
/// notes, and it expects to find each of its own reads and writes there, in order.
class Reference {
public:
    struct Setup {
        Scheme scheme;
        std::size_t frames;
        std::size_t low;
        std::size_t high;
        Time commit_interval;
    };

    Reference(const Setup& setup, std::uint64_t pages, std::deque<Spy::Note>& notes);

    void serve(const Request& request);

    [[nodiscard]] std::vector<State> states() const;
    [[nodiscard]] FlashCopy flash(std::uint64_t page, State state) const;
    [[nodiscard]] bool has_data(std::uint64_t page) const { return has_data_[page]; }
    [[nodiscard]] std::size_t ready() const { return setup_.frames - lru_.size(); }

    std::map<std::string, double> counts;

private:
    struct Copy {
        std::uint64_t page;
        State state;
    };

    Copy* find(std::uint64_t page);
    Copy& touch(std::uint64_t page);
    void read(std::uint64_t page);
    void write(std::uint64_t page, bool whole);
    void trim(std::uint64_t page);
    void commit();
    void clean();
    void insert(Copy copy);
    void write_back(std::uint64_t page);
    void expect(Spy::Note note);

    Setup setup_;
    std::deque<Spy::Note>& notes_;
    std::list<Copy> lru_;    // oldest first
    std::list<Copy> ready_;  // the same
    std::vector<bool> on_flash_;
    std::vector<bool> has_data_;
    std::int64_t period_ = 0;
};

}  // namespace ssdsim::cdm
