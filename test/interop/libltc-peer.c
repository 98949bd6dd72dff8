// libltc as a peer, on 16-bit mono PCM at 48 kHz.
//   libltc-peer read                     prints each frame on standard input: label, drop flag, user bits
//   libltc-peer count FILE               prints the frames in a file, and the seconds spent decoding them
//   libltc-peer write FPS DROP FRAMES    writes code from 00:00:58:00, with the user bits 0000CAFE
#include <ltc.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static int decode(FILE *input, int print) {
  LTCDecoder *decoder = ltc_decoder_create(1920, 64);
  short samples[16384];
  long frames = 0;
  double seconds = 0;
  for (size_t count, position = 0; (count = fread(samples, 2, 16384, input)); position += count) {
    struct timespec from, to;
    clock_gettime(CLOCK_MONOTONIC, &from);
    ltc_decoder_write_s16(decoder, samples, count, position);
    for (LTCFrameExt frame; ltc_decoder_read(decoder, &frame); frames++) {
      SMPTETimecode time;
      ltc_frame_to_time(&time, &frame.ltc, 0);
      if (print) printf("%02d:%02d:%02d%c%02d %08lX\n", time.hours, time.mins, time.secs, frame.ltc.dfbit ? ';' : ':', time.frame, ltc_frame_get_user_bits(&frame.ltc));
    }
    clock_gettime(CLOCK_MONOTONIC, &to);
    seconds += to.tv_sec - from.tv_sec + (to.tv_nsec - from.tv_nsec) / 1e9;
  }
  if (!print) printf("%ld %f\n", frames, seconds);
  return 0;
}

static int encode(double fps, int drop, int frames) {
  LTCEncoder *encoder = ltc_encoder_create(48000, fps, fps == 25 ? LTC_TV_625_50 : LTC_TV_525_60, 0);
  LTCFrame frame;
  ltc_encoder_get_frame(encoder, &frame);
  frame.dfbit = drop;
  ltc_encoder_set_frame(encoder, &frame);
  ltc_encoder_set_timecode(encoder, &(SMPTETimecode){.secs = 58});
  ltc_encoder_set_user_bits(encoder, 0xCAFE);
  while (frames--) {
    ltcsnd_sample_t *bytes;
    ltc_encoder_encode_frame(encoder);
    int count = ltc_encoder_get_bufferptr(encoder, &bytes, 1);
    for (int index = 0; index < count; index++) fwrite(&(short){(bytes[index] - 128) * 256}, 2, 1, stdout);
    ltc_encoder_inc_timecode(encoder);
  }
  return 0;
}

int main(int argc, char **argv) {
  if (argc == 5 && !strcmp(argv[1], "write")) return encode(atof(argv[2]), atoi(argv[3]), atoi(argv[4]));
  return argc == 3 ? decode(fopen(argv[2], "rb"), 0) : decode(stdin, 1);
}
