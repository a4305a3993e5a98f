// Vectors, rotation matrices and unit quaternions, passed by value.
#ifndef OTOLITH_GEOMETRY_H
#define OTOLITH_GEOMETRY_H

#include <math.h>

typedef struct {
    double x, y, z;
} vec3;

typedef struct {
    double w, x, y, z;
} quat;

// Stored by column: the images of the x, y and z axes.
typedef struct {
    vec3 x, y, z;
} mat3;

static inline vec3 vec3_load(const double *from) { return (vec3){from[0], from[1], from[2]}; }

static inline void vec3_store(vec3 a, double *to) {
    to[0] = a.x;
    to[1] = a.y;
    to[2] = a.z;
}

static inline vec3 vec3_add(vec3 a, vec3 b) { return (vec3){a.x + b.x, a.y + b.y, a.z + b.z}; }

static inline vec3 vec3_sub(vec3 a, vec3 b) { return (vec3){a.x - b.x, a.y - b.y, a.z - b.z}; }

static inline vec3 vec3_scale(vec3 a, double k) { return (vec3){k * a.x, k * a.y, k * a.z}; }

// a + k b
static inline vec3 vec3_step(vec3 a, vec3 b, double k) { return vec3_add(a, vec3_scale(b, k)); }

static inline vec3 vec3_each_times(vec3 a, vec3 b) { return (vec3){a.x * b.x, a.y * b.y, a.z * b.z}; }

static inline double vec3_dot(vec3 a, vec3 b) { return a.x * b.x + a.y * b.y + a.z * b.z; }

static inline vec3 vec3_cross(vec3 a, vec3 b) {
    return (vec3){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

static inline vec3 mat3_apply(mat3 m, vec3 a) {
    return vec3_step(vec3_step(vec3_scale(m.x, a.x), m.y, a.y), m.z, a.z);
}

static inline vec3 mat3_apply_transposed(mat3 m, vec3 a) {
    return (vec3){vec3_dot(m.x, a), vec3_dot(m.y, a), vec3_dot(m.z, a)};
}

static inline quat quat_load(const double *from) { return (quat){from[0], from[1], from[2], from[3]}; }

static inline void quat_store(quat q, double *to) {
    to[0] = q.w;
    to[1] = q.x;
    to[2] = q.y;
    to[3] = q.z;
}

// The rotation b, then a.
static inline quat quat_multiply(quat a, quat b) {
    return (quat){
        a.w * b.w - a.x * b.x - a.y * b.y - a.z * b.z,
        a.w * b.x + a.x * b.w + a.y * b.z - a.z * b.y,
        a.w * b.y - a.x * b.z + a.y * b.w + a.z * b.x,
        a.w * b.z + a.x * b.y - a.y * b.x + a.z * b.w,
    };
}

// One Newton step towards unit length, which is enough to undo rounding.
static inline quat quat_renormalised(quat q) {
    double k = 1.5 - 0.5 * (q.w * q.w + q.x * q.x + q.y * q.y + q.z * q.z);
    return (quat){k * q.w, k * q.x, k * q.y, k * q.z};
}

static inline quat quat_from_rotation_vector(vec3 turn_rad) {
    double squared = vec3_dot(turn_rad, turn_rad), w, k;
    if (squared < 0.01) { // the series are good to 1e-15 here
        w = 1 - squared * (1. / 8 - squared * (1. / 384 - squared * (1. / 46080)));
        k = 0.5 - squared * (1. / 48 - squared * (1. / 3840 - squared * (1. / 645120)));
    } else {
        double angle = sqrt(squared);
        w = cos(angle / 2);
        k = sin(angle / 2) / angle;
    }
    return (quat){w, k * turn_rad.x, k * turn_rad.y, k * turn_rad.z};
}

static inline mat3 quat_to_mat3(quat q) {
    return (mat3){
        {1 - 2 * (q.y * q.y + q.z * q.z), 2 * (q.x * q.y + q.w * q.z), 2 * (q.x * q.z - q.w * q.y)},
        {2 * (q.x * q.y - q.w * q.z), 1 - 2 * (q.x * q.x + q.z * q.z), 2 * (q.y * q.z + q.w * q.x)},
        {2 * (q.x * q.z + q.w * q.y), 2 * (q.y * q.z - q.w * q.x), 1 - 2 * (q.x * q.x + q.y * q.y)},
    };
}

// The rotation vector of one step whose rate changes linearly, with its coning term.
static inline vec3 turn_between(vec3 rate_before_radps, vec3 rate_after_radps, double step_s) {
    vec3 mean_turn = vec3_scale(vec3_add(rate_before_radps, rate_after_radps), step_s / 2);
    return vec3_step(mean_turn, vec3_cross(rate_before_radps, rate_after_radps), step_s * step_s / 12);
}

#endif
