/*
 * All the nodes in one program, whose user is the plant and the network. It answers each line of
 * tab-separated words with one line. No time passes unless a scan says so.
 *
 *     try NODE EVENT       yes or no: whether the node has taken its event
 *     send NODE PEER       the frame for that peer, in hex; or nothing if they have no link
 *     receive NODE HEX     ok
 *     set NODE PIN VALUE   ok
 *     scan NODE MS         the node's state, its outputs as digits, and the events that it has taken
 *     restart NODE         ok
 *
 * It exits with 2 at any other line.
 */
#include "host/nodes.h"

#define MOST_WORDS 4

static unsigned long line_number;
static uint32_t boots[SUP_NODES];
static unsigned *taken;
static size_t taken_count;

static void refuse(const char *what, const char *word)
{
    fprintf(stderr, "line %lu: %s: %s\n", line_number, what, word);
    exit(2);
}

static void *resized(void *old, size_t size)
{
    void *const memory = realloc(old, size);

    if (memory == NULL) {
        refuse("cannot go on", "out of memory");
    }
    return memory;
}

static unsigned find(const char *(*name_of)(unsigned), unsigned count, const char *what, const char *word)
{
    unsigned at = 0;

    while (at < count && strcmp(name_of(at), word) != 0) {
        at++;
    }
    if (at == count) {
        refuse(what, word);
    }
    return at;
}

static void note(sup_node_t *node, unsigned event)
{
    (void)node;
    taken = resized(taken, (taken_count + 1) * sizeof *taken);
    taken[taken_count++] = event;
}

static void start(unsigned node)
{
    host_nodes[node]->init(boots[node]++);
    host_nodes[node]->node->on_event = note;
}

static void scan(const host_node_t *host, const char *time)
{
    unsigned at;

    if (*time == '\0' || strspn(time, "0123456789") != strlen(time)) {
        refuse("this is no number of milliseconds", time);
    }
    sup_scan(host->node, (uint32_t)strtoull(time, NULL, 10));
    host_print_state(host->node);
    putchar('\t');
    for (at = 0; at < host->pins; at++) {
        if (host->pin[at].is_output) {
            putchar(host_get(host, at) ? '1' : '0');
        }
    }
    for (at = 0; at < taken_count; at++) {
        printf("\t%s", host_event_name(taken[at]));
    }
}

static void send_frame(const sup_node_t *node, unsigned peer)
{
#if SUP_CHANNELS > 0
    static uint8_t frame[SUP_FRAME_BYTES];
    const bool has_link = sup_frame(node, peer, frame);
    size_t at;

    for (at = 0; has_link && at < sizeof frame; at++) {
        printf("%02x", frame[at]);
    }
#else
    (void)node;
    (void)peer;
#endif
}

static void receive_frame(sup_node_t *node, char *hex)
{
    const size_t size = strlen(hex) / 2;
    size_t at;

    if (strspn(hex, "0123456789abcdefABCDEF") != 2 * size || hex[2 * size] != '\0') {
        refuse("this is no frame in hex", hex);
    }
    for (at = 0; at < size; at++) {
        const char digits[] = {hex[2 * at], hex[2 * at + 1], '\0'};

        ((uint8_t *)hex)[at] = (uint8_t)strtoul(digits, NULL, 16);
    }
#if SUP_CHANNELS > 0
    sup_receive(node, (const uint8_t *)hex, size);
    if (!node->has_scanned) {
        (void)sup_pass_locks(node); /* A scan would do it. */
    }
#else
    (void)node;
#endif
}

static void answer(char **words, unsigned count)
{
    const unsigned number = find(host_node_name, SUP_NODES, "there is no such node", count > 1 ? words[1] : "");
    const host_node_t *const host = host_nodes[number];

    taken_count = 0;
    if (count == 3 && strcmp(words[0], "try") == 0) {
        const unsigned event = find(host_event_name, SUP_EVENTS, "there is no such event", words[2]);

        printf("%s", sup_try(host->node, event) ? "yes" : "no");
    } else if (count == 3 && strcmp(words[0], "send") == 0) {
        send_frame(host->node, find(host_node_name, SUP_NODES, "there is no such node", words[2]));
    } else if (count <= 3 && strcmp(words[0], "receive") == 0) {
        receive_frame(host->node, count == 3 ? words[2] : strchr(words[1], '\0'));
        printf("ok");
    } else if (count == 4 && strcmp(words[0], "set") == 0) {
        if (!host_set_named(host, words[2], words[3])) {
            refuse("this is no input, or it cannot have that value", words[2]);
        }
        printf("ok");
    } else if (count == 3 && strcmp(words[0], "scan") == 0) {
        scan(host, words[2]);
    } else if (count == 2 && strcmp(words[0], "restart") == 0) {
        start(number);
        printf("ok");
    } else {
        refuse("this is no command, or it has the wrong number of words", words[0]);
    }
    putchar('\n');
    fflush(stdout);
}

int main(void)
{
    static char *line;
    size_t room = 0, length = 0;
    unsigned node;
    int byte;

    for (node = 0; node < SUP_NODES; node++) {
        start(node);
    }
    while ((byte = getchar()) != EOF || length > 0) {
        if (length == room) {
            line = resized(line, room = 2 * room + 256);
        }
        if (byte == '\n' || byte == EOF) {
            char *words[MOST_WORDS + 1], *tab;
            unsigned count = 1;

            line[length - (length > 0 && line[length - 1] == '\r')] = '\0';
            words[0] = line;
            while (count <= MOST_WORDS && (tab = strchr(words[count - 1], '\t')) != NULL) {
                *tab = '\0';
                words[count++] = tab + 1;
            }
            line_number++;
            length = 0;
            answer(words, count);
        } else {
            line[length++] = (char)byte;
        }
    }
    return 0;
}
