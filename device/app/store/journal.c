#include "app/store/journal.h"

#include "app/store/storage.h"
#include "board/flash.h"

// An erase only sets bits, so a torn one cannot leave another generation beside its complement.
typedef struct {
    uint32_t generation, complement;
} sector_header;

// Then the data, then a CRC-32 of both.
typedef struct {
    uint16_t key, size;
} record_header;

#define RECORD_OVERHEAD (sizeof(record_header) + sizeof(uint32_t))

// A pair of sectors, and the keys that it holds.
typedef struct {
    uint8_t first_sector, first_key, end_key;
    uint8_t current;     // 0 or 1
    uint32_t generation; // 0 while neither is in use
    size_t end;
} pair;

static pair pairs[] = {
    {.first_sector = 0, .first_key = 0, .end_key = FIRST_BOARD_KEY},
    {.first_sector = 2, .first_key = FIRST_BOARD_KEY, .end_key = JOURNAL_KEYS},
};
static myo_bytes latest[JOURNAL_KEYS];

static const uint8_t *sector_in_use(const pair *p)
{
    return JOURNAL_SECTOR(p->first_sector + p->current);
}

static const uint8_t *spare_sector(const pair *p)
{
    return JOURNAL_SECTOR(p->first_sector + 1U - p->current);
}

static uint32_t generation_of(unsigned sector)
{
    const sector_header *header = (const void *)JOURNAL_SECTOR(sector);
    return header->generation == ~header->complement && header->generation != FLASH_BLANK ? header->generation : 0;
}

static bool take_record(pair *p)
{
    const uint8_t *start = sector_in_use(p) + p->end;
    const record_header *header = (const void *)start;
    if (p->end + RECORD_OVERHEAD > JOURNAL_BYTES || header->key < p->first_key || header->key >= p->end_key ||
        header->size % 4 || p->end + RECORD_OVERHEAD + header->size > JOURNAL_BYTES)
        return false;
    const size_t checked = sizeof *header + header->size;
    if (myo_crc32(0, start, checked) != *(const uint32_t *)(start + checked))
        return false;
    latest[header->key] = (myo_bytes){start + sizeof *header, header->size};
    p->end += RECORD_OVERHEAD + header->size;
    return true;
}

static void open_pair(pair *p)
{
    p->current = generation_of(p->first_sector + 1U) > generation_of(p->first_sector);
    p->generation = generation_of(p->first_sector + p->current);
    p->end = sizeof(sector_header);
    for (unsigned key = p->first_key; key < p->end_key; key++)
        latest[key] = (myo_bytes){0};
    while (p->generation && take_record(p))
        continue;
}

void journal_open(void)
{
    open_pair(&pairs[0]);
    open_pair(&pairs[1]);
}

void journal_make_room(void)
{
    storage_erase(spare_sector(&pairs[0]), JOURNAL_BYTES);
    storage_erase(spare_sector(&pairs[1]), JOURNAL_BYTES);
}

myo_bytes journal_read(unsigned key)
{
    return latest[key];
}

static size_t total_size(const myo_bytes *parts, size_t count)
{
    size_t size = 0;
    for (size_t i = 0; i < count; i++)
        size += parts[i].size;
    return size;
}

static bool put(const uint8_t **at, const void *data, size_t size)
{
    *at += size;
    return storage_write(*at - size, data, size);
}

static bool put_record(const uint8_t **at, unsigned key, const myo_bytes *parts, size_t count)
{
    const uint8_t *start = *at;
    const record_header header = {(uint16_t)key, (uint16_t)total_size(parts, count)};
    bool ok = put(at, &header, sizeof header);
    for (size_t i = 0; ok && i < count; i++)
        ok = put(at, parts[i].data, parts[i].size);
    const uint32_t crc = myo_crc32(0, start, (size_t)(*at - start));
    return ok && put(at, &crc, sizeof crc);
}

static bool compact(const pair *p, unsigned key, const myo_bytes *parts, size_t count)
{
    const uint8_t *sector = spare_sector(p), *at = sector + sizeof(sector_header);
    bool ok = storage_erase(sector, JOURNAL_BYTES);
    for (unsigned other = p->first_key; ok && other < p->end_key; other++) {
        if (other != key && latest[other].data)
            ok = put_record(&at, other, &latest[other], 1);
    }
    const sector_header header = {p->generation + 1, ~(p->generation + 1)};
    return ok && put_record(&at, key, parts, count) && storage_write(sector, &header, sizeof header);
}

bool journal_write(unsigned key, const myo_bytes *parts, size_t count)
{
    const size_t size = RECORD_OVERHEAD + total_size(parts, count);
    pair *p = &pairs[key >= FIRST_BOARD_KEY];
    const uint8_t *at = sector_in_use(p) + p->end;
    if (p->generation && p->end + size <= JOURNAL_BYTES && storage_blank(at, size))
        return put_record(&at, key, parts, count) && take_record(p);
    const bool ok = compact(p, key, parts, count);
    open_pair(p);
    return ok;
}

bool journal_keep(unsigned key, myo_bytes record)
{
    const myo_bytes now = latest[key];
    const bool same_size = now.data && now.size == record.size;
    if (same_size && (!record.size || __builtin_memcmp(now.data, record.data, record.size) == 0))
        return true;
    return journal_write(key, &record, 1);
}
