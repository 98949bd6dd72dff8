#include "system.h"

#include <stdlib.h>
#include <string.h>
#include <winsock2.h>

// Windows 10 1803 and later. Without it, a sleep may last 15.6 ms.
#define HIGH_RESOLUTION_TIMER 0x2

struct Courier {
  HANDLE thread;
  HANDLE timer;
  SOCKET socket;
  void (*work)(Courier *, void *);
  void *argument;
};

static DWORD WINAPI run(void *argument) {
  Courier *courier = argument;
  SetThreadPriority(GetCurrentThread(), THREAD_PRIORITY_HIGHEST);
  courier->work(courier, courier->argument);
  return 0;
}

static void release(Courier *courier) {
  if (courier->socket != INVALID_SOCKET) closesocket(courier->socket);
  if (courier->timer) CloseHandle(courier->timer);
  WSACleanup();
  free(courier);
}

Courier *courier_start(uint16_t port, void (*work)(Courier *, void *), void *argument) {
  WSADATA winsock;
  Courier *courier = malloc(sizeof *courier);
  if (!courier || WSAStartup(MAKEWORD(2, 2), &winsock) != 0) {
    free(courier);
    return NULL;
  }
  *courier = (Courier){
      .timer = CreateWaitableTimerExW(NULL, NULL, HIGH_RESOLUTION_TIMER, TIMER_ALL_ACCESS),
      .socket = socket(AF_INET, SOCK_DGRAM, 0),
      .work = work,
      .argument = argument,
  };
  struct sockaddr_in bridge = {
      .sin_family = AF_INET, .sin_port = htons(port), .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
  if (ioctlsocket(courier->socket, (long)FIONBIO, &(u_long){1}) == 0 &&
      connect(courier->socket, (struct sockaddr *)&bridge, sizeof bridge) == 0 &&
      (courier->thread = CreateThread(NULL, 0, run, courier, 0, NULL)))
    return courier;
  release(courier);
  return NULL;
}

void courier_finish(Courier *courier) {
  WaitForSingleObject(courier->thread, INFINITE);
  CloseHandle(courier->thread);
  release(courier);
}

void courier_sleep(Courier *courier, double seconds) {
  LARGE_INTEGER due = {.QuadPart = -(LONGLONG)(seconds * 1e7)}; // Negative is relative, in 100 ns.
  if (courier->timer && SetWaitableTimer(courier->timer, &due, 0, NULL, NULL, FALSE))
    WaitForSingleObject(courier->timer, INFINITE);
  else
    Sleep(1 + (DWORD)(seconds * 1000));
}

static int outcome(int result) { return result >= 0 ? result : WSAGetLastError() == WSAECONNRESET ? -1 : 0; }

int courier_send(Courier *courier, const void *bytes, size_t size) {
  return outcome(send(courier->socket, bytes, (int)size, 0));
}

int courier_receive(Courier *courier, void *bytes, size_t size) {
  return outcome(recv(courier->socket, bytes, (int)size, 0));
}

double system_now(void) {
  LARGE_INTEGER count, frequency;
  QueryPerformanceCounter(&count);
  QueryPerformanceFrequency(&frequency);
  return (double)count.QuadPart / (double)frequency.QuadPart;
}

uint32_t system_process(void) { return GetCurrentProcessId(); }

void system_program_name(char *name, size_t size) {
  WCHAR path[MAX_PATH + 1] = {0};
  GetModuleFileNameW(NULL, path, MAX_PATH);
  const WCHAR *slash = wcsrchr(path, L'\\');
  memset(name, 0, size);
  WideCharToMultiByte(CP_UTF8, 0, slash ? slash + 1 : path, -1, name, (int)size - 1, NULL, NULL);
}
