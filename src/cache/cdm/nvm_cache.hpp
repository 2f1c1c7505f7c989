#pragma once

#include "cache/cdm/frames.hpp"
#include "cache/cdm/settings.hpp"
#include "ssdsim/cache/kit/free_frames.hpp"
#include "ssdsim/cache/kit/hit_counts.hpp"
#include "ssdsim/core/stacked_device.hpp"
#include "ssdsim/ftl/ftl.hpp"

namespace ssdsim::cdm {

/// An LRU cache in NVM. It decides which event befalls which frame; the state table says what that does.
class NvmCache final : public StackedDevice, RemovablePages::Listener {
public:
    NvmCache(Wiring& wiring, const Settings& settings)
        : NvmCache(wiring, settings, StateTable::of(settings.scheme)) {}
    /// With a table of the caller's own, for a variant of a scheme.
    NvmCache(Wiring& wiring, const Settings& settings, const StateTable& table)
        : NvmCache(wiring, settings, table, attach_device(wiring, "over", settings.over)) {}

    Ticket read(const Io& io) override;
    Ticket write(const Io& io) override;
    Ticket trim(const Io& io) override;
    Ticket flush(Ticket after) override;

    [[nodiscard]] Stamp peek(Lpn page) const override;
    void for_each_held(const PageRunVisitor& visit) const override;
    [[nodiscard]] Promise promise() const override;
    void prefetch(Lpn page) const override;
    Ticket recover(Ticket after) override;
    void persist(StateStream& state) override;

    [[nodiscard]] std::string description() const override;
    [[nodiscard]] std::string activity() const override;
    void report(const Figures& figures) const override;
    [[nodiscard]] std::vector<std::string> warnings() const override;
    void audit() const override;
    [[nodiscard]] std::uint64_t backlog_pages() const override { return sizes_.frames; }

    /// The state of the page's newest copy.
    [[nodiscard]] State state_of(Lpn page) const;

private:
    struct Counters : HitCounts {
        std::uint64_t write_backs = 0;
        std::uint64_t commits = 0;
        std::uint64_t early_commits = 0;
        std::uint64_t notices_to_ftl = 0;
        std::uint64_t notices_from_ftl = 0;
        std::array<std::array<std::uint64_t, all_states.size()>, all_states.size()> transitions{};
    };

    NvmCache(Wiring& wiring, const Settings& settings, const StateTable& table, Device& device);

    // Requests.
    Ticket read_one(const IoPage& page, const Io& io);
    Ticket write_one(const IoPage& page, const Io& io);
    Ticket fetch(Slot slot, const Io& io, Stamp& data);
    Ticket load(Slot slot, Ticket after);
    void discard(Slot slot, Ticket after);

    // Frames for them.
    void make_room(Ticket after);
    void retire(Slot slot, Ticket after);
    Slot take_frame(Lpn page, Ticket after);
    void prefetch_victims();

    // Commits.
    void commit_if_due(Ticket after);
    void commit(Ticket after);
    void commit_frame(Slot slot, Ticket committed);
    void write_back_all(Ticket after);

    // Moves, and the notices that go with them.
    void apply(Slot slot, Event event, Ticket after, Stamp data = {});
    void perform(Step step, Slot slot, State to, Ticket after, Stamp data);
    Ticket notify_ftl(Ticket after);
    Ticket dropped(Lpn page, Ticket after) override;

    [[nodiscard]] bool on_host() const { return settings_.placement == Settings::Side::host; }
    [[nodiscard]] Slot dirty_pages() const;

    Settings settings_;
    StateTable table_;
    RemovablePages* ftl_;  // null unless the scheme cooperates
    Sizes sizes_;
    Nvm& nvm_;
    Counters& counters_;
    Frames frames_;
    FreeFrames free_frames_;  // when a free frame is idle, whichever it is
    Server port_;
    Outstanding writes_;
    Time next_commit_{};
    int prefetched_victims_ = 0;
};

}  // namespace ssdsim::cdm
