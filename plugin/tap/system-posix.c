// Linux and macOS.
#define _GNU_SOURCE
#include "system.h"

#include <errno.h>
#include <fcntl.h>
#include <netinet/in.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

struct Courier {
  pthread_t thread;
  int socket;
  void (*work)(Courier *, void *);
  void *argument;
};

static void *run(void *argument) {
  Courier *courier = argument;
#ifdef __APPLE__
  // Otherwise macOS may stretch each short sleep by milliseconds, to save power.
  pthread_set_qos_class_self_np(QOS_CLASS_USER_INTERACTIVE, 0);
#endif
  courier->work(courier, courier->argument);
  return NULL;
}

Courier *courier_start(uint16_t port, void (*work)(Courier *, void *), void *argument) {
  Courier *courier = malloc(sizeof *courier);
  if (!courier) return NULL;
  int udp = socket(AF_INET, SOCK_DGRAM, 0);
  *courier = (Courier){.socket = udp, .work = work, .argument = argument};
  struct sockaddr_in bridge = {
      .sin_family = AF_INET, .sin_port = htons(port), .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
  if (udp >= 0 && fcntl(udp, F_SETFD, FD_CLOEXEC) == 0 && fcntl(udp, F_SETFL, O_NONBLOCK) == 0 &&
      connect(udp, (struct sockaddr *)&bridge, sizeof bridge) == 0 &&
      pthread_create(&courier->thread, NULL, run, courier) == 0)
    return courier;
  if (udp >= 0) close(udp);
  free(courier);
  return NULL;
}

void courier_finish(Courier *courier) {
  pthread_join(courier->thread, NULL);
  close(courier->socket);
  free(courier);
}

void courier_sleep(Courier *courier, double seconds) {
  nanosleep(&(struct timespec){.tv_nsec = (long)(seconds * 1e9)}, NULL);
}

static int outcome(ssize_t result) { return result >= 0 ? (int)result : errno == ECONNREFUSED ? -1 : 0; }

int courier_send(Courier *courier, const void *bytes, size_t size) {
  return outcome(send(courier->socket, bytes, size, 0));
}

int courier_receive(Courier *courier, void *bytes, size_t size) {
  return outcome(recv(courier->socket, bytes, size, 0));
}

double system_now(void) {
#ifdef __APPLE__
  return (double)clock_gettime_nsec_np(CLOCK_UPTIME_RAW) / 1e9;
#else
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
#endif
}

uint32_t system_process(void) { return (uint32_t)getpid(); }

void system_program_name(char *name, size_t size) {
#ifdef __APPLE__
  snprintf(name, size, "%s", getprogname());
#else
  snprintf(name, size, "%s", program_invocation_short_name);
#endif
}
