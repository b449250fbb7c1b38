/* A PAM password module. It judges the new password; a later module stores it. */
#include "client.h"

#include <security/pam_ext.h>
#include <security/pam_modules.h>
#include <security/pam_modutil.h>
#include <string.h>
#include <syslog.h>
#include <unistd.h>

/* pam_get_authtok reads these from our arguments by itself. */
static bool is_prompt_option(const char *word)
{
    return strcmp(word, "use_authtok") == 0 || strcmp(word, "try_first_pass") == 0 ||
           strcmp(word, "use_first_pass") == 0 || strstr(word, "authtok_type=") == word;
}

/* After the first comma, GECOS holds a room and telephone numbers. */
static struct pws_text full_name(pam_handle_t *pam, const char *user)
{
    const struct passwd *entry = user ? pam_modutil_getpwnam(pam, user) : NULL;
    if (!entry || !entry->pw_gecos)
        return pws_text(NULL);
    return (struct pws_text){entry->pw_gecos, strcspn(entry->pw_gecos, ",")};
}

/* Login programs run as root too, but there users replace their own expired passwords. */
static bool is_set_by_root(pam_handle_t *pam, int flags)
{
    const void *old_password = NULL;
    pam_get_item(pam, PAM_OLDAUTHTOK, &old_password);
    return getuid() == 0 && !old_password && !(flags & PAM_CHANGE_EXPIRED_AUTHTOK);
}

PWS_EXPORT int pam_sm_chauthtok(pam_handle_t *pam, int flags, int argc, const char **argv)
{
    if (flags & PAM_PRELIM_CHECK)
        return PAM_SUCCESS;

    struct pws_options options = pws_default_options();
    for (int i = 0; i < argc; i++)
        if (!is_prompt_option(argv[i]) && !pws_set_option(&options, argv[i]))
            pam_syslog(pam, LOG_WARNING, "ignored the option %s", argv[i]);

    const char *user, *password;
    int status = pam_get_user(pam, &user, NULL);
    if (status == PAM_SUCCESS)
        status = pam_get_authtok(pam, PAM_AUTHTOK, &password, NULL);
    if (status != PAM_SUCCESS)
        return status;

    struct pws_question question = {
        .password = pws_text(password),
        .account = pws_text(user),
        .display_name = full_name(pam, user),
        .is_set = is_set_by_root(pam, flags),
    };
    struct pws_verdict verdict;
    pws_check(&options, &question, &verdict);

    if (*verdict.warning)
        pam_syslog(pam, LOG_WARNING, "%s", verdict.warning);
    if (verdict.answer.accepted)
        return PAM_SUCCESS;
    if (!(flags & PAM_SILENT))
        pam_error(pam, "%s", verdict.answer.message);
    /* If we are `required` and not `requisite`, the next module runs and would store it. */
    pam_set_item(pam, PAM_AUTHTOK, NULL);
    return PAM_AUTHTOK_ERR;
}
