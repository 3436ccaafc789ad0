// How hard shared mode grips, which the whole hand decides together.
#include "parts.h"
#include "vector.h"

// The pads sense no shear. But a load drags the digits sideways, which their encoders see, and an object that slides
// makes the pads' readings shake. The grip tightens for as long as both go on.
#define STILL_M 0.001F // less drag than this, over all the fingers, is their own friction
#define NOISE_N 0.06F  // and less shaking than this, on a pad, is noise
#define SHAKING_N 0.3F
#define SHAKE_S 0.02F
#define LOOSEN_S 20.0F
#define MOST_TIGHTER 0.25F

#define MOST_LIGHT 0.45F // of the limit, so that no pad is asked both to press and to relax
#define TIP_SHARE 0.8F   // or the tip's friction would carry the torque that is meant for the other pads
#define SPREAD 0.5F      // a thumb that is pushed back takes at least this share of that force on each pad

// Three fingers outnumber one thumb, and would push a free object out past it.
#define BALANCE_BAND 0.3F // of the limit: what the thumb bears beyond its share before the fingers have eased right off
#define BALANCE_S 0.1F
#define LEAST_BALANCE 0.2F

MYO_COLD float myo_contact_grip_force(const myo_turn *turn, uint32_t pad)
{
    const myo_contact *contact = turn->contact;
    const myo_grip *grip = &contact->grip;
    const float effort = contact->digits[turn->index].effort;
    const float light = smaller(contact->hand.gains->light_share * effort, MOST_LIGHT);
    const bool is_tip = pad + 1 == turn->pads;
    // Tips press toward the palm, and the other pads against the thumb. So the tips tighten, and the others ease off.
    const float force_n = turn->limit_n * (is_tip ? TIP_SHARE * light + grip->tighter : light);
    if (contact->hand.digits[turn->index].opposes)
        return larger(force_n, SPREAD * grip->thumb_n);
    return force_n * (is_tip ? (1 + grip->balance) / 2 : grip->balance);
}

// Notes who holds the object. Its long axis runs through the middles that the first and the last finger have found.
MYO_COLD static void survey_digits(myo_contact *contact)
{
    myo_grip *grip = &contact->grip;
    const myo_vector *first = NULL, *last = NULL;
    grip->holding = false;
    for (uint32_t index = 0; index < contact->hand.header->digits; index++) {
        const myo_digit_state *digit = &contact->digits[index];
        if (contact->hand.digits[index].opposes && digit->share > 0)
            grip->unopposed_s = digit->letting_go ? UNOPPOSED_S : 0;
        if (digit->grace_s <= 0)
            continue;
        grip->holding = true;
        if (!contact->hand.digits[index].opposes) {
            last = &digit->middle;
            first = first ? first : last;
        }
    }
    grip->axis = (myo_vector){0, 0, 0};
    if (first) {
        grip->middle = *first;
        grip->axis = unit(minus(*last, *first));
    }
}

MYO_COLD void myo_contact_gather(const myo_turn *turn)
{
    myo_grip *grip = &turn->contact->grip;
    const myo_hand_gains *gains = turn->contact->hand.gains;
    const float drag_m = dot(turn->drag_m, turn->drag_m) * inverse_length(turn->drag_m);
    grip->shake_n += (turn->shake_n - grip->shake_n) * turn->tick_s / SHAKE_S;
    const float slipping_m = larger(drag_m - STILL_M, 0) * clamp((grip->shake_n - NOISE_N) / SHAKING_N, 0, 1);
    grip->tightening_per_s = grip->tighter < MOST_TIGHTER ? gains->slip_share_m_s * slipping_m : 0;
    grip->tighter += (grip->tightening_per_s - grip->tighter / LOOSEN_S) * turn->tick_s;
    grip->tighter = smaller(grip->tighter, MOST_TIGHTER + 0.01F);

    grip->thumb_n = turn->thumb_n;
    const float overload = turn->thumb_n / turn->limit_n - gains->thumb_share - grip->tighter / 2;
    const float balance = clamp(1 - overload / BALANCE_BAND, LEAST_BALANCE, 1);
    grip->balance += (balance - grip->balance) * turn->tick_s / BALANCE_S;

    grip->unopposed_s = larger(grip->unopposed_s - turn->tick_s, 0);
    survey_digits(turn->contact);
    if (!grip->holding)
        grip->tighter = 0; // the next grasp starts light
}
