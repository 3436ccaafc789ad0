// Contact control for a digit that takes positions and senses at its tip: it stops where it touches, then creeps
// until its pad reads the force that is wanted.
#include "parts.h"
#include "vector.h"

#define CREEP_RAD_S_N 0.25F
#define MOST_PRELOAD_RAD 0.15F // from the measured angle: all that a pad that reads low can add to a stalled digit

MYO_COLD void myo_contact_hold(const myo_turn *turn)
{
    myo_contact *contact = turn->contact;
    const myo_digit_state *digit = &contact->digits[turn->index];
    // A fingertip pad cannot regulate a force that it can barely sense.
    const float wanted_n = larger(digit->force_n, 1.5F * contact->hand.header->touch_n);
    const float error_n = turn->touching ? wanted_n - clamp(turn->input->pads_n[turn->pad], 0, 2 * wanted_n) : 0;
    for (uint32_t j = turn->joint; j < turn->joint + turn->joints; j++) {
        const myo_hand_joint *joint = &contact->hand.joints[j];
        const float angle_rad = contact->angles_rad[j], toward = flexing(joint);
        const float crept_rad = contact->holds_rad[j] + toward * CREEP_RAD_S_N * error_n * turn->tick_s;
        contact->holds_rad[j] = digit->share > 0 ? approach(angle_rad, crept_rad, MOST_PRELOAD_RAD) : angle_rad;
        // Blending in would let a firm command crush the object meanwhile, so only the way back is gradual.
        const bool helping =
            digit->share > 0 && turn->touching && !digit->letting_go && turn->input->mode != MYO_CONTACT_PD;
        const float share = helping ? 1 : digit->share;
        const float wanted_rad = share * contact->holds_rad[j] + (1 - share) * contact->targets_rad[j];
        const float next_rad = approach(contact->output.angles_rad[j], wanted_rad, joint->speed_rad_s * turn->tick_s);
        contact->output.angles_rad[j] = clamp(next_rad, joint->low_rad, joint->high_rad);
    }
}
