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

static unsigned current;
static uint32_t generation; // 0 while there is no journal
static size_t end;
static myo_bytes latest[JOURNAL_KEYS];

static uint32_t generation_of(unsigned sector)
{
    const sector_header *header = (const void *)JOURNAL_SECTOR(sector);
    return header->generation == ~header->complement && header->generation != FLASH_BLANK ? header->generation : 0;
}

static bool take_record(void)
{
    const uint8_t *start = JOURNAL_SECTOR(current) + end;
    const record_header *header = (const void *)start;
    if (end + RECORD_OVERHEAD > JOURNAL_BYTES || header->key >= JOURNAL_KEYS || header->size % 4 ||
        end + RECORD_OVERHEAD + header->size > JOURNAL_BYTES)
        return false;
    const size_t checked = sizeof *header + header->size;
    if (myo_crc32(0, start, checked) != *(const uint32_t *)(start + checked))
        return false;
    latest[header->key] = (myo_bytes){start + sizeof *header, header->size};
    end += RECORD_OVERHEAD + header->size;
    return true;
}

void journal_open(void)
{
    current = generation_of(1) > generation_of(0);
    generation = generation_of(current);
    end = sizeof(sector_header);
    __builtin_memset(latest, 0, sizeof latest);
    while (generation && take_record())
        continue;
}

void journal_make_room(void)
{
    storage_erase(JOURNAL_SECTOR(1 - current), JOURNAL_BYTES);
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

static bool compact(unsigned key, const myo_bytes *parts, size_t count)
{
    const uint8_t *sector = JOURNAL_SECTOR(1 - current), *at = sector + sizeof(sector_header);
    bool ok = storage_erase(sector, JOURNAL_BYTES);
    for (unsigned other = 0; ok && other < JOURNAL_KEYS; other++) {
        if (other != key && latest[other].data)
            ok = put_record(&at, other, &latest[other], 1);
    }
    const sector_header header = {generation + 1, ~(generation + 1)};
    return ok && put_record(&at, key, parts, count) && storage_write(sector, &header, sizeof header);
}

bool journal_write(unsigned key, const myo_bytes *parts, size_t count)
{
    const size_t size = RECORD_OVERHEAD + total_size(parts, count);
    const uint8_t *at = JOURNAL_SECTOR(current) + end;
    if (generation && end + size <= JOURNAL_BYTES && storage_blank(at, size))
        return put_record(&at, key, parts, count) && take_record();
    const bool ok = compact(key, parts, count);
    journal_open();
    return ok;
}
