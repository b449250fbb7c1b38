#include "stream.h"

#ifdef _WIN32

#define MSG_NOSIGNAL 0

int64_t pws_now_ms(void)
{
    return (int64_t)GetTickCount64();
}

/* select, because WSAPoll on older servers never reports a refused connection. */
static int wait_for(pws_socket socket, bool sending, int milliseconds)
{
    fd_set ready = {1, {socket}}, failed = {1, {socket}};
    struct timeval timeout = {milliseconds / 1000, milliseconds % 1000 * 1000};
    return select(0, sending ? NULL : &ready, sending ? &ready : NULL, &failed, &timeout);
}

static bool should_retry(void)
{
    return WSAGetLastError() == WSAEWOULDBLOCK;
}

#else

#include <errno.h>
#include <poll.h>
#include <sys/socket.h>
#include <time.h>

int64_t pws_now_ms(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

static int wait_for(pws_socket socket, bool sending, int milliseconds)
{
    return poll(&(struct pollfd){socket, sending ? POLLOUT : POLLIN, 0}, 1, milliseconds);
}

static bool should_retry(void)
{
    return errno == EAGAIN || errno == EINTR;
}

#endif

static const char *transfer(const struct pws_stream *stream, bool sending, void *bytes, size_t size)
{
    for (char *next = bytes, *end = next + size; next < end;) {
        int64_t remaining = stream->deadline_ms - pws_now_ms();
        if (remaining <= 0)
            return "timed out";
        long count = wait_for(stream->socket, sending, (int)remaining);
        if (count == 0)
            continue;
        /* MSG_NOSIGNAL: a SIGPIPE would kill the host. */
        if (count > 0)
            count = sending ? send(stream->socket, next, end - next, MSG_NOSIGNAL)
                            : recv(stream->socket, next, end - next, 0);
        if (count > 0)
            next += count;
        else if (count == 0 || !should_retry())
            return "the connection was refused or closed";
    }
    return NULL;
}

const char *pws_send(const struct pws_stream *stream, const struct pws_body *body)
{
    uint8_t header[PWS_HEADER_SIZE];
    pws_encode_header(body->size, header);
    const char *failure = transfer(stream, true, header, sizeof header);
    return failure ? failure : transfer(stream, true, (void *)body->bytes, body->size);
}

const char *pws_receive(const struct pws_stream *stream, struct pws_body *body)
{
    uint8_t header[PWS_HEADER_SIZE];
    const char *failure = transfer(stream, false, header, sizeof header);
    if (!failure)
        failure = pws_decode_header(header, &body->size);
    return failure ? failure : transfer(stream, false, body->bytes, body->size);
}
