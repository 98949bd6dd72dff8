// The two ends of ALSA's Midi Through port.
//   alsa-wire send       clock at 120 BPM, from a clock_nanosleep loop
//   alsa-wire receive    prints the sequencer's own stamp for each of 720 clocks
#include <alsa/asoundlib.h>
#include <time.h>

enum { THROUGH = 14, CLOCKS = 720 };

int main(int argc, char **argv) {
  snd_seq_t *seq;
  if (argc < 2 || snd_seq_open(&seq, "default", SND_SEQ_OPEN_DUPLEX, 0) < 0) return 1;
  int queue = snd_seq_alloc_queue(seq);
  snd_seq_port_info_t *info;
  snd_seq_port_info_alloca(&info);
  snd_seq_port_info_set_capability(info, SND_SEQ_PORT_CAP_READ | SND_SEQ_PORT_CAP_WRITE);
  snd_seq_port_info_set_timestamping(info, 1);
  snd_seq_port_info_set_timestamp_real(info, 1);
  snd_seq_port_info_set_timestamp_queue(info, queue);
  if (snd_seq_create_port(seq, info) < 0) return 1;
  int port = snd_seq_port_info_get_port(info);
  if (strcmp(argv[1], "receive") == 0) {
    snd_seq_start_queue(seq, queue, NULL);
    snd_seq_drain_output(seq);
    snd_seq_connect_from(seq, port, THROUGH, 0);
    static double stamps[CLOCKS];
    snd_seq_event_t *event;
    for (int count = 0; count < CLOCKS && snd_seq_event_input(seq, &event) >= 0;)
      if (event->type == SND_SEQ_EVENT_CLOCK) stamps[count++] = event->time.time.tv_sec + event->time.time.tv_nsec / 1e9;
    for (int count = 0; count < CLOCKS; count++) printf("%.6f\n", stamps[count]);
    return 0;
  }
  snd_seq_event_t clock = {.type = SND_SEQ_EVENT_CLOCK, .queue = SND_SEQ_QUEUE_DIRECT, .source.port = port, .dest = {THROUGH, 0}};
  struct timespec start;
  clock_gettime(CLOCK_MONOTONIC, &start);
  for (long long count = 0; count < 10 * CLOCKS; count++) {
    long long at = start.tv_nsec + count * 1000000000 / 48;
    struct timespec due = {start.tv_sec + at / 1000000000, at % 1000000000};
    clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &due, NULL);
    snd_seq_event_output_direct(seq, &clock);
  }
  return 0;
}
