/* What the programs for a PC share: nodes, pins and events by name. A board needs none of it. */
#ifndef HOST_H
#define HOST_H

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../sup_node.h"
#include "names.h"

typedef struct {
    const char *name;
    bool is_output;
    size_t offset, size;
} host_pin_t;

/* The pin, or SUP_NONE, that makes an own event due when it has this value. */
typedef struct {
    unsigned pin;
    long long value;
} host_stimulus_t;

typedef struct {
    sup_node_t *node;
    void (*init)(uint32_t boot);
    unsigned pins;
    const host_pin_t *pin;
    const host_stimulus_t *stimulus;
} host_node_t;

static inline long long host_get(const host_node_t *host, unsigned pin)
{
    const void *const place = (const char *)host->node + host->pin[pin].offset;

    switch (host->pin[pin].size) {
    case sizeof(int16_t):
        return *(const int16_t *)place;
    case sizeof(int32_t):
        return *(const int32_t *)place;
    case sizeof(int64_t):
        return *(const int64_t *)place;
    default:
        return *(const bool *)place;
    }
}

/* Returns whether the pin can hold the value. */
static inline bool host_set(const host_node_t *host, unsigned pin, long long value)
{
    void *const place = (char *)host->node + host->pin[pin].offset;
    const size_t size = host->pin[pin].size;

    if (size == sizeof(int16_t) && value >= INT16_MIN && value <= INT16_MAX) {
        *(int16_t *)place = (int16_t)value;
    } else if (size == sizeof(int32_t) && value >= INT32_MIN && value <= INT32_MAX) {
        *(int32_t *)place = (int32_t)value;
    } else if (size == sizeof(int64_t)) {
        *(int64_t *)place = value;
    } else if (size == sizeof(bool) && (value == 0 || value == 1)) {
        *(bool *)place = value == 1;
    } else {
        return false;
    }
    return true;
}

/* Returns whether there is such an input, and the text is a value for it. */
static inline bool host_set_named(const host_node_t *host, const char *name, const char *text)
{
    char *end;
    const long long value = strtoll(text, &end, 10);
    unsigned pin;

    for (pin = 0; pin < host->pins; pin++) {
        if (!host->pin[pin].is_output && strcmp(host->pin[pin].name, name) == 0) {
            return end != text && *end == '\0' && host_set(host, pin, value);
        }
    }
    return false;
}

/* Prints "starting", "running", or "fault: " and its cause. */
static inline void host_print_state(const sup_node_t *node)
{
    static const char *const causes[] = {
        "",
        "at power-up, the pins disagree with the model: ",
        "this has stayed impossible: ",
        "too many edges are waiting: ",
        "a peer has sent what cannot have happened: ",
        "this node is silent: ",
        "this node has restarted: ",
        "a node of another model or placement has the place of ",
        "this node has a fault: ",
    };

    if (node->fault == SUP_NO_FAULT) {
        printf("%s", node->is_running ? "running" : "starting");
    } else if (node->fault <= SUP_UNEXPECTED) {
        printf("fault: %s%s", causes[node->fault], host_event_name(node->culprit));
    } else {
        printf("fault: %s%s", causes[node->fault], host_node_name(node->culprit));
    }
}

#endif
