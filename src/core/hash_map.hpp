#pragma once

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

namespace ssdsim {

/// A sparse map that cannot be iterated in place, since its order changes from run to run.
template <class Key, class Value>
class HashMap {
public:
    /// The value, or null. Any insertion moves it.
    template <class K>
    [[nodiscard]] Value* find(const K& key) {
        const auto found = map_.find(key);
        return found == map_.end() ? nullptr : &found->second;
    }
    template <class K>
    [[nodiscard]] const Value* find(const K& key) const {
        const auto found = map_.find(key);
        return found == map_.end() ? nullptr : &found->second;
    }
    Value& operator[](const Key& key) { return map_[key]; }
    /// Returns false, and changes nothing, if the key is there already.
    bool insert(const Key& key, Value value) { return map_.try_emplace(key, std::move(value)).second; }
    bool erase(const Key& key) { return map_.erase(key) != 0; }
    void prefetch(const Key& key) const { map_.prefetch(key); }
    void reserve(std::size_t size) { map_.reserve(size); }
    void clear() { map_.clear(); }
    [[nodiscard]] std::size_t size() const { return map_.size(); }

    [[nodiscard]] std::vector<std::pair<Key, Value>> sorted() const {
        std::vector<std::pair<Key, Value>> entries(map_.begin(), map_.end());
        std::ranges::sort(entries, {}, &std::pair<Key, Value>::first);
        return entries;
    }

private:
    absl::flat_hash_map<Key, Value> map_;
};

}  // namespace ssdsim
