/*
 * One node as a POSIX program, which talks UDP to its peers.
 *
 *     PROGRAM [--config FILE] [--simulate] [--seconds N]
 *
 * The configuration has a line "NAME ADDRESS PORT" for each node, and is network.conf by default.
 * Each line "PIN<tab>VALUE" of the standard input sets an input; with --simulate, a simulated plant
 * does. It prints its state, each event that it takes, and each change of an output.
 * With --seconds, it then ends, with code 1 if it has a fault.
 *
 * Frames are not authenticated. Whoever can send to these ports can move the plant.
 */
#ifndef POSIX_H
#define POSIX_H

#include <errno.h>
#include <fcntl.h>
#include <netdb.h>
#include <poll.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#include "plant.h"

static const char *posix_name;

static void posix_give_up(const char *what, const char *detail)
{
    fprintf(stderr, "%s: %s: %s\n", posix_name, what, detail);
    exit(2);
}

static uint64_t posix_milliseconds(clockid_t clock)
{
    struct timespec now;

    clock_gettime(clock, &now);
    return (uint64_t)now.tv_sec * 1000u + (uint64_t)now.tv_nsec / 1000000u;
}

static void posix_print_event(sup_node_t *node, unsigned event)
{
    (void)node;
    printf("%s\t%s\n", posix_name, host_event_name(event));
}

#if SUP_CHANNELS > 0
static struct addrinfo *posix_addresses[SUP_NODES];

static void posix_read_configuration(const char *path)
{
    FILE *const file = fopen(path, "r");
    char line[512], name[128], address[256], port[32], more[2];

    if (file == NULL) {
        posix_give_up(path, strerror(errno));
    }
    while (fgets(line, sizeof line, file) != NULL) {
        struct addrinfo hints;
        unsigned node = 0;
        int words, failure;

        line[strcspn(line, "#\r\n")] = '\0';
        words = sscanf(line, "%127s %255s %31s %1s", name, address, port, more);
        if (words <= 0) {
            continue;
        }
        while (node < SUP_NODES && strcmp(host_program_name(node), name) != 0) {
            node++;
        }
        if (words != 3 || node == SUP_NODES || posix_addresses[node] != NULL
            || strspn(port, "0123456789") != strlen(port) || atol(port) < 1 || atol(port) > 65535) {
            posix_give_up("each node needs one line NAME ADDRESS PORT, and this is none", line);
        }
        memset(&hints, 0, sizeof hints);
        hints.ai_socktype = SOCK_DGRAM;
        failure = getaddrinfo(address, port, &hints, &posix_addresses[node]);
        if (failure != 0) {
            posix_give_up(line, gai_strerror(failure));
        }
    }
    fclose(file);
}

static const struct addrinfo *posix_address(unsigned node)
{
    if (posix_addresses[node] == NULL) {
        posix_give_up("the configuration has no line for", host_program_name(node));
    }
    return posix_addresses[node];
}

static int posix_open(const sup_node_t *node, const char *configuration)
{
    const struct addrinfo *own;
    unsigned peer;
    int port;

    posix_read_configuration(configuration);
    own = posix_address(node->program->number);
    for (peer = 0; peer < node->program->peers; peer++) {
        if (posix_address(node->program->peer[peer].node)->ai_family != own->ai_family) {
            posix_give_up(configuration, "it mixes IPv4 and IPv6");
        }
    }
    port = socket(own->ai_family, SOCK_DGRAM, 0);
    if (port < 0 || bind(port, own->ai_addr, own->ai_addrlen) != 0 || fcntl(port, F_SETFL, O_NONBLOCK) != 0) {
        posix_give_up("cannot use its address and port", strerror(errno));
    }
    return port;
}

/* A flood of frames must not hold up the scan. */
static void posix_receive(sup_node_t *node, int port)
{
    static uint8_t frame[SUP_FRAME_BYTES + 1];
    unsigned count;
    ssize_t size;

    for (count = 0; count < 64u * SUP_MOST_PEERS && (size = recv(port, frame, sizeof frame, 0)) >= 0; count++) {
        sup_receive(node, frame, (size_t)size);
    }
}

/* A frame that cannot be sent is as good as lost. */
static void posix_send(const sup_node_t *node, int port)
{
    static uint8_t frame[SUP_FRAME_BYTES];
    unsigned number;

    for (number = 0; number < SUP_NODES; number++) {
        if (sup_frame(node, number, frame)) {
            const struct addrinfo *const to = posix_address(number);

            (void)sendto(port, frame, sizeof frame, 0, to->ai_addr, to->ai_addrlen);
        }
    }
}
#else
#define posix_open(node, configuration) ((void)(configuration), -1)
#define posix_receive(node, port) ((void)(port))
#define posix_send(node, port) ((void)(port))
#endif

/* One line a scan, so that no edge is lost. */
static void posix_read_input(const host_node_t *host)
{
    static char line[HOST_LONGEST_NAME + 32];
    static size_t length;
    struct pollfd input = {STDIN_FILENO, POLLIN, 0};
    char byte, *value;

    while (poll(&input, 1, 0) == 1 && read(STDIN_FILENO, &byte, 1) == 1) {
        if (byte != '\n') {
            line[length] = byte;
            length += byte != '\r' && length + 1 < sizeof line;
            continue;
        }
        line[length] = '\0';
        length = 0;
        value = strchr(line, '\t');
        if (value != NULL) {
            *value++ = '\0';
        }
        if (value == NULL || !host_set_named(host, line, value)) {
            fprintf(stderr, "%s: expected an input, a tab and its value: %s\n", posix_name, line);
        }
        return;
    }
}

/* `shown` has what was last printed: each pin, and then the state. */
static void posix_print_changes(const host_node_t *host, signed char *shown)
{
    const signed char state = (signed char)(host->node->fault != SUP_NO_FAULT ? 2 : host->node->is_running);
    unsigned pin;

    if (shown[host->pins] != state) {
        shown[host->pins] = state;
        printf("%s: ", posix_name);
        host_print_state(host->node);
        printf("\n");
    }
    for (pin = 0; pin < host->pins; pin++) {
        if (host->pin[pin].is_output && shown[pin] != host_get(host, pin)) {
            shown[pin] = (signed char)host_get(host, pin);
            printf("%s\t%s\t%d\n", posix_name, host->pin[pin].name, shown[pin]);
        }
    }
}

static int posix_main(const host_node_t *host, int count, char **arguments)
{
    const uint64_t start = posix_milliseconds(CLOCK_MONOTONIC);
    static signed char shown[HOST_MOST_PINS + 1];
    const char *configuration = "network.conf";
    plant_t plant = {0, false, 0, 0};
    bool is_simulated = false;
    double seconds = 0;
    uint64_t now = start;
    int at, port;

    host->init((uint32_t)posix_milliseconds(CLOCK_REALTIME));
    host->node->on_event = posix_print_event;
    posix_name = host_node_name(host->node->program->number);
    for (at = 1; at < count; at++) {
        if (strcmp(arguments[at], "--simulate") == 0) {
            is_simulated = true;
        } else if (strcmp(arguments[at], "--config") == 0 && at + 1 < count) {
            configuration = arguments[++at];
        } else if (strcmp(arguments[at], "--seconds") != 0 || at + 1 == count
                   || !((seconds = atof(arguments[++at])) > 0)) {
            posix_give_up("usage", "[--config FILE] [--simulate] [--seconds N]");
        }
    }
    port = posix_open(host->node, configuration);
    plant.random = (uint32_t)getpid();
    memset(shown, -1, sizeof shown);
    /* Several nodes may print to one pipe, and their lines must stay whole and in order. */
    setvbuf(stdout, NULL, _IOLBF, 0);
    while (!(seconds > 0 && (double)(now - start) >= 1000 * seconds)) {
        posix_receive(host->node, port);
        if (is_simulated) {
            plant_step(&plant, host);
        } else {
            posix_read_input(host);
        }
        sup_scan(host->node, (uint32_t)now);
        posix_print_changes(host, shown);
        posix_send(host->node, port);
        now = posix_milliseconds(CLOCK_MONOTONIC);
        (void)poll(NULL, 0, (int)(SUP_SCAN_MS - (now - start) % SUP_SCAN_MS));
        now = posix_milliseconds(CLOCK_MONOTONIC);
    }
    printf("%s: stopped, with %s fault\n", posix_name, host->node->fault == SUP_NO_FAULT ? "no" : "a");
    return host->node->fault != SUP_NO_FAULT;
}

#endif
