// Other machines on a JACK server, patched to whichever client has Tickwire's audio open.
//   jack-studio read         libltc reads our first output. A line for each frame: when it was asked for, its label,
//                            that instant by JACK's smoothed clock (wrong for seconds after a drop-out), and its sample
//   jack-studio write LEVEL  libltc plays 25 fps from 10:00:00:00 into our second input. The same lines
//   jack-studio drum PORT    a drum machine on our first input, which sounds 7.3 ms after each 24th MIDI clock on a UDP
//                            port. Our first output is looped to our second input
#include <arpa/inet.h>
#include <jack/jack.h>
#include <ltc.h>
#include <poll.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static jack_client_t *client;
static jack_port_t *port;
static LTCDecoder *decoder;
static LTCEncoder *encoder;
static float level;
static _Atomic jack_nframes_t hit, written, firstWritten;

/** When each of the last cycles began. */
static double began[1024];
static _Atomic double sampleZero;
#define CYCLE(sample) began[(sample) / jack_get_buffer_size(client) % 1024]

static double monotonic(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec + now.tv_nsec / 1e9;
}

static void tell(jack_nframes_t sample, SMPTETimecode label) {
  double at = CYCLE(sample) + (double)(sample % jack_get_buffer_size(client)) / jack_get_sample_rate(client);
  double age = (int64_t)(jack_get_time() - jack_frames_to_time(client, sample)) / 1e6;
  printf("%.6f %d %d %d %d %.6f %u\n", at, label.hours, label.mins, label.secs, label.frame, monotonic() - age, sample);
}

static int process(jack_nframes_t count, void *unused) {
  static ltcsnd_sample_t *frame;
  static int left;
  float *samples = jack_port_get_buffer(port, count);
  jack_nframes_t first = jack_last_frame_time(client);
  CYCLE(first) = monotonic() - (double)jack_frames_since_cycle_start(client) / jack_get_sample_rate(client);
  sampleZero = CYCLE(first) - (double)first / jack_get_sample_rate(client);
  if (decoder) ltc_decoder_write_float(decoder, samples, count, first);
  for (jack_nframes_t index = 0; !decoder && index < count; index++) {
    if (encoder && left == 0) {
      if (written++ == 0) firstWritten = first;
      ltc_encoder_encode_frame(encoder);
      left = ltc_encoder_get_bufferptr(encoder, &frame, 1);
      ltc_encoder_inc_timecode(encoder);
    }
    jack_nframes_t age = first + index - hit;
    samples[index] = encoder ? (left--, level * (*frame++ - 128) / 90) : hit && age < 2000 ? 0.6f * (1 - age / 2000.f) : 0;
  }
  return 0;
}

/** Tickwire's port of this number and direction, or NULL. */
static const char *ours(int number, unsigned long direction) {
  static char names[2][256];
  char *found = NULL;
  const char **all = jack_get_ports(client, "cpal", JACK_DEFAULT_AUDIO_TYPE, direction);
  for (int index = 0; all && all[index]; index++)
    if (index == number) found = strncpy(names[direction == JackPortIsInput], all[index], 255);
  jack_free(all);
  return found;
}

static void patch(const char *from, const char *to) {
  if (!from || !to) return;
  jack_port_t *source = jack_port_by_name(client, from);
  if (source && !jack_port_connected_to(source, to)) jack_connect(client, from, to);
}

int main(int argc, char **argv) {
  if (argc < 2 || !(client = jack_client_open(argv[1], JackNoStartServer, NULL))) return 1;
  struct pollfd midi = {socket(AF_INET, SOCK_DGRAM, 0), POLLIN};
  if (argv[1][0] == 'r') decoder = ltc_decoder_create(1920, 64);
  if (argv[1][0] == 'w') {
    level = atof(argv[2]);
    encoder = ltc_encoder_create(jack_get_sample_rate(client), 25, LTC_TV_625_50, 0);
    ltc_encoder_set_timecode(encoder, &(SMPTETimecode){.timezone = "+0000", .hours = 10});
  }
  if (argv[1][0] == 'd') {
    struct sockaddr_in address = {AF_INET, htons(atoi(argv[2])), {htonl(INADDR_LOOPBACK)}};
    if (bind(midi.fd, (struct sockaddr *)&address, sizeof address)) return 1;
  }
  port = jack_port_register(client, "port", JACK_DEFAULT_AUDIO_TYPE, decoder ? JackPortIsInput : JackPortIsOutput, 0);
  jack_set_process_callback(client, process, NULL);
  jack_activate(client);
  setvbuf(stdout, NULL, _IOLBF, 0);
  puts("ready");
  for (int clocks = 0, told = 0, started = time(NULL); time(NULL) - started < 900;) {
    unsigned char message[16];
    if (poll(&midi, 1, 50) > 0 && recv(midi.fd, message, sizeof message, 0) > 0) {
      if (message[0] == 0xFA) clocks = 0;
      // A sample is heard one period after the cycle that carries it.
      if (message[0] == 0xF8 && clocks++ % 24 == 0) hit = (monotonic() + 0.0073 - sampleZero) * jack_get_sample_rate(client) - jack_get_buffer_size(client);
      continue;
    }
    const char *output = ours(0, JackPortIsOutput);
    if (decoder) patch(output, jack_port_name(port));
    else patch(jack_port_name(port), ours(encoder != NULL, JackPortIsInput));
    if (!decoder && !encoder) patch(output, ours(1, JackPortIsInput));
    for (LTCFrameExt frame; decoder && ltc_decoder_read(decoder, &frame);) {
      SMPTETimecode label;
      ltc_frame_to_time(&label, &frame.ltc, 0);
      tell(frame.off_start, label);
    }
    for (; told + 1 < (int)written; told++)
      tell(firstWritten + told * (jack_get_sample_rate(client) / 25), (SMPTETimecode){.hours = 10, .mins = told / 1500, .secs = told / 25 % 60, .frame = told % 25});
  }
  return 0;
}
