/* Frames over a non-blocking socket, with one deadline for the whole conversation.
 * A function that returns a string returns NULL, or the cause of its failure. */
#ifndef PWS_STREAM_H
#define PWS_STREAM_H

#include "frames.h"

#ifdef _WIN32
#include <winsock2.h>
typedef SOCKET pws_socket;
#else
typedef int pws_socket;
#endif

struct pws_stream {
    pws_socket socket;
    int64_t deadline_ms;
};

/* A clock that setting the time does not move. */
int64_t pws_now_ms(void);

const char *pws_send(const struct pws_stream *stream, const struct pws_body *body);
const char *pws_receive(const struct pws_stream *stream, struct pws_body *body);

#endif
