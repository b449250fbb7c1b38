/* An LSA password filter. It runs inside LSASS, where a crash restarts the machine. */
#include "client.h"

#include <stdio.h>
#include <windows.h>
#include <winternl.h>

#define SETTINGS L"SOFTWARE\\pwsieve"

static void log_warning(const char *line)
{
    HANDLE log = RegisterEventSourceW(NULL, L"pwsieve");
    if (log) {
        ReportEventA(log, EVENTLOG_WARNING_TYPE, 0, 1, NULL, 1, 0, &line, NULL);
        DeregisterEventSource(log);
    }
}

static bool read_setting(const wchar_t *name, DWORD type, void *value, DWORD size)
{
    return RegGetValueW(HKEY_LOCAL_MACHINE, SETTINGS, name, type, NULL, value, &size) == 0;
}

/* Read at every call, so that a new setting needs no reboot. */
static struct pws_options read_options(wchar_t key_file[MAX_PATH])
{
    struct pws_options options = pws_default_options();
    DWORD port;
    wchar_t wide[256];
    char line[256], warning[300];
    const char *unknown;

    if (read_setting(L"Port", RRF_RT_REG_DWORD, &port, sizeof port) && port <= UINT16_MAX)
        options.port = (uint16_t)port;
    if (read_setting(L"KeyFile", RRF_RT_REG_SZ, key_file, MAX_PATH * sizeof *key_file))
        options.key_file = key_file;
    if (read_setting(L"Options", RRF_RT_REG_SZ, wide, sizeof wide) &&
        WideCharToMultiByte(CP_ACP, 0, wide, -1, line, sizeof line, NULL, NULL) &&
        (unknown = pws_set_options(&options, line))) {
        snprintf(warning, sizeof warning, "ignored the option %s", unknown);
        log_warning(warning);
    }
    return options;
}

/* Passed on undecoded: a Windows password need not be valid UTF-16. */
static struct pws_text text_of(const UNICODE_STRING *string)
{
    if (!string || !string->Buffer)
        return pws_text(NULL);
    return (struct pws_text){string->Buffer, string->Length};
}

PWS_EXPORT BOOLEAN NTAPI InitializeChangeNotify(void)
{
    return TRUE;
}

PWS_EXPORT BOOLEAN NTAPI PasswordFilter(PUNICODE_STRING account, PUNICODE_STRING full_name,
                                        PUNICODE_STRING password, BOOLEAN is_set)
{
    wchar_t key_file[MAX_PATH];
    struct pws_options options = read_options(key_file);
    struct pws_question question = {
        .password = text_of(password),
        .account = text_of(account),
        .display_name = text_of(full_name),
        .is_set = is_set,
        .utf16 = true,
    };
    struct pws_verdict verdict;

    pws_check(&options, &question, &verdict);
    if (*verdict.warning)
        log_warning(verdict.warning);
    return verdict.answer.accepted;
}

/* The password stays as it is: LSASS hands the same buffer to the next filter. */
PWS_EXPORT NTSTATUS NTAPI PasswordChangeNotify(PUNICODE_STRING account, ULONG relative_id,
                                               PUNICODE_STRING password)
{
    (void)account, (void)relative_id, (void)password;
    return 0;
}
