// A host for the plug-in, in any of its three formats, on Linux or Windows.
//   tap-host LIBRARY clap|vst3|lv2 [SETTING=VALUE]... [SECONDS:ACTION[:VALUE[:VALUE]]]...
// Settings: block=256 rate=48000 tempo=120 channels=2 late=0 (seconds, at most, by which each call is late)
//           sealed=N (no script: N calls at once, in a thread that any system call kills)
// Actions:  play  stop  locate:BEATS  loop:START:END  offline:0|1  end
// Prints "jump HEARD BEATS" for each start, locate and wrap, "connected 0|1" when the parameter changes, and last
// "cost NANOSECONDS" (the median call) and "audio same" or "audio differs". HEARD is on the monotonic clock.
#define _GNU_SOURCE
#include <math.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#ifdef _WIN32
#include <windows.h>
#else
#include <dlfcn.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <pthread.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>
#endif

typedef struct v3_attribute_list v3_attribute_list;
typedef struct v3_event_handler v3_event_handler;
typedef struct v3_timer_handler v3_timer_handler;
#include <clap/entry.h>
#include <clap/ext/params.h>
#include <clap/plugin-factory.h>
#include <lv2/atom/forge.h>
#include <lv2/core/lv2.h>
#include <lv2/time/time.h>
#include <travesty/audio_processor.h>
#include <travesty/component.h>
#include <travesty/edit_controller.h>
#include <travesty/factory.h>

#define MOST_FRAMES 4096
#define MOST_CALLS 200000
#define need(condition) ((condition) ? (void)0 : (fprintf(stderr, "tap-host: not so: %s\n", #condition), exit(1)))

// Every call of the plug-in's goes through this.
#define timed(call) (began_at = now(), in_plugin = 1, (call), in_plugin = 0, costs[calls++ % MOST_CALLS] = now() - began_at)

static struct { double block, rate, tempo, channels, late, sealed; } setting = {256, 48000, 120, 2, 0, 0};
static struct { int playing, offline; double sample, loop_start, loop_end; } song;
static float in[2][MOST_FRAMES], out[2][MOST_FRAMES], *ins[] = {in[0], in[1]}, *outs[] = {out[0], out[1]};
static void *library;
static char **script;
static int script_length, calls, audio_differs;
static double began_at, costs[MOST_CALLS];
static atomic_int finished, allocations;
static _Thread_local int in_plugin;

static double beats_at(double sample) { return sample / setting.rate * setting.tempo / 60; }
static double sample_at(double beats) { return round(beats * 60 / setting.tempo * setting.rate); }

#ifdef _WIN32
static void *symbol(const char *name) { return (void *)GetProcAddress(library, name); }
static double now(void) {
  LARGE_INTEGER count, frequency;
  QueryPerformanceCounter(&count), QueryPerformanceFrequency(&frequency);
  return (double)count.QuadPart / frequency.QuadPart;
}
static void sleep_until(double at) { while (now() < at) Sleep(1); }
#else
static void *symbol(const char *name) { return dlsym(library, name); }
static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + time.tv_nsec / 1e9;
}
static void sleep_until(double at) {
  clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &(struct timespec){(time_t)at, (long)((at - floor(at)) * 1e9)}, NULL);
}
// The sanitizers call this for every allocation.
void __sanitizer_malloc_hook(const volatile void *memory, size_t size) { if (in_plugin) allocations++; }
#endif

typedef struct {
  const char *name;
  void (*open)(void);
  void (*process)(int frames);
  int (*connected)(void);
  void (*close)(void);
} Format;

// CLAP

static const clap_plugin_t *clap;
static const void *no_extension(const clap_host_t *host, const char *id) { return NULL; }
static uint32_t no_events(const clap_input_events_t *list) { return 0; }
static bool take_event(const clap_output_events_t *list, const clap_event_header_t *event) { return true; }

static void open_clap(void) {
  static const clap_host_t host = {CLAP_VERSION_INIT, .name = "Test host", .get_extension = no_extension};
  const clap_plugin_entry_t *entry = symbol("clap_entry");
  need(entry && entry->init(""));
  const clap_plugin_factory_t *factory = entry->get_factory(CLAP_PLUGIN_FACTORY_ID);
  const clap_plugin_descriptor_t *described = factory->get_plugin_descriptor(factory, 0);
  need(!strcmp(described->name, "Tickwire"));
  need((clap = factory->create_plugin(factory, &host, described->id)) && clap->init(clap));
  const struct { void *count, *get; bool (*select)(const clap_plugin_t *, clap_id); } *layouts =
      clap->get_extension(clap, "clap.audio-ports-config");
  need(layouts->select(clap, setting.channels));
  clap_param_info_t parameter;
  need(((const clap_plugin_params_t *)clap->get_extension(clap, CLAP_EXT_PARAMS))->get_info(clap, 0, &parameter));
  need(parameter.flags & CLAP_PARAM_IS_READONLY);
  need(clap->activate(clap, setting.rate, 1, MOST_FRAMES) && clap->start_processing(clap));
}

static void process_clap(int frames) {
  static int offline;
  if (offline != song.offline) {
    const struct { void *needs; bool (*set)(const clap_plugin_t *, int32_t); } *render = clap->get_extension(clap, "clap.render");
    render->set(clap, offline = song.offline);
  }
  double beats = beats_at(song.sample), fixed = CLAP_BEATTIME_FACTOR;
  clap_event_transport_t transport = {
      .header = {sizeof transport, .type = CLAP_EVENT_TRANSPORT},
      .flags = 15 | (song.playing ? CLAP_TRANSPORT_IS_PLAYING : 0) | (song.loop_end ? CLAP_TRANSPORT_IS_LOOP_ACTIVE : 0),
      .song_pos_beats = beats * fixed, .song_pos_seconds = song.sample / setting.rate * fixed, .tempo = setting.tempo,
      .loop_start_beats = beats_at(song.loop_start) * fixed, .loop_end_beats = beats_at(song.loop_end) * fixed,
      .loop_start_seconds = song.loop_start / setting.rate * fixed, .loop_end_seconds = song.loop_end / setting.rate * fixed,
      .bar_start = floor(beats / 4) * 4 * fixed, .bar_number = floor(beats / 4), .tsig_num = 4, .tsig_denom = 4};
  clap_audio_buffer_t input = {ins, .channel_count = setting.channels}, output = {outs, .channel_count = setting.channels};
  clap_process_t call = {-1, frames, &transport, &input, &output, 1, 1, &(clap_input_events_t){.size = no_events},
                         &(clap_output_events_t){.try_push = take_event}};
  timed(need(clap->process(clap, &call) == CLAP_PROCESS_CONTINUE));
}

static int clap_connected(void) {
  double value;
  ((const clap_plugin_params_t *)clap->get_extension(clap, CLAP_EXT_PARAMS))->get_value(clap, 0, &value);
  return value;
}

static void close_clap(void) { clap->stop_processing(clap), clap->deactivate(clap), clap->destroy(clap); }

// VST3

static struct v3_component **component;
static struct v3_audio_processor **processor;
static struct v3_edit_controller **controller;

static void open_vst3(void) {
  struct v3_plugin_factory **factory = ((void *(*)(void))symbol("GetPluginFactory"))();
  struct v3_class_info class;
  need((*factory)->get_class_info(factory, 0, &class) == V3_OK && !strcmp(class.name, "Tickwire"));
  need((*factory)->create_instance(factory, class.class_id, v3_component_iid, (void **)&component) == V3_OK);
  need((*component)->initialize(component, NULL) == V3_OK);
  need((*component)->query_interface(component, v3_audio_processor_iid, (void **)&processor) == V3_OK);
  need((*component)->query_interface(component, v3_edit_controller_iid, (void **)&controller) == V3_OK);
  v3_speaker_arrangement speakers = setting.channels == 1 ? V3_SPEAKER_M : V3_SPEAKER_L | V3_SPEAKER_R;
  need((*processor)->set_bus_arrangements(processor, &speakers, 1, &speakers, 1) == V3_OK);
  need((*processor)->get_latency_samples(processor) == 0 && (*processor)->get_tail_samples(processor) == UINT32_MAX);
  need((*processor)->setup_processing(processor, &(struct v3_process_setup){V3_REALTIME, V3_SAMPLE_32, MOST_FRAMES, setting.rate}) == V3_OK);
  need((*component)->set_active(component, 1) == V3_OK);
}

static void process_vst3(int frames) {
  struct v3_process_context context = {
      .state = V3_PROCESS_CTX_PROJECT_TIME_VALID | V3_PROCESS_CTX_TEMPO_VALID | V3_PROCESS_CTX_CYCLE_VALID |
               (song.playing ? V3_PROCESS_CTX_PLAYING : 0) | (song.loop_end ? V3_PROCESS_CTX_CYCLE_ACTIVE : 0),
      .sample_rate = setting.rate, .project_time_in_samples = song.sample, .project_time_quarters = beats_at(song.sample),
      .cycle_start_quarters = beats_at(song.loop_start), .cycle_end_quarters = beats_at(song.loop_end), .bpm = setting.tempo};
  struct v3_audio_bus_buffers input = {setting.channels, 0, {ins}}, output = {setting.channels, 0, {outs}};
  struct v3_process_data call = {song.offline ? V3_OFFLINE : V3_REALTIME, V3_SAMPLE_32, frames, 1, 1, &input, &output, .ctx = &context};
  timed(need((*processor)->process(processor, &call) == V3_OK));
}

static int vst3_connected(void) { return (*controller)->get_parameter_normalised(controller, 0); }

static void close_vst3(void) {
  (*component)->set_active(component, 0), (*component)->terminate(component);
  (*controller)->unref(controller), (*processor)->unref(processor);
  need((*component)->unref(component) == 0);
}

// LV2

static const LV2_Descriptor *lv2;
static LV2_Handle lv2_instance;
static LV2_Atom_Forge forge;
static _Alignas(8) uint8_t events[1024];
static float parameter, freewheel;
static atomic_int lv2_shown;
static LV2_URID position, keys[7];

static LV2_URID map_uri(LV2_URID_Map_Handle handle, const char *uri) {
  static const char *known[64];
  LV2_URID id = 0;
  while (known[id] && strcmp(known[id], uri)) id++;
  known[id] = uri;
  return id + 1;
}

static void open_lv2(void) {
  static LV2_URID_Map map = {NULL, map_uri};
  const char *names[] = {LV2_TIME__frame, LV2_TIME__bar, LV2_TIME__beatUnit, LV2_TIME__speed, LV2_TIME__barBeat,
                         LV2_TIME__beatsPerBar, LV2_TIME__beatsPerMinute};
  for (int index = 0; index < 7; index++) keys[index] = map_uri(NULL, names[index]);
  position = map_uri(NULL, LV2_TIME__Position);
  lv2_atom_forge_init(&forge, &map);
  lv2 = ((LV2_Descriptor_Function)symbol("lv2_descriptor"))(0);
  need(lv2_instance = lv2->instantiate(lv2, setting.rate, "", (const LV2_Feature *[]){&(LV2_Feature){LV2_URID__map, &map}, NULL}));
  int stereo = setting.channels == 2;
  void *ports[] = {in[0], stereo ? in[1] : NULL, out[0], stereo ? out[1] : NULL, events, &parameter, &freewheel};
  for (int port = 0; port < 7; port++) lv2->connect_port(lv2_instance, port, ports[port]);
  lv2->activate(lv2_instance);
}

// As Ardour does, it tells the position only when that is not the expected one.
static void process_lv2(int frames) {
  static double expected = -1, was_playing;
  LV2_Atom_Forge_Frame sequence, object;
  lv2_atom_forge_set_buffer(&forge, events, sizeof events);
  lv2_atom_forge_sequence_head(&forge, &sequence, 0);
  if (song.sample != expected || song.playing != was_playing) {
    double beats = beats_at(song.sample), values[] = {song.sample, floor(beats / 4), 4, song.playing, fmod(beats, 4), 4, setting.tempo};
    lv2_atom_forge_frame_time(&forge, 0);
    lv2_atom_forge_object(&forge, &object, 0, position);
    for (int index = 0; index < 7; index++) {
      lv2_atom_forge_key(&forge, keys[index]);
      index < 2 ? lv2_atom_forge_long(&forge, values[index]) : index == 2 ? lv2_atom_forge_int(&forge, values[index]) : lv2_atom_forge_float(&forge, values[index]);
    }
    lv2_atom_forge_pop(&forge, &object);
  }
  lv2_atom_forge_pop(&forge, &sequence);
  expected = song.sample + frames * (was_playing = song.playing);
  freewheel = song.offline;
  timed(lv2->run(lv2_instance, frames));
  lv2_shown = parameter;
}

static int lv2_connected(void) { return lv2_shown; }
static void close_lv2(void) { lv2->cleanup(lv2_instance); }

// The audio thread

static const Format FORMATS[] = {{"clap", open_clap, process_clap, clap_connected, close_clap},
                                 {"vst3", open_vst3, process_vst3, vst3_connected, close_vst3},
                                 {"lv2", open_lv2, process_lv2, lv2_connected, close_lv2}};
static const Format *format;

static uint32_t noise(void) {
  static uint32_t state = 1;
  return state = state * 1664525 + 1013904223;
}

// The audio is any bits at all, so NaNs and denormals too.
static void call(int frames) {
  for (int channel = 0; channel < 2; channel++)
    for (int frame = 0; frame < frames; frame++) memcpy(&in[channel][frame], &(uint32_t){noise()}, 4);
  format->process(frames);
  for (int channel = 0; channel < setting.channels; channel++) audio_differs |= memcmp(in[channel], out[channel], frames * 4);
  song.sample += frames * song.playing;
}

// Whether the song jumped.
static int act(const char *line) {
  char action[16] = "";
  double at, first = 0, second = 0;
  sscanf(line, "%lf:%15[a-z]:%lf:%lf", &at, action, &first, &second);
  if (!strcmp(action, "play") || !strcmp(action, "stop")) return song.playing = action[0] == 'p';
  if (!strcmp(action, "locate")) return song.sample = sample_at(first), song.playing;
  if (!strcmp(action, "loop")) song.loop_start = sample_at(first), song.loop_end = sample_at(second);
  else if (!strcmp(action, "offline")) song.offline = first;
  else need(!strcmp(action, "end")), finished = 1;
  return 0;
}

// A block is heard one block after its call was due, and is split at a loop's end.
static void play_script(void) {
  double began = now() + 0.05, period = setting.block / setting.rate;
  for (int block = 0, next = 0; !finished; block++) {
    int jumped = 0;
    while (next < script_length && atof(script[next]) <= block * period) jumped |= act(script[next++]);
    sleep_until(began + block * period + setting.late * (noise() >> 8) / (1 << 24));
    for (int done = 0, frames; done < setting.block; done += frames, jumped = 0) {
      if (song.playing && song.loop_end && song.sample == song.loop_end) song.sample = song.loop_start, jumped = 1;
      double left = song.playing && song.sample < song.loop_end ? song.loop_end - song.sample : INFINITY, from = song.sample;
      call(frames = fmin(setting.block - done, left));
      if (jumped) printf("jump %.9f %.6f\n", began + (block + 1) * period + done / setting.rate, beats_at(from));
    }
  }
}

#ifdef _WIN32
static DWORD WINAPI audio_thread(void *unused) { return play_script(), 0; }
#else
static void play_sealed(void) {
  struct sock_filter rules[] = {BPF_STMT(BPF_LD | BPF_W | BPF_ABS, 0),
                                BPF_JUMP(BPF_JMP | BPF_JEQ, SYS_exit, 2, 0), BPF_JUMP(BPF_JMP | BPF_JEQ, SYS_clock_gettime, 1, 0),
                                BPF_STMT(BPF_RET, SECCOMP_RET_KILL_PROCESS), BPF_STMT(BPF_RET, SECCOMP_RET_ALLOW)};
  need(!prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) && !prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){5, rules}));
  song.playing = 1;
  while (calls < setting.sealed) call(setting.block);
  finished = 1;
  syscall(SYS_exit, 0);
}

static void *audio_thread(void *unused) {
  pthread_setschedparam(pthread_self(), SCHED_FIFO, &(struct sched_param){10}); // As a DAW's, where it is allowed.
  setting.sealed ? play_sealed() : play_script();
  return NULL;
}
#endif

static int ascending(const void *a, const void *b) { return (*(double *)a > *(double *)b) - (*(double *)a < *(double *)b); }

int main(int count, char **words) {
  need(count > 3);
  for (int index = 0; index < 3; index++) if (!strcmp(words[2], FORMATS[index].name)) format = &FORMATS[index];
  const char *names[] = {"block=", "rate=", "tempo=", "channels=", "late=", "sealed="};
  for (script = words + 3; *script && strchr(*script, '='); script++)
    for (int index = 0; index < 6; index++)
      if (strstr(*script, names[index]) == *script) ((double *)&setting)[index] = atof(strchr(*script, '=') + 1);
  script_length = words + count - script;
  setvbuf(stdout, NULL, _IONBF, 0);
#ifdef _WIN32
  need(format && (library = LoadLibraryA(words[1])));
  format->open();
  HANDLE thread = CreateThread(NULL, 0, audio_thread, NULL, 0, NULL);
#else
  need(format && (library = dlopen(words[1], RTLD_NOW)));
  format->open();
  pthread_t thread;
  need(!pthread_create(&thread, NULL, audio_thread, NULL));
#endif
  for (int shown = 0; !finished; sleep_until(now() + 0.05))
    if (format->connected() != shown) printf("connected %d\n", shown = !shown);
#ifdef _WIN32
  WaitForSingleObject(thread, INFINITE);
#else
  pthread_join(thread, NULL);
#endif
  format->close();
  need(allocations == 0);
  if (calls > MOST_CALLS) calls = MOST_CALLS;
  qsort(costs, calls, sizeof *costs, ascending);
  printf("cost %.0f\naudio %s\n", costs[calls / 2] * 1e9, audio_differs ? "differs" : "same");
  return 0;
}
