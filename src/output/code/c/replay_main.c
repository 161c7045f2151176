static void print_disabled(void)
{
    const char *separator = "";
    const struct event *event;

    for (event = guarded; event->name != NULL; event++) {
        if (!allowed(event->number)) {
            fputs(separator, stdout);
            fputs(event->name, stdout);
            separator = "\t";
        }
    }
    putchar('\n');
    /* Whoever sends the events may be waiting for this line. */
    fflush(stdout);
}

static int compare_name(const void *name, const void *event)
{
    return strcmp((const char *)name, ((const struct event *)event)->name);
}

int main(void)
{
    /* With room for a carriage return, a line feed and the null. */
    static char line[LONGEST_NAME + 3];
    const size_t count = sizeof events / sizeof events[0] - 1;
    unsigned long number = 0;

    start();
    print_disabled();
    while (fgets(line, (int)sizeof line, stdin) != NULL) {
        const struct event *event;

        number++;
        line[strcspn(line, "\r\n")] = '\0';
        event = (const struct event *)bsearch(line, events, count, sizeof events[0], compare_name);
        if (event == NULL && line[0] == '\0') {
            continue;
        }
        if (event == NULL) {
            fprintf(stderr, "line %lu: the model has no such event\n", number);
            return 2;
        }
        if (!allowed(event->number)) {
            fprintf(stderr, "line %lu: %s is not allowed here\n", number, event->name);
            return 1;
        }
        if (!announce(event->number)) {
            fprintf(stderr, "line %lu: %s is impossible here\n", number, event->name);
            return 1;
        }
        print_disabled();
    }
    return ferror(stdin) || ferror(stdout) ? 2 : 0;
}
