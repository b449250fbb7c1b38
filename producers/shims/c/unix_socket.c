/* The way to the agent on Unix. The socket's folder and mode say who may be at either end. */
#include "client.h"
#include "stream.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

static const char *connect_to(const struct pws_stream *stream, const char *path)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    if (strlen(path) >= sizeof address.sun_path)
        return "the socket's path is too long";
    strcpy(address.sun_path, path);

    while (connect(stream->socket, (struct sockaddr *)&address, sizeof address) != 0) {
        if (errno != EAGAIN)
            return strerror(errno);
        if (pws_now_ms() >= stream->deadline_ms)
            return "timed out";
        /* The agent's backlog is full, and a Unix socket offers no event to wait for. */
        poll(NULL, 0, 5);
    }
    return NULL;
}

const char *pws_exchange(const struct pws_options *options, struct pws_body *body)
{
    struct pws_stream stream = {
        .deadline_ms = pws_now_ms() + options->timeout_ms,
        .socket = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0),
    };
    if (stream.socket < 0)
        return strerror(errno);

    const char *failure = connect_to(&stream, options->socket);
    if (!failure)
        failure = pws_send(&stream, body);
    if (!failure)
        failure = pws_receive(&stream, body);
    close(stream.socket);
    return failure;
}
