#include "cache/cdm/reference.hpp"

#include <algorithm>
#include <stdexcept>

namespace ssdsim::cdm {

Reference::Reference(const Setup& setup, std::uint64_t pages, std::deque<Spy::Note>& notes)
    : setup_(setup), notes_(notes), on_flash_(pages, true), has_data_(pages, true) {}

void Reference::serve(const Request& request) {
    if (request.op == Op::flush) {
        commit();
        return;
    }
    if (request.time / setup_.commit_interval > period_) commit();
    period_ = request.time / setup_.commit_interval;
    const Bytes end = request.offset + request.length;
    for (std::uint64_t page = request.offset / page_bytes; page * page_bytes < end; ++page) {
        const bool whole = page * page_bytes >= request.offset && (page + 1) * page_bytes <= end;
        if (request.op == Op::read) read(page);
        if (request.op == Op::write) write(page, whole);
        if (request.op == Op::trim && whole) trim(page);
    }
}

std::vector<State> Reference::states() const {
    std::vector<State> states(on_flash_.size(), State::s0);
    for (const auto* list : {&ready_, &lru_})
        for (const Copy& copy : *list)
            if (copy.state != State::s5) states[copy.page] = copy.state;
    return states;
}

FlashCopy Reference::flash(std::uint64_t page, State state) const {
    if (!on_flash_[page]) return FlashCopy::invalid;
    return state == State::s1 && setup_.scheme != Scheme::basic ? FlashCopy::removable : FlashCopy::valid;
}

Reference::Copy* Reference::find(std::uint64_t page) {
    for (auto* list : {&ready_, &lru_})
        for (Copy& copy : *list)
            if (copy.page == page && copy.state != State::s5) return &copy;
    return nullptr;
}

Reference::Copy& Reference::touch(std::uint64_t page) {
    const Copy* old = find(page);
    lru_.push_back(*old);
    for (auto* list : {&ready_, &lru_}) list->remove_if([&](const Copy& copy) { return &copy == old; });
    return lru_.back();
}

void Reference::read(std::uint64_t page) {
    if (find(page) != nullptr) {
        ++counts["read_hits"];
        touch(page);
        return;
    }
    ++counts["read_misses"];
    clean();
    insert({page, State::s1});
    expect({Spy::Note::Kind::read, page});
}

void Reference::write(std::uint64_t page, bool whole) {
    const bool hit = find(page) != nullptr;
    ++counts[hit ? "write_hits" : "write_misses"];
    if (!hit || find(page)->state == State::s3) clean();
    if (!hit) {
        insert({page, State::s2});
        if (!whole) expect({Spy::Note::Kind::read, page});
    } else if (find(page)->state == State::s3) {
        ++counts["copies_on_write"];
        find(page)->state = State::s5;
        insert({page, State::s4});
    } else if (Copy& copy = touch(page); copy.state == State::s1) {
        copy.state = State::s2;
    }
    has_data_[page] = true;
    if (setup_.scheme == Scheme::cdm_simple) on_flash_[page] = false;
}

void Reference::trim(std::uint64_t page) {
    for (auto* list : {&ready_, &lru_}) list->remove_if([&](const Copy& copy) { return copy.page == page; });
    on_flash_[page] = false;
    has_data_[page] = false;
}

void Reference::commit() {
    if (setup_.scheme != Scheme::cdm) return;
    lru_.remove_if([](const Copy& copy) { return copy.state == State::s5; });
    bool any = false;
    for (Copy& copy : lru_) {
        if (copy.state != State::s2 && copy.state != State::s4) continue;
        copy.state = State::s3;
        on_flash_[copy.page] = false;
        any = true;
    }
    counts["commits"] += any ? 1 : 0;
}

void Reference::clean() {
    if (ready() != 0 && ready() >= setup_.low) return;
    const std::size_t target = std::max<std::size_t>(setup_.high, 1);
    const std::size_t most = target - ready();
    for (std::size_t taken = 0; taken < most && ready() < target;) {
        const auto oldest = lru_.begin();
        if (setup_.scheme == Scheme::cdm && (oldest->state == State::s2 || oldest->state == State::s4)) {
            ++counts["early_commits"];
            commit();
            continue;
        }
        if (oldest->state != State::s1) write_back(oldest->page);
        if (oldest->state == State::s5) {
            find(oldest->page)->state = State::s2;
        } else {
            ready_.push_back({oldest->page, State::s1});
        }
        lru_.erase(oldest);
        ++taken;
    }
}

void Reference::insert(Copy copy) {
    if (lru_.size() + ready_.size() == setup_.frames) ready_.pop_front();
    lru_.push_back(copy);
}

void Reference::write_back(std::uint64_t page) {
    ++counts["write_backs"];
    expect({Spy::Note::Kind::write, page});
    for (; !notes_.empty() && notes_.front().kind == Spy::Note::Kind::drop; notes_.pop_front()) {
        const std::uint64_t dropped = notes_.front().page;
        Copy* copy = find(dropped);
        if (copy == nullptr || copy->state != State::s1)
            throw std::logic_error("GC dropped a page that it may not");
        ++counts["notices.from_ftl"];
        copy->state = setup_.scheme == Scheme::cdm ? State::s3 : State::s2;
        on_flash_[dropped] = false;
        const auto was_ready = std::ranges::find(ready_, dropped, &Copy::page);
        if (was_ready != ready_.end()) lru_.splice(lru_.begin(), ready_, was_ready);
    }
    on_flash_[page] = true;
}

void Reference::expect(Spy::Note note) {
    if (notes_.empty() || notes_.front() != note)
        throw std::logic_error("the cache did not read or write page " + std::to_string(note.page) +
                               " in its turn");
    notes_.pop_front();
}

}  // namespace ssdsim::cdm
