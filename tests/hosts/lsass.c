/* Loads a password filter and calls it as LSASS would, once for each request on standard input.
 * A request is a byte (1 for a set), then the account, full name and password, each as a 16-bit
 * size and UTF-16LE. The reply is a line: accepted, buffers unchanged, microseconds. */
#include <fcntl.h>
#include <io.h>
#include <stdio.h>
#include <string.h>
#include <windows.h>
#include <winternl.h>

typedef BOOLEAN NTAPI initialize(void);
typedef BOOLEAN NTAPI filter(PUNICODE_STRING, PUNICODE_STRING, PUNICODE_STRING, BOOLEAN);
typedef NTSTATUS NTAPI notify(PUNICODE_STRING, ULONG, PUNICODE_STRING);

static WCHAR buffers[3][32768], copies[3][32768];

static UNICODE_STRING read_string(WCHAR *buffer)
{
    USHORT size = 0;
    fread(&size, sizeof size, 1, stdin);
    fread(buffer, 1, size, stdin);
    return (UNICODE_STRING){size, size, size ? buffer : NULL};
}

int main(void)
{
    HMODULE dll = LoadLibraryW(L"pwsieve.dll");
    initialize *start = (void *)GetProcAddress(dll, "InitializeChangeNotify");
    filter *judge = (void *)GetProcAddress(dll, "PasswordFilter");
    notify *changed = (void *)GetProcAddress(dll, "PasswordChangeNotify");
    if (!start || !judge || !changed || !start())
        return 1;
    _setmode(0, _O_BINARY);

    for (int is_set; (is_set = getchar()) != EOF;) {
        UNICODE_STRING account = read_string(buffers[0]);
        UNICODE_STRING name = read_string(buffers[1]);
        UNICODE_STRING password = read_string(buffers[2]);
        memcpy(copies, buffers, sizeof buffers);

        LARGE_INTEGER before, after, second;
        QueryPerformanceFrequency(&second);
        QueryPerformanceCounter(&before);
        BOOLEAN accepted = judge(&account, &name, &password, is_set);
        QueryPerformanceCounter(&after);
        if (accepted && changed(&account, 1000, &password) != 0)
            return 1;

        printf("%d %d %lld\n", accepted, memcmp(copies, buffers, sizeof buffers) == 0,
               (after.QuadPart - before.QuadPart) * 1000000 / second.QuadPart);
        fflush(stdout);
    }
    return 0;
}
