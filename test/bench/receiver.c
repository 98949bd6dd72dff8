// Prints a free UDP port for each of N outputs, then "output seconds bytes…" for every datagram: its first
// three bytes, and the kernel's stamp on the monotonic clock.
//   receiver N        ends, and prints, when standard input closes
#include <arpa/inet.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static long long nanoseconds(struct timespec time) { return time.tv_sec * 1000000000LL + time.tv_nsec; }

static void drain(int output, int udp, long long epoch) {
  unsigned char bytes[512];
  char control[64];
  for (;;) {
    struct iovec data = {bytes, sizeof bytes};
    struct msghdr message = {.msg_iov = &data, .msg_iovlen = 1, .msg_control = control, .msg_controllen = sizeof control};
    ssize_t size = recvmsg(udp, &message, MSG_DONTWAIT);
    if (size <= 0) return;
    struct timespec stamp;
    memcpy(&stamp, CMSG_DATA(CMSG_FIRSTHDR(&message)), sizeof stamp);
    printf("%d %.9f", output, (nanoseconds(stamp) - epoch) / 1e9);
    for (ssize_t index = 0; index < size && index < 3; index++) printf(" %d", bytes[index]);
    putchar('\n');
  }
}

int main(int argc, char **argv) {
  int count = argc == 2 ? atoi(argv[1]) : 0, sockets[256];
  if (count < 1 || count > 256) return 2;
  setvbuf(stdout, NULL, _IOFBF, 1 << 20);
  for (int output = 0; output < count; output++) {
    struct sockaddr_in address = {AF_INET, 0, {htonl(INADDR_LOOPBACK)}};
    sockets[output] = socket(AF_INET, SOCK_DGRAM, 0);
    setsockopt(sockets[output], SOL_SOCKET, SO_TIMESTAMPNS, &(int){1}, sizeof(int));
    if (bind(sockets[output], (struct sockaddr *)&address, sizeof address)) return perror("receiver"), 1;
    getsockname(sockets[output], (struct sockaddr *)&address, &(socklen_t){sizeof address});
    printf("%d%c", ntohs(address.sin_port), output + 1 < count ? ' ' : '\n');
  }
  fflush(stdout);

  // The stamps are taken on arrival, so reading can be lazy and keep out of the senders' way.
  struct timespec wall, monotonic;
  for (int warm = 0; warm < 2; warm++) clock_gettime(CLOCK_REALTIME, &wall), clock_gettime(CLOCK_MONOTONIC, &monotonic);
  long long epoch = nanoseconds(wall) - nanoseconds(monotonic);
  for (int ended = 0; !ended;) {
    ended = poll(&(struct pollfd){0, POLLIN}, 1, 100);
    for (int output = 0; output < count; output++) drain(output, sockets[output], epoch);
  }
  return 0;
}
