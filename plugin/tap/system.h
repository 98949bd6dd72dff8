// The little that the plug-in needs of an operating system.
#pragma once
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT __attribute__((visibility("default")))
#endif

// A thread, with a socket that is connected to one loopback port.
typedef struct Courier Courier;

// Null when the system refuses either.
Courier *courier_start(uint16_t port, void (*work)(Courier *, void *), void *argument);
// Waits for the work to return.
void courier_finish(Courier *courier);
void courier_sleep(Courier *courier, double seconds);

// Neither waits. Both give -1 when nothing listens at the port, and `receive` gives 0 when nothing has come.
int courier_send(Courier *courier, const void *bytes, size_t size);
int courier_receive(Courier *courier, void *bytes, size_t size);

// Monotonic seconds, with no system call on a usual machine.
double system_now(void);
uint32_t system_process(void);
void system_program_name(char *name, size_t size);
