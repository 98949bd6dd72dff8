// What the three formats share: a ring that the audio thread writes, and a thread that sends it to the
// bridge.
#pragma once
#include "packet.h"
#include "system.h"

#define TAP_NAME "Tickwire"
#define TAP_ID "org.tickwire.tap"
#define TAP_PARAMETER "Bridge"
#define TAP_TEXT_(value) #value
#define TAP_TEXT(value) TAP_TEXT_(value)
// The build takes the three numbers from package.json.
#define TAP_RELEASE TAP_TEXT(RELEASE_MAJOR) "." TAP_TEXT(RELEASE_MINOR) "." TAP_TEXT(RELEASE_PATCH)

typedef struct Tap Tap;

// A transport of which nothing is told.
extern const Transport UNTOLD;

// Not on the audio thread.
Tap *tap_create(Format format);
// Before the first `tap_activate`. Without it, the host goes by its program's name.
void tap_name_host(Tap *tap, const char *name);
// The first call starts the sending, so a host that only scans opens no socket.
void tap_activate(Tap *tap, double sample_rate);
void tap_destroy(Tap *tap);

// On the audio thread: none of these locks, allocates or does I/O.
void tap_begin_call(Tap *tap);
// The transport holds from this frame of the call until the next is told.
void tap_tell(Tap *tap, uint32_t frame, const Transport *transport);
void tap_end_call(Tap *tap, uint32_t frames);
// Null `from` is silence.
void tap_copy_audio(void *to, const void *from, size_t bytes);

// On any thread.
void tap_set_offline(Tap *tap, bool offline);
bool tap_connected(const Tap *tap);
const char *tap_describe(bool connected);
