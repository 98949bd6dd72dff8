// Loads one core as a DAW with blocks of 256 samples does: 2.7 ms of work in every 5.3, for twelve minutes at most.
//   half-busy CORE
#define _GNU_SOURCE
#include <sched.h>
#include <stdlib.h>
#include <time.h>

static long long nanoseconds(clockid_t clock) {
  struct timespec time;
  clock_gettime(clock, &time);
  return time.tv_sec * 1000000000LL + time.tv_nsec;
}

int main(int argc, char **argv) {
  cpu_set_t cores;
  CPU_ZERO(&cores);
  CPU_SET(argc > 1 ? atoi(argv[1]) : 0, &cores);
  if (sched_setaffinity(0, sizeof cores, &cores)) return 1;
  // The cores work at the same time, as a DAW's do, so there is no idle one to move to.
  const long long period = 5333333, start = nanoseconds(CLOCK_MONOTONIC);
  for (long long at = start - start % period; at < start + 700000000000LL; at += period) {
    struct timespec due = {at / 1000000000, at % 1000000000};
    clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &due, NULL);
    for (long long end = nanoseconds(CLOCK_MONOTONIC) + 2700000; nanoseconds(CLOCK_MONOTONIC) < end;) {}
    if (nanoseconds(CLOCK_MONOTONIC) > at + 2 * period) at += period;
  }
  return 0;
}
