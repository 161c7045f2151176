/*
 * The runtime of a node. It is the same for every model, but for the sizes in sup_config.h.
 * It uses no heap, no library function, and no variable outside the node's own struct.
 * Calls on one node must not interrupt each other.
 */
#ifndef SUP_NODE_H
#define SUP_NODE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "sup_config.h"

#ifdef __cplusplus
extern "C" {
#endif

#define SUP_NONE 0xFFFFu

typedef struct sup_node sup_node_t;

/* Why a node has stopped. Its culprit is an event up to SUP_UNEXPECTED, and a node after that. */
typedef enum {
    SUP_NO_FAULT,
    SUP_BAD_START,      /* At power-up, a pin disagrees with the model. */
    SUP_IMPOSSIBLE,     /* A sensor's change has stayed impossible for SUP_PATIENCE_MS. */
    SUP_OVERRUN,        /* Edges came faster than they could be taken. */
    SUP_UNEXPECTED,     /* A peer sent what cannot have happened. */
    SUP_PEER_SILENT,    /* For SUP_SILENCE_MS. */
    SUP_PEER_RESTARTED,
    SUP_PEER_FOREIGN,   /* It was built from another model, or another placement. */
    SUP_PEER_FAULT
} sup_fault_t;

/* ---- What your program calls ---- */

/* One scan: takes sensors, starts commands, and sets the outputs. The clock may wrap. */
void sup_scan(sup_node_t *node, uint32_t now_ms);

/*
 * In place of scans, for a program that picks the events itself. Takes an own event if it is enabled
 * and its locks are held. If only a lock is missing, the node asks for it, and keeps it until the
 * next call.
 */
bool sup_try(sup_node_t *node, unsigned event);

#if SUP_CHANNELS > 0
/* Gives the node a frame. One that is damaged, stale or meant for another node changes nothing. */
void sup_receive(sup_node_t *node, const uint8_t *frame, size_t size);

/* Writes the frame for the node with this number. Returns false if the two have no link. */
bool sup_frame(const sup_node_t *node, unsigned peer, uint8_t frame[SUP_FRAME_BYTES]);
#endif

/* ---- What each node's source file supplies ---- */

/* When a scan takes an event. */
typedef enum {
    SUP_START,   /* At power-up, if it is due. */
    SUP_MISFIT,  /* Never. If it is due once all initial values are known, SUP cannot start so. */
    SUP_LEVEL,   /* While it is due. */
    SUP_EDGE,    /* Once for each time that it has become due. */
    SUP_TIMER,   /* Once it has been enabled for its time. */
    SUP_REQUEST, /* While it is due, once in a scan. */
    SUP_AUTO     /* As often as it is enabled and due. */
} sup_trigger_t;

/* An own event. One that is never enabled stands for a state of the pins that no event explains. */
typedef struct {
    uint16_t event;
    uint8_t trigger;
    uint32_t time_ms;
} sup_own_t;

/* A channel is one direction of a link. Those into one node are numbered together. */
typedef struct {
    uint16_t node;
    uint16_t first_channel, channels; /* Into it. */
    uint16_t place;                   /* Of the one that comes from here, among those. */
} sup_peer_t;

typedef struct {
    uint16_t number, peer;
    bool is_home;
} sup_lock_t;

typedef struct {
    uint16_t number;
    uint16_t starts; /* How many initial values it needs. */
    uint16_t owns;
    const sup_own_t *own;
    bool (*enabled)(const sup_node_t *node, unsigned own);
    bool (*due)(const sup_node_t *node, unsigned own);
    bool (*follow)(sup_node_t *node, unsigned event);
    void (*write_outputs)(sup_node_t *node);
#if SUP_CHANNELS > 0
    uint16_t peers, locks;
    const sup_peer_t *peer;
    const sup_lock_t *lock; /* By rising number. */
    const bool *tells;      /* For each own event, and then each peer. */
    const bool *needs;      /* For each own event, and then each lock. */
#endif
} sup_program_t;

/* ---- A node's state ---- */

typedef struct {
    uint32_t since;
    bool is_running;
} sup_timer_t;

typedef struct {
    sup_timer_t timer;
    uint8_t edges;   /* That have come, and are not yet taken. */
    bool was_due;    /* In the last scan. */
    bool is_taken;   /* In this scan. */
    bool is_waiting; /* For a lock, or for room in a window. */
} sup_signal_t;

#if SUP_CHANNELS > 0
typedef struct {
    uint32_t payload;               /* An event, or SUP_EVENTS plus a lock. */
    uint32_t after[SUP_MOST_PEERS]; /* How much was sent on each channel into its receiver. */
} sup_message_t;

typedef struct {
    uint32_t boot; /* 0 until it has been heard. */
    uint32_t beat, delivered;
    uint16_t stage;
    uint16_t wants; /* A lock's number plus 1, or 0. */
    bool is_fresh;
    sup_timer_t silence;
    uint8_t count;
    sup_message_t window[SUP_WINDOW]; /* What it has not acknowledged, oldest first. */
} sup_link_t;
#endif

struct sup_node {
    bool is_running; /* If not, its outputs have their safe values. */
    sup_fault_t fault;
    uint16_t culprit;
    void (*on_event)(sup_node_t *node, unsigned event); /* If set, it is told of each own event. */

    const sup_program_t *program;
    uint32_t now;
    uint16_t untold; /* The initial values that it still lacks. */
    bool has_scanned, is_checked;
    uint16_t suspect; /* The impossible change that is being timed. */
    sup_timer_t doubt;
    sup_signal_t signals[SUP_MOST_OWN];
#if SUP_CHANNELS > 0
    uint32_t boot, beat;
    uint16_t stage;
    uint16_t claim, last_claim;  /* The own event for which it collects locks. */
    uint32_t sent[SUP_CHANNELS]; /* How many messages each channel has had, as far as it knows. */
    bool holds[SUP_MOST_LOCKS];
    sup_link_t links[SUP_MOST_PEERS];
#endif
};

/* ---- Between the runtime's own files ---- */

void sup_init(sup_node_t *node, const sup_program_t *program, uint32_t boot);
void sup_fail(sup_node_t *node, sup_fault_t fault, unsigned culprit);
void sup_follow(sup_node_t *node, unsigned event);
bool sup_is_ready(sup_node_t *node, unsigned own);
bool sup_timer(sup_timer_t *timer, bool is_on, uint32_t now, uint32_t limit);

#if SUP_CHANNELS > 0
void sup_links_init(sup_node_t *node, uint32_t boot);
void sup_watch_peers(sup_node_t *node);
bool sup_all_are_ready(sup_node_t *node);
bool sup_may_publish(const sup_node_t *node, unsigned own);
void sup_publish(sup_node_t *node, unsigned own);
void sup_claim(sup_node_t *node, unsigned own);
bool sup_pass_locks(sup_node_t *node);
void sup_links_end_scan(sup_node_t *node);
#else
#define sup_links_init(node, boot) ((void)(boot))
#define sup_watch_peers(node) ((void)0)
#define sup_all_are_ready(node) ((node)->is_checked)
#define sup_may_publish(node, own) true
#define sup_publish(node, own) ((void)0)
#define sup_claim(node, own) ((void)0)
#define sup_links_end_scan(node) ((void)0)
#endif

#ifdef __cplusplus
}
#endif

#endif
