/* A node's scan. sup_node.h says how to use it. */
#include "sup_node.h"

#define FOR_OWN(own) for (own = 0; own < node->program->owns; own++)

static unsigned trigger(const sup_node_t *node, unsigned own)
{
    return node->program->own[own].trigger;
}

static bool is_enabled(const sup_node_t *node, unsigned own)
{
    return node->program->enabled(node, own);
}

/* Whether it has been on for the limit, without a break. */
bool sup_timer(sup_timer_t *timer, bool is_on, uint32_t now, uint32_t limit)
{
    /* Once it is up, it keeps pace with the clock, which may wrap. */
    if (!timer->is_running) {
        timer->since = now;
    } else if (now - timer->since > limit) {
        timer->since = now - limit;
    }
    timer->is_running = is_on;
    return is_on && now - timer->since >= limit;
}

static bool is_due(sup_node_t *node, unsigned own)
{
    switch (trigger(node, own)) {
    case SUP_EDGE:
        return node->signals[own].edges > 0;
    case SUP_TIMER:
        return sup_timer(&node->signals[own].timer, node->is_running && is_enabled(node, own),
                         node->now, node->program->own[own].time_ms);
    default:
        return node->program->due(node, own);
    }
}

bool sup_is_ready(sup_node_t *node, unsigned own)
{
    return is_due(node, own) && is_enabled(node, own);
}

void sup_init(sup_node_t *node, const sup_program_t *program, uint32_t boot)
{
    unsigned char *byte = (unsigned char *)node;

    while (byte < (unsigned char *)(node + 1)) {
        *byte++ = 0;
    }
    node->on_event = NULL;
    node->program = program;
    node->untold = program->starts;
    sup_links_init(node, boot);
    program->write_outputs(node);
}

/* Only the first cause is kept. */
void sup_fail(sup_node_t *node, sup_fault_t fault, unsigned culprit)
{
    if (node->fault == SUP_NO_FAULT) {
        node->fault = fault;
        node->culprit = (uint16_t)culprit;
        node->is_running = false;
        node->program->write_outputs(node);
    }
}

/* Moves the controller, on an own event or a peer's. */
void sup_follow(sup_node_t *node, unsigned event)
{
    unsigned own;

    if (!node->program->follow(node, event)) {
        sup_fail(node, SUP_UNEXPECTED, event);
    }
    if (event + 1u > SUP_FIRST_START) {
        node->untold--;
    }
    FOR_OWN(own) {
        sup_timer_t *const timer = &node->signals[own].timer;

        if (timer->is_running && (node->program->own[own].event == event || !is_enabled(node, own))) {
            timer->is_running = false;
        }
    }
}

static void take(sup_node_t *node, unsigned own)
{
    const unsigned event = node->program->own[own].event;

    node->signals[own].is_taken = true;
    if (node->signals[own].edges > 0) {
        node->signals[own].edges--;
    }
    sup_publish(node, own);
    sup_follow(node, event);
    if (node->on_event != NULL) {
        node->on_event(node, event);
    }
}

/* Takes events with these triggers until none is left. Bounded response makes that end. */
static void take_all(sup_node_t *node, unsigned first, unsigned last)
{
    bool has_moved = true;
    unsigned own;

    while (has_moved && node->fault == SUP_NO_FAULT) {
        has_moved = false;
        FOR_OWN(own) {
            const unsigned kind = trigger(node, own);

            if (kind + 1u > first && kind <= last && (kind == SUP_AUTO || !node->signals[own].is_taken)
                && sup_is_ready(node, own) && sup_may_publish(node, own)) {
                take(node, own);
                has_moved = true;
            }
        }
    }
}

static void count_edges(sup_node_t *node)
{
    unsigned own;

    FOR_OWN(own) {
        sup_signal_t *const signal = &node->signals[own];

        signal->is_taken = false;
        if (trigger(node, own) == SUP_EDGE) {
            const bool was_due = signal->was_due || !node->has_scanned;

            signal->was_due = node->program->due(node, own);
            if (signal->was_due && !was_due && ++signal->edges == UINT8_MAX) {
                sup_fail(node, SUP_OVERRUN, node->program->own[own].event);
            }
        }
    }
    node->has_scanned = true;
}

/* The initial values, and whether the pins agree with them. */
static void check_start(sup_node_t *node)
{
    unsigned own;

    take_all(node, SUP_START, SUP_START);
    FOR_OWN(own) {
        const unsigned kind = trigger(node, own);
        const bool is_wrong = kind == SUP_START ? !is_enabled(node, own) : node->untold == 0;

        if (kind <= SUP_LEVEL && is_wrong && is_due(node, own)) {
            sup_fail(node, SUP_BAD_START, node->program->own[own].event);
        }
    }
    node->is_checked = node->untold == 0;
}

static bool is_impossible(sup_node_t *node, unsigned own)
{
    const unsigned kind = trigger(node, own);

    return (kind == SUP_LEVEL || kind == SUP_EDGE) && is_due(node, own) && !is_enabled(node, own);
}

/* A change may be impossible only until a message arrives. One at a time is timed, in turn. */
static void watch_sensors(sup_node_t *node)
{
    const unsigned owns = node->program->owns;
    bool is_doubtful = node->doubt.is_running && is_impossible(node, node->suspect);
    unsigned tried;

    node->doubt.is_running = is_doubtful;
    for (tried = 0; !is_doubtful && tried < owns; tried++) {
        node->suspect = (uint16_t)((node->suspect + 1u) % owns);
        is_doubtful = is_impossible(node, node->suspect);
    }
    if (sup_timer(&node->doubt, is_doubtful, node->now, SUP_PATIENCE_MS)) {
        sup_fail(node, SUP_IMPOSSIBLE, node->program->own[node->suspect].event);
    }
}

void sup_scan(sup_node_t *node, uint32_t now_ms)
{
    unsigned own;

    node->now = now_ms;
    sup_watch_peers(node);
    count_edges(node);
    if (!node->is_checked) {
        check_start(node);
    }
    node->is_running = sup_all_are_ready(node) && node->fault == SUP_NO_FAULT;
    if (node->is_running) {
        take_all(node, SUP_LEVEL, SUP_TIMER);
        FOR_OWN(own) {
            node->signals[own].is_waiting = trigger(node, own) < SUP_TIMER && sup_is_ready(node, own);
        }
        take_all(node, SUP_REQUEST, SUP_AUTO);
        FOR_OWN(own) {
            if (trigger(node, own) == SUP_TIMER) {
                (void)is_due(node, own); /* It starts in the scan that has enabled it. */
            }
        }
        watch_sensors(node);
    }
    sup_links_end_scan(node);
    node->program->write_outputs(node);
}

bool sup_try(sup_node_t *node, unsigned event)
{
    unsigned own, found = SUP_NONE;

    FOR_OWN(own) {
        if (trigger(node, own) == SUP_MISFIT && node->untold == 0 && is_due(node, own)) {
            sup_fail(node, SUP_BAD_START, node->program->own[own].event);
        } else if (node->program->own[own].event == event && is_enabled(node, own)
                   && (node->untold == 0 || trigger(node, own) == SUP_START)) {
            found = own;
        }
    }
    if (node->fault != SUP_NO_FAULT) {
        return false;
    }
    if (found != SUP_NONE && sup_may_publish(node, found)) {
        take(node, found);
        sup_claim(node, SUP_NONE);
        return true;
    }
    sup_claim(node, found);
    return false;
}
