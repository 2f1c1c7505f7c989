#include "host/precondition.hpp"

#include <fmt/core.h>

#include <array>
#include <cmath>

#include "host/aged_folder.hpp"
#include "ssdsim/core/aging.hpp"
#include "ssdsim/core/error.hpp"
#include "ssdsim/core/plugin.hpp"
#include "ssdsim/core/random.hpp"

namespace ssdsim {
namespace {

class Preconditioner {
public:
    Preconditioner(Device& device, AgingDevice& ftl, const HostSettings& host,
                   const std::atomic<bool>& interrupt)
        : device_(device),
          ftl_(ftl),
          pages_(share_of(device.shape().pages, host.fill)),
          physical_pages_(ftl.flash_use().physical_pages),
          random_(scramble(host.seed)),
          interrupt_(interrupt) {}

    [[nodiscard]] bool has_work() const { return pages_ != 0; }

    void fill() {
        for (Lpn page(ftl_.fill_quickly(pages_)); page.value < pages_ && !interrupted(); ++page) write(page);
    }

    void refill_until(double free_share) {
        for (std::uint64_t i = 0; ftl_.free_share() >= free_share && !interrupted(); ++i) {
            if (i == 2 * physical_pages_)
                throw InputError(
                    fmt::format("host.until_free: the drive never has under {:.3g}% of its blocks free, "
                                "since the FTL keeps {:.3g}% in reserve. Raise it, or lower gc.reserve",
                                100 * free_share, 100 * ftl_.free_share()));
            write(Lpn(i % pages_));
        }
    }

    /// False if the FTL cannot, and has not changed.
    bool age_quickly() {
        const std::optional<std::uint64_t> rest = ftl_.age_quickly(pages_, random_, interrupt_);
        if (rest) overwrite(*rest);
        return rest.has_value();
    }

    /// Until two rounds in a row, both with GC, agree in WAF.
    void overwrite_until_steady() {
        constexpr int most_rounds = 16;
        constexpr double tolerance = 0.005;
        const std::uint64_t writes = physical_pages_ / 2 + 1;
        double previous = 0;
        for (int round = 0; round < most_rounds; ++round) {
            const bool collecting = ftl_.flash_use().erases != 0;
            const std::uint64_t before = ftl_.flash_use().programs;
            overwrite(writes);
            const auto programs = static_cast<double>(ftl_.flash_use().programs - before);
            if (std::abs(programs - previous) <= tolerance * programs) return;
            previous = collecting ? programs : 0;
        }
    }

private:
    [[nodiscard]] bool interrupted() const { return interrupt_; }
    void write(Lpn page) { device_.write_page(page, Stamp::of(page, 1), {}); }

    void overwrite(std::uint64_t writes) {
        std::array<Lpn, 16> ahead;
        for (Lpn& page : ahead) page = Lpn(random_.below(pages_));
        for (std::uint64_t i = 0; i < writes && !interrupted(); ++i) {
            Lpn& page = ahead[i % ahead.size()];
            write(page);
            page = Lpn(random_.below(pages_));
            device_.prefetch(page);
        }
    }

    Device& device_;
    AgingDevice& ftl_;
    std::uint64_t pages_;
    std::uint64_t physical_pages_;
    Random random_;
    const std::atomic<bool>& interrupt_;
};

}  // namespace

std::vector<std::string> precondition(Device& device, const Stack& stack, const Plan& plan,
                                      const DriveOptions& options) {
    static const std::atomic<bool> never;
    const HostSettings& host = plan.host;
    std::vector<std::string> notes;
    if (host.precondition == HostSettings::Precondition::none) return notes;
    auto* ftl = dynamic_cast<AgingDevice*>(&device);
    if (ftl == nullptr) {
        for (Device* below : device.backing())
            for (std::string& note : precondition(*below, stack, plan, options))
                notes.push_back(std::move(note));
        return notes;
    }
    const std::atomic<bool>& interrupt = options.interrupt != nullptr ? *options.interrupt : never;
    Preconditioner writer(device, *ftl, host, interrupt);
    if (!writer.has_work()) return notes;
    const std::string name = stack.name_of(device);
    if (device.zones() != nullptr) {
        writer.fill();
        if (host.ages() || host.until_free)
            notes.push_back(
                name + ": a zoned drive has no GC to bring to a steady state, so its zones were only filled");
        return notes;
    }
    const auto finish = [&] {
        ftl->end_preconditioning();
        device.flush({});
    };
    const auto write_all = [&] {
        writer.fill();
        if (host.until_free) writer.refill_until(*host.until_free);
        if (host.ages()) writer.overwrite_until_steady();
        finish();
        return !interrupt;
    };

    ftl->set_wearing(false);
    const bool quickly = host.precondition == HostSettings::Precondition::steady_fast;
    if (quickly && writer.age_quickly()) {
        finish();
    } else {
        if (quickly)
            notes.push_back(fmt::format(
                "{}: it was aged as by `steady`, since steady_fast serves only a page_ftl that is a "
                "sixteenth full or more, with placement=streams, and whose built-in gc.trigger can keep pace",
                name));
        // A plain fill is as quick as a load. A power cut may bring back old data, which is not saved.
        // And a plugin's `persist` may forget something, which would then change the figures unasked.
        if (options.aged_folder.empty() || name.empty() || !loaded_plugins().empty() ||
            !(host.ages() || host.until_free) || host.cuts_power()) {
            write_all();
        } else {
            age_once(options.aged_folder + '/' + plan.ageing_key(name), write_all,
                     [&](StateStream& state) { stack.persist(state, plan.parts_under(name)); });
        }
    }
    ftl->set_wearing(true);
    return notes;
}

}  // namespace ssdsim
