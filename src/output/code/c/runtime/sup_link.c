/*
 * The protocol between nodes: reliable channels, causal order, and locks.
 *
 * Each frame repeats every message that is not yet acknowledged, so frames may be lost, repeated or
 * reordered. A message that must wait for another is not stored: it just stays unacknowledged.
 *
 * A node collects locks for one event at a time, by rising number, and keeps only those before the
 * first that it lacks. So no circle of nodes can wait for each other. It serves its peers before it
 * turns to its next event, and takes its events in turn, so none waits for ever.
 */
#include "sup_node.h"

/* Every number in a frame has 24 bits. Counters start near their end, so every run tests the wrap. */
#define MASK UINT32_C(0xFFFFFF)
#define FIRST_COUNT (MASK - 63u)
#define FAULT_STAGE MASK

/* The numbers of a frame. The first three have a checksum of their own, which any model can read. */
enum { FINGERPRINT, FROM = 2, TO, BOOT, ECHO, BEAT, STAGE, WANTS, ACK, COUNT, SENT };
#define MESSAGE(index) (SENT + SUP_CHANNELS + (index) * (1u + SUP_MOST_PEERS))
#define HEAD_BYTES 13u

#define FOR_PEERS(peer) for (peer = 0; peer < node->program->peers; peer++)
#define FOR_LOCKS(lock) for (lock = 0; lock < node->program->locks; lock++)

static uint32_t next(uint32_t count)
{
    return (count + 1u) & MASK;
}

static bool is_after(uint32_t count, uint32_t other)
{
    return ((count - other - 1u) & MASK) < MASK / 2u;
}

static size_t offset(size_t number)
{
    return 3u * number + (number > FROM ? 4u : 0u);
}

static uint32_t get(const uint8_t *frame, size_t number)
{
    const uint8_t *const bytes = frame + offset(number);

    return bytes[0] | (uint32_t)bytes[1] << 8 | (uint32_t)bytes[2] << 16;
}

static void put_bytes(uint8_t *bytes, unsigned count, uint32_t value)
{
    for (; count > 0; count--, value >>= 8) {
        *bytes++ = (uint8_t)value;
    }
}

static void put(uint8_t *frame, size_t number, uint32_t value)
{
    put_bytes(frame + offset(number), 3, value);
}

/* CRC-32 without its last inversion, so that it is 0 of bytes that end in their own. */
static uint32_t checksum(const uint8_t *bytes, size_t count)
{
    uint32_t crc = UINT32_C(0xFFFFFFFF);
    unsigned bit;

    for (; count > 0; count--) {
        crc ^= *bytes++;
        for (bit = 0; bit < 8; bit++) {
            crc = crc >> 1 ^ (crc & 1u ? UINT32_C(0xEDB88320) : 0u);
        }
    }
    return crc;
}

static unsigned find_peer(const sup_node_t *node, uint32_t number)
{
    unsigned peer;

    FOR_PEERS(peer) {
        if (node->program->peer[peer].node == number) {
            return peer;
        }
    }
    return SUP_NONE;
}

static unsigned channel_to(const sup_node_t *node, unsigned peer)
{
    return (unsigned)node->program->peer[peer].first_channel + node->program->peer[peer].place;
}

static bool tells(const sup_node_t *node, unsigned own, unsigned peer)
{
    return node->program->tells[(size_t)own * node->program->peers + peer];
}

static bool needs(const sup_node_t *node, unsigned own, unsigned lock)
{
    return own != SUP_NONE && node->program->needs[(size_t)own * node->program->locks + lock];
}

/* The first lock that it needs for an event, and does not hold. */
static unsigned missing_lock(const sup_node_t *node, unsigned own)
{
    unsigned lock;

    FOR_LOCKS(lock) {
        if (needs(node, own, lock) && !node->holds[lock]) {
            return lock;
        }
    }
    return SUP_NONE;
}

void sup_links_init(sup_node_t *node, uint32_t boot)
{
    unsigned at;

    node->boot = boot % MASK + 1u;
    node->beat = FIRST_COUNT;
    node->claim = SUP_NONE;
    for (at = 0; at < SUP_CHANNELS; at++) {
        node->sent[at] = FIRST_COUNT;
    }
    FOR_PEERS(at) {
        node->links[at].delivered = FIRST_COUNT;
    }
    FOR_LOCKS(at) {
        node->holds[at] = node->program->lock[at].is_home;
    }
}

/* ---- Sending ---- */

static void push(sup_node_t *node, unsigned peer, uint32_t payload)
{
    const sup_peer_t *const to = &node->program->peer[peer];
    sup_message_t *const message = &node->links[peer].window[node->links[peer].count++];
    unsigned at;

    node->sent[channel_to(node, peer)] = next(node->sent[channel_to(node, peer)]);
    message->payload = payload;
    for (at = 0; at < SUP_MOST_PEERS; at++) {
        message->after[at] = at < to->channels ? node->sent[to->first_channel + at] : 0u;
    }
}

/* The last place in a window is kept for a lock. */
bool sup_may_publish(const sup_node_t *node, unsigned own)
{
    unsigned peer;

    FOR_PEERS(peer) {
        if (tells(node, own, peer) && node->links[peer].count >= SUP_WINDOW - 1u) {
            return false;
        }
    }
    return missing_lock(node, own) == SUP_NONE;
}

void sup_publish(sup_node_t *node, unsigned own)
{
    unsigned peer;

    FOR_PEERS(peer) {
        if (tells(node, own, peer)) {
            push(node, peer, node->program->own[own].event);
        }
    }
    if (node->claim == own) {
        node->claim = SUP_NONE;
    }
}

bool sup_frame(const sup_node_t *node, unsigned number, uint8_t frame[SUP_FRAME_BYTES])
{
    const unsigned peer = find_peer(node, number), lock = missing_lock(node, node->claim);
    const bool is_wanted = lock != SUP_NONE && node->program->lock[lock].peer == peer;
    const sup_link_t *link;
    size_t at, from;

    if (peer == SUP_NONE) {
        return false;
    }
    link = &node->links[peer];
    put(frame, FINGERPRINT, SUP_FINGERPRINT_0);
    put(frame, FINGERPRINT + 1, SUP_FINGERPRINT_1);
    put(frame, FROM, node->program->number);
    put(frame, TO, number);
    put(frame, BOOT, node->boot);
    put(frame, ECHO, link->boot);
    put(frame, BEAT, node->beat);
    put(frame, STAGE, node->fault == SUP_NO_FAULT ? node->stage : FAULT_STAGE);
    put(frame, WANTS, is_wanted ? node->program->lock[lock].number + 1u : 0u);
    put(frame, ACK, link->delivered);
    put(frame, COUNT, link->count);
    for (at = 0; at < SUP_CHANNELS; at++) {
        put(frame, SENT + at, node->sent[at]);
    }
    for (at = 0; at < SUP_WINDOW; at++) {
        put(frame, MESSAGE(at), at < link->count ? link->window[at].payload : 0u);
        for (from = 0; from < SUP_MOST_PEERS; from++) {
            put(frame, MESSAGE(at) + 1u + from, at < link->count ? link->window[at].after[from] : 0u);
        }
    }
    put_bytes(frame + HEAD_BYTES - 4u, 4, checksum(frame, HEAD_BYTES - 4u));
    put_bytes(frame + SUP_FRAME_BYTES - 4u, 4,
              checksum(frame + HEAD_BYTES, SUP_FRAME_BYTES - HEAD_BYTES - 4u));
    return true;
}

/* ---- Receiving ---- */

/* Whether the frame is of this run of both nodes, and no older than the last. */
static bool is_current(sup_node_t *node, sup_link_t *link, const uint8_t *frame)
{
    if (get(frame, ECHO) != 0 && get(frame, ECHO) != node->boot) {
        return false;
    }
    if (link->boot == 0) {
        link->boot = get(frame, BOOT);
        link->beat = get(frame, BEAT);
    } else if (link->boot != get(frame, BOOT)) {
        sup_fail(node, SUP_PEER_RESTARTED, (unsigned)get(frame, FROM));
        return false;
    } else if (is_after(link->beat, get(frame, BEAT))) {
        return false;
    }
    link->is_fresh = link->is_fresh || link->beat != get(frame, BEAT);
    link->beat = get(frame, BEAT);
    /* Until it has heard this node, its stage may be left over from before a reset. */
    if (get(frame, ECHO) != 0 && get(frame, STAGE) == FAULT_STAGE) {
        sup_fail(node, SUP_PEER_FAULT, (unsigned)get(frame, FROM));
    } else if (get(frame, ECHO) != 0 && get(frame, STAGE) > link->stage) {
        link->stage = (uint16_t)get(frame, STAGE);
    }
    return true;
}

static void acknowledge(sup_node_t *node, unsigned peer, uint32_t ack)
{
    sup_link_t *const link = &node->links[peer];
    const uint32_t sent = node->sent[channel_to(node, peer)], left = (sent - ack) & MASK;
    unsigned at;

    if (is_after(ack, sent)) {
        /* This node has restarted, with the same boot number as before. */
        sup_fail(node, SUP_PEER_RESTARTED, node->program->number);
    } else if (left < link->count) {
        for (at = 0; at < left; at++) {
            link->window[at] = link->window[at + link->count - left];
        }
        link->count = (uint8_t)left;
    }
}

/* Initial values come before all else, and in any order. */
static bool is_next(const sup_node_t *node, unsigned from, const uint8_t *frame, size_t message)
{
    const bool is_start = get(frame, message) + 1u > SUP_FIRST_START && get(frame, message) < SUP_EVENTS;
    bool is_in_order = node->untold == 0;
    unsigned peer;

    FOR_PEERS(peer) {
        if (peer != from && is_after(get(frame, message + 1u + peer), node->links[peer].delivered)) {
            is_in_order = false;
        }
    }
    return get(frame, message + 1u + from) == next(node->links[from].delivered) && (is_start || is_in_order);
}

static void deliver(sup_node_t *node, unsigned peer, uint32_t payload)
{
    unsigned lock;

    node->links[peer].delivered = next(node->links[peer].delivered);
    if (payload < SUP_EVENTS) {
        sup_follow(node, (unsigned)payload);
    }
    FOR_LOCKS(lock) {
        if (payload == (uint32_t)SUP_EVENTS + node->program->lock[lock].number) {
            node->holds[lock] = true;
        }
    }
}

void sup_receive(sup_node_t *node, const uint8_t *frame, size_t size)
{
    unsigned peer;
    size_t at;

    if (size < HEAD_BYTES || checksum(frame, HEAD_BYTES) != 0) {
        return;
    }
    if (get(frame, FINGERPRINT) != SUP_FINGERPRINT_0 || get(frame, FINGERPRINT + 1) != SUP_FINGERPRINT_1) {
        sup_fail(node, SUP_PEER_FOREIGN, (unsigned)get(frame, FROM));
        return;
    }
    peer = find_peer(node, get(frame, FROM));
    if (size != SUP_FRAME_BYTES || checksum(frame + HEAD_BYTES, size - HEAD_BYTES) != 0
        || get(frame, TO) != node->program->number || peer == SUP_NONE
        || !is_current(node, &node->links[peer], frame) || node->fault != SUP_NO_FAULT) {
        return;
    }
    acknowledge(node, peer, get(frame, ACK));
    node->links[peer].wants = (uint16_t)get(frame, WANTS);
    /* To know of more than its causal past only makes its later messages wait for more. */
    for (at = 0; at < SUP_CHANNELS; at++) {
        if (is_after(get(frame, SENT + at), node->sent[at])) {
            node->sent[at] = get(frame, SENT + at);
        }
    }
    for (at = 0; at < SUP_WINDOW && at < get(frame, COUNT); at++) {
        if (node->fault == SUP_NO_FAULT && is_next(node, peer, frame, MESSAGE(at))) {
            deliver(node, peer, get(frame, MESSAGE(at)));
        }
    }
}

/* ---- Locks ---- */

/* Lends the locks that are asked for, and returns those on loan. Returns whether it had room for all. */
bool sup_pass_locks(sup_node_t *node)
{
    const unsigned missing = missing_lock(node, node->claim);
    bool has_room = true;
    unsigned at;

    if (node->untold > 0 || node->fault != SUP_NO_FAULT) {
        return false;
    }
    FOR_LOCKS(at) {
        const sup_lock_t *const lock = &node->program->lock[at];
        sup_link_t *const link = &node->links[lock->peer];
        const bool is_kept = at < missing && needs(node, node->claim, at);

        if (node->holds[at] && !is_kept && (!lock->is_home || link->wants == lock->number + 1u)) {
            if (link->count < SUP_WINDOW) {
                node->holds[at] = false;
                push(node, lock->peer, (uint32_t)SUP_EVENTS + lock->number);
            } else {
                has_room = false;
            }
        }
    }
    return has_room;
}

void sup_claim(sup_node_t *node, unsigned own)
{
    if (node->claim != own) {
        node->claim = SUP_NONE;
    }
    (void)sup_pass_locks(node);
    node->claim = (uint16_t)own;
}

/* ---- In each scan ---- */

void sup_watch_peers(sup_node_t *node)
{
    unsigned peer;

    FOR_PEERS(peer) {
        sup_link_t *const link = &node->links[peer];

        if (sup_timer(&link->silence, link->boot != 0 && !link->is_fresh, node->now, SUP_SILENCE_MS)) {
            sup_fail(node, SUP_PEER_SILENT, node->program->peer[peer].node);
        }
        link->is_fresh = false;
    }
}

/* At stage n, every node fewer than n links away has checked its start. */
bool sup_all_are_ready(sup_node_t *node)
{
    unsigned peer;

    node->stage = node->is_checked ? SUP_LAST_STAGE : 0u;
    FOR_PEERS(peer) {
        if (node->links[peer].stage < node->stage) {
            node->stage = (uint16_t)(node->links[peer].stage + 1u);
        }
    }
    return node->stage == SUP_LAST_STAGE;
}

void sup_links_end_scan(sup_node_t *node)
{
    const unsigned owns = node->program->owns;
    unsigned tried;

    node->beat = next(node->beat);
    if (node->claim != SUP_NONE && !(node->is_running && sup_is_ready(node, node->claim))) {
        node->claim = SUP_NONE;
    }
    if (sup_pass_locks(node) && node->is_running) {
        for (tried = 0; node->claim == SUP_NONE && tried < owns; tried++) {
            node->last_claim = (uint16_t)((node->last_claim + 1u) % owns);
            if (missing_lock(node, node->last_claim) != SUP_NONE && sup_is_ready(node, node->last_claim)) {
                node->claim = node->last_claim;
            }
        }
    }
}
