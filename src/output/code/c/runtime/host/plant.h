/*
 * A simulated plant for one node. It changes one sensor at a time, at random among those that the
 * node's controller knows to be possible, and switches requests on and off. It is for trying the
 * network out, and knows nothing of physics or of time.
 */
#ifndef PLANT_H
#define PLANT_H

#include "host.h"

typedef struct {
    uint32_t random;  /* Start it with any seed, and the rest with 0. */
    bool is_changing; /* A change has been made, and not yet taken. */
    unsigned own;
    long long before;
} plant_t;

static inline unsigned plant_random(plant_t *plant, unsigned count)
{
    plant->random = plant->random * UINT32_C(1664525) + UINT32_C(1013904223);
    return (unsigned)((plant->random >> 8) % count);
}

/* Whether a sensor other than this own event reads its pin. */
static inline bool plant_is_shared(const host_node_t *host, unsigned own)
{
    const sup_program_t *const program = host->node->program;
    unsigned other;

    for (other = 0; other < program->owns; other++) {
        if (other != own && program->own[other].trigger < SUP_REQUEST
            && host->stimulus[other].pin == host->stimulus[own].pin) {
            return true;
        }
    }
    return false;
}

/* A peer's event has made the change impossible while it waited, so it has not happened after all. */
static inline void plant_withdraw(plant_t *plant, const host_node_t *host)
{
    sup_node_t *const node = host->node;
    unsigned own;

    (void)host_set(host, host->stimulus[plant->own].pin, plant->before);
    for (own = 0; own < node->program->owns; own++) {
        node->signals[own].edges = 0;
        node->signals[own].was_due = node->program->due(node, own);
    }
    plant->is_changing = false;
}

/* Call it once before each scan, after the frames have been received. */
static inline void plant_step(plant_t *plant, const host_node_t *host)
{
    const sup_node_t *const node = host->node;
    const unsigned owns = node->program->owns;
    unsigned tried;

    plant->is_changing = plant->is_changing && !node->signals[plant->own].is_taken;
    if (plant->is_changing && !node->program->enabled(node, plant->own)) {
        plant_withdraw(plant, host);
    }
    for (tried = 0; node->is_running && tried < 1 + owns / 4 && owns > 0; tried++) {
        const unsigned own = plant_random(plant, owns), pin = host->stimulus[own].pin;
        const unsigned trigger = node->program->own[own].trigger;
        const long long now = pin == SUP_NONE ? 0 : host_get(host, pin);

        if (pin == SUP_NONE || (plant->is_changing && trigger != SUP_REQUEST)) {
            continue;
        }
        if (trigger == SUP_REQUEST || (trigger == SUP_EDGE && now == host->stimulus[own].value)) {
            if (!plant_is_shared(host, own)) {
                (void)host_set(host, pin, !now);
            }
            /* A scan must see an edge's pin at rest before it changes again. */
            if (trigger == SUP_EDGE) {
                return;
            }
        } else if (node->program->enabled(node, own)) {
            plant->is_changing = true;
            plant->own = own;
            plant->before = now;
            (void)host_set(host, pin, host->stimulus[own].value);
        }
    }
}

#endif
