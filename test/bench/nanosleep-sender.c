// The yardstick: clock at 120 BPM to the first port, quarter frames at 25 fps to the second, and so on in turn.
//   nanosleep-sender PORT...
#include <arpa/inet.h>
#include <stdlib.h>
#include <time.h>

int main(int argc, char **argv) {
  int sockets[256], count = argc - 1;
  for (int output = 0; output < count; output++) {
    struct sockaddr_in address = {AF_INET, htons(atoi(argv[output + 1])), {htonl(INADDR_LOOPBACK)}};
    sockets[output] = socket(AF_INET, SOCK_DGRAM, 0);
    if (connect(sockets[output], (struct sockaddr *)&address, sizeof address)) return 1;
  }
  struct timespec start;
  clock_gettime(CLOCK_MONOTONIC, &start);
  for (long long clocks = 0, quarters = 0; clocks < 48 * 3600;) {
    long long clockAt = clocks * 1000000000 / 48, quarterAt = count > 1 ? quarters * 10000000 : clockAt + 1;
    long long at = clockAt < quarterAt ? clockAt : quarterAt;
    struct timespec due = {start.tv_sec + (start.tv_nsec + at) / 1000000000, (start.tv_nsec + at) % 1000000000};
    clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &due, NULL);
    for (int output = 0; output < count; output++) {
      if (output % 2 == 0 && at == clockAt) send(sockets[output], "\xF8", 1, 0);
      if (output % 2 == 1 && at == quarterAt) send(sockets[output], "\xF1\x00", 2, 0);
    }
    clocks += at == clockAt;
    quarters += at == quarterAt;
  }
  return 0;
}
