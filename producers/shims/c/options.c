#include "client.h"

#include <stdlib.h>
#include <string.h>

#define MAX_TIMEOUT_MS 60000

struct pws_options pws_default_options(void)
{
    return (struct pws_options){
#ifndef _WIN32
        .socket = "/run/pwsieve/agent.sock",
#endif
        /* Longer than the agent waits for the bus, so that its cached policy gets a turn. */
        .timeout_ms = 3000,
    };
}

static const char *after(const char *prefix, const char *word)
{
    return strncmp(word, prefix, strlen(prefix)) == 0 ? word + strlen(prefix) : NULL;
}

static bool set_switch(bool *option, const char *value, const char *off, const char *on)
{
    if (strcmp(value, off) != 0 && strcmp(value, on) != 0)
        return false;
    *option = strcmp(value, on) == 0;
    return true;
}

static bool set_timeout(long *option, const char *value)
{
    char *end;
    long milliseconds = strtol(value, &end, 10);
    if (*end || milliseconds < 1 || milliseconds > MAX_TIMEOUT_MS)
        return false;
    *option = milliseconds;
    return true;
}

bool pws_set_option(struct pws_options *options, const char *word)
{
    const char *value;
#ifndef _WIN32
    if ((value = after("socket=", word)) && *value) {
        options->socket = value;
        return true;
    }
#endif
    if ((value = after("timeout_ms=", word)))
        return set_timeout(&options->timeout_ms, value);
    if ((value = after("fail=", word)))
        return set_switch(&options->fail_closed, value, "open", "closed");
    if ((value = after("machine_accounts=", word)))
        return set_switch(&options->exempt_machines, value, "check", "exempt");
    return false;
}

const char *pws_set_options(struct pws_options *options, char *line)
{
    static const char spaces[] = " \t\r\n";
    const char *unknown = NULL;
    char *rest;

    for (char *word = strtok_r(line, spaces, &rest); word; word = strtok_r(NULL, spaces, &rest))
        if (!pws_set_option(options, word) && !unknown)
            unknown = word;
    return unknown;
}
