/* A check module for slapd's ppolicy overlay, in OpenLDAP 2.5 and 2.6. */
#include "client.h"

#include <lber.h>
#include <ldap_features.h>
#include <stdio.h>
#include <string.h>
#include <syslog.h>

#if LDAP_VENDOR_VERSION_MAJOR != 2 || LDAP_VENDOR_VERSION_MINOR < 5 || LDAP_VENDOR_VERSION_MINOR > 6
#error "this module is for OpenLDAP 2.5 and 2.6, whose private structures it declares"
#endif

/* Distributions do not ship slap.h, so here is the start of two of its structures. */
struct attribute {
    void *description;
    struct berval *values;
};

struct entry {
    unsigned long id;
    struct berval dn, normalised_dn;
    struct attribute *attributes;
};

int slap_str2ad(const char *name, void **description, const char **error);
struct attribute *attr_find(struct attribute *attributes, void *description);

/* slapd shows the message to the user, then frees it. */
#if LDAP_VENDOR_VERSION_MINOR == 5
typedef char *message_slot;

static void give_message(message_slot *slot, const char *message)
{
    *slot = strdup(message);
}
#else
typedef struct berval message_slot;

static void give_message(message_slot *slot, const char *message)
{
    char *copy = strdup(message);
    if (copy)
        *slot = (struct berval){.bv_len = strlen(copy), .bv_val = copy};
}
#endif

static struct pws_text text_of(struct berval value)
{
    return (struct pws_text){value.bv_val, value.bv_len};
}

static struct pws_text value_or(const struct entry *entry, const char *name, struct pws_text other)
{
    void *description = NULL;
    const char *error;
    if (slap_str2ad(name, &description, &error) != 0)
        return other;
    const struct attribute *found = attr_find(entry->attributes, description);
    return found && found->values ? text_of(found->values[0]) : other;
}

static void add_names(const struct entry *entry, struct pws_question *question)
{
    struct pws_text none = pws_text(NULL), common_name = value_or(entry, "cn", none);
    question->account = value_or(entry, "uid", common_name.size ? common_name : text_of(entry->dn));
    question->given_name = value_or(entry, "givenName", none);
    question->surname = value_or(entry, "sn", none);
    question->display_name = value_or(entry, "displayName", common_name);
}

/* A slapd in a container has no syslog, and runs in the foreground. */
static void log_warning(const char *text, const char *detail)
{
    syslog(LOG_WARNING, "pwsieve: %s%s", text, detail);
    fprintf(stderr, "pwsieve: %s%s\n", text, detail);
}

PWS_EXPORT int check_password(char *password, message_slot *message, struct entry *entry,
                              struct berval *argument)
{
    struct pws_options options = pws_default_options();
    char line[1024] = "";
    if (argument && argument->bv_val)
        snprintf(line, sizeof line, "%.*s", (int)argument->bv_len, argument->bv_val);
    const char *unknown = pws_set_options(&options, line);
    if (unknown)
        log_warning("ignored the option ", unknown);

    struct pws_question question = {.password = pws_text(password)};
    if (entry)
        add_names(entry, &question);
    struct pws_verdict verdict;
    pws_check(&options, &question, &verdict);

    if (*verdict.warning)
        log_warning(verdict.warning, "");
    if (!verdict.answer.accepted)
        give_message(message, verdict.answer.message);
    return !verdict.answer.accepted;
}
