// Sommer and Billard's (2016) law, as Zhuang et al. (2019) used it: press where a digit touches, and use the motion
// that is left to bring its other pads to the object.
#include "parts.h"
#include "vector.h"

enum {
    JOINTS = MYO_DIGIT_JOINTS
};

#define REACH_M 0.1F     // the longest that a seeking spring stretches
#define PRESS_SHARE 0.9F // of a motor's limit

// The sum of the nearest contact's normal and the direction to that contact.
static myo_vector seeking_direction(const myo_turn *turn, const myo_digit_pose *pose, myo_vector from)
{
    myo_vector direction = {0, 0, 0};
    float least = 1e9F;
#pragma GCC unroll 1
    for (uint32_t pad = 0; pad < turn->pads; pad++) {
        const myo_vector gap = minus(pose->pads[pad].point, from);
        if (turn->touching >> pad & 1 && dot(gap, gap) < least) {
            least = dot(gap, gap);
            direction = plus(pose->pads[pad].normal, unit(gap));
        }
    }
    return unit(direction);
}

// Adds the pull of a spring and damper whose far end moves toward the object.
static void seek(const myo_turn *turn, const myo_digit_pose *pose, uint32_t pad, float *torques_nm)
{
    const myo_contact *contact = turn->contact;
    const myo_hand_gains *gains = contact->hand.gains;
    const myo_pad_pose *own = &pose->pads[pad];
    const myo_vector velocity = times(seeking_direction(turn, pose, own->point), gains->paper_speed_m_s);

    myo_vector *reference = &turn->contact->pads[turn->pad + pad].reference;
    myo_vector lead = minus(plus(*reference, times(velocity, turn->tick_s)), own->point);
    lead = times(lead, smaller(1, REACH_M * inverse_length(lead)));
    *reference = plus(own->point, lead);
    myo_vector lag = velocity;
    for (uint32_t j = 0; j < JOINTS; j++)
        lag = minus(lag, times(own->jacobian[j], contact->speeds_rad_s[turn->joint + j]));
    const myo_vector pull = plus(times(lead, gains->paper_spring_n_m), times(lag, gains->paper_damper_n_s_m));
    for (int j = 0; j < JOINTS; j++)
        torques_nm[j] += dot(own->jacobian[j], pull);
}

// Adds the torques that press on the pads that touch.
static void press(const myo_turn *turn, const myo_digit_pose *pose, float *torques_nm)
{
    const myo_hand_joint *joints = turn->contact->hand.joints + turn->joint;
    float levers_m[JOINTS] = {0};
#pragma GCC unroll 1
    for (uint32_t pad = 0; pad < turn->pads; pad++) {
        for (int j = 0; j < JOINTS; j++)
            levers_m[j] += turn->touching >> pad & 1 ? pose->pads[pad].row[j] : 0;
    }
    // Clipping one motor would shift the load between pads, so they give way together.
    float force_n = turn->contact->digits[turn->index].force_n;
    for (int j = 0; j < JOINTS; j++) {
        if (force_n * magnitude(levers_m[j]) > PRESS_SHARE * joints[j].torque_nm)
            force_n = PRESS_SHARE * joints[j].torque_nm / magnitude(levers_m[j]);
    }
    for (int j = 0; j < JOINTS; j++)
        torques_nm[j] += force_n * levers_m[j];
}

void myo_contact_published(const myo_turn *turn, const myo_digit_pose *pose, float *torques_nm)
{
#pragma GCC unroll 1
    for (uint32_t pad = 0; pad < turn->pads; pad++) {
        if (!(turn->touching >> pad & 1) && turn->contact->hand.pads[turn->pad + pad].desired)
            seek(turn, pose, pad, torques_nm);
    }
    myo_digit_project(pose, turn->touching, torques_nm);
    press(turn, pose, torques_nm);
}
