#pragma once

#include <gmock/gmock.h>

#include <string>
#include <vector>

#include "support/rig.hpp"

namespace ssdsim::test {

/// 128 pages of flash over a disk of 256 that takes 5 ms to position and 100 us a page. The cache is one LRU
/// list of 4 pages, and nothing bypasses it.
inline Config tiny_cache(const Settings& settings = {}) {
    return with(Config::parse(R"({
        "host": {"device": "cache"},
        "cache": {"type": "flash_cache", "flash": "ftl", "over": "disk", "scheme": "fp", "caching_space": 0.03125,
                  "segment": "32KiB", "sequential": 0, "destage_group": 1},
        "ftl": {"type": "page_ftl", "over": "nand", "spare": 0.4, "summary_page": true},
        "nand": {"type": "nand", "channels": 1, "blocks_per_plane": 16, "pages_per_block": 8},
        "disk": {"type": "hdd", "capacity": "1MiB", "mechanics": "fixed", "rate": "40.96MB/s",
                 "seek": {"read": {"mean": "5ms"}, "write": {"mean": "5ms"}}}})"),
                settings);
}

}  // namespace ssdsim::test
