#include "app/store/kept_hand.h"

#include "app/store/journal.h"
#include "app/store/slots.h"
#include "myo/pipeline.h"

// The kept hand never follows a controller, so its indexes into one are not used.
static bool load(myo_hand *hand, myo_bytes section)
{
    return section.size && myo_hand_load(hand, section.data, section.size, MYO_MAX_OUTPUTS, MYO_MAX_SETTINGS) == MYO_OK;
}

static myo_hand kept;
static bool known;

// The record may have moved. Its old place stays readable until an erase, so the tick comes to no harm meanwhile.
const myo_hand *kept_hand(void)
{
    const myo_bytes record = journal_read(KEY_HAND);
    if (!known || record.data != (const uint8_t *)kept.header)
        known = load(&kept, record);
    return known ? &kept : NULL;
}

bool kept_hand_suits(const myo_hand *hand)
{
    return !kept_hand() || myo_hand_wired_alike(&kept, hand);
}

bool kept_hand_write(const myo_hand *hand)
{
    const myo_bytes section = {hand ? (const uint8_t *)hand->header : NULL, hand ? hand->section_bytes : 0};
    known = false;
    return journal_keep(KEY_HAND, section);
}

static bool learn_from(slot_directory directory)
{
    const myo_bytes file = slots_file_in(&directory);
    myo_hand hand;
    return file.size && myo_file_check(file.data, file.size) == MYO_OK &&
           load(&hand, myo_file_section(file.data, "HAND")) && kept_hand_write(&hand);
}

void kept_hand_boot(void)
{
    // An empty record says that the hand was forgotten on purpose.
    if (!journal_read(KEY_HAND).data && !learn_from(slots_read()))
        learn_from(slots_with_previous());
}
