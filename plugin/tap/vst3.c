// One object is component, processor and controller. Some hosts crash on a plug-in that has no controller.
#include "tap.h"

#include <stdatomic.h>
#include <stdlib.h>

// The headers name these as only C++ may.
typedef struct v3_attribute_list v3_attribute_list;
typedef struct v3_event_handler v3_event_handler;
typedef struct v3_timer_handler v3_timer_handler;

#include <travesty/audio_processor.h>
#include <travesty/component.h>
#include <travesty/edit_controller.h>
#include <travesty/factory.h>
#include <travesty/host.h>

// Projects name the plug-in by this, so it must never change.
static const v3_tuid CLASS_ID = V3_ID(0x5469636B, 0x77697265, 0x9D2E41B7, 0xA6C35F08);

// IAudioPresentationLatency, which the packaged headers leave out.
static const v3_tuid PRESENTATION_ID = V3_ID(0x309ECE78, 0xEB7D4FAE, 0x8B2225D9, 0x09FD08B6);
struct presentation {
  struct v3_funknown;
  v3_result (*set_latency)(void *self, int32_t direction, int32_t bus, uint32_t frames);
};

enum { PULL_DOWN_RATE = 1 << 0, DROP_RATE = 1 << 1 };
enum { UNICODE_FACTORY = 1 << 4 };
#define MANY_INSTANCES 0x7FFFFFFF
#define INFINITE_TAIL UINT32_MAX
#define SUBFRAMES 80.0

enum { COMPONENT, PROCESSOR, CONTROLLER, REQUIREMENTS, PRESENTATION, FACES };

// What the host holds: a table of methods first, as in C++, and then our way back to the object.
typedef struct {
  const void *methods;
  struct Instance *instance;
} Face;

typedef struct Instance {
  Face faces[FACES];
  atomic_uint references, latency;
  Tap *tap;
  double sample_rate;
  v3_speaker_arrangement speakers;
  bool set_up_offline, shown_connected;
} Instance;

static Instance *instance_of(void *self) { return ((Face *)self)->instance; }

static void widen(int16_t *wide, const char *ascii) {
  while ((*wide++ = *ascii++)) continue;
}

static uint32_t retain(void *self) { return atomic_fetch_add(&instance_of(self)->references, 1) + 1; }

static uint32_t release(void *self) {
  Instance *instance = instance_of(self);
  uint32_t left = atomic_fetch_sub(&instance->references, 1) - 1;
  if (left > 0) return left;
  tap_destroy(instance->tap);
  free(instance);
  return 0;
}

static v3_result query(void *self, const v3_tuid id, void **object) {
  static const struct {
    const uint8_t *id;
    int face;
  } offered[] = {
      {v3_funknown_iid, COMPONENT},         {v3_plugin_base_iid, COMPONENT},
      {v3_component_iid, COMPONENT},        {v3_audio_processor_iid, PROCESSOR},
      {v3_edit_controller_iid, CONTROLLER}, {v3_process_context_requirements_iid, REQUIREMENTS},
      {PRESENTATION_ID, PRESENTATION},
  };
  *object = NULL;
  for (size_t index = 0; index < sizeof offered / sizeof *offered; index++) {
    if (!v3_tuid_match(id, offered[index].id)) continue;
    *object = &instance_of(self)->faces[offered[index].face];
    retain(self);
    return V3_OK;
  }
  return V3_NO_INTERFACE;
}

static v3_result initialize(void *self, struct v3_funknown **context) {
  struct v3_host_application **host = NULL;
  if (!context || (*context)->query_interface(context, v3_host_application_iid, (void **)&host) != V3_OK ||
      !host)
    return V3_OK;
  v3_str_128 wide = {0};
  char name[128] = {0};
  (*host)->get_name(host, wide);
  (*host)->unref(host);
  for (size_t index = 0; index + 1 < sizeof name && wide[index]; index++)
    name[index] = wide[index] > 0 && wide[index] < 128 ? (char)wide[index] : '?';
  tap_name_host(instance_of(self)->tap, name);
  return V3_OK;
}

static v3_result terminate(void *self) { return V3_OK; }

static v3_result get_controller_id(void *self, v3_tuid id) { return V3_NOT_IMPLEMENTED; }

static v3_result set_io_mode(void *self, int32_t mode) { return V3_NOT_IMPLEMENTED; }

static int32_t count_buses(void *self, int32_t media, int32_t direction) { return media == V3_AUDIO; }

static v3_result get_bus(void *self, int32_t media, int32_t direction, int32_t index,
                         struct v3_bus_info *bus) {
  if (media != V3_AUDIO || index != 0) return V3_INVALID_ARG;
  *bus = (struct v3_bus_info){
      .media_type = media,
      .direction = direction,
      .channel_count = __builtin_popcountll(instance_of(self)->speakers),
      .bus_type = V3_MAIN,
      .flags = V3_DEFAULT_ACTIVE,
  };
  widen(bus->bus_name, "Main");
  return V3_OK;
}

static v3_result get_routing(void *self, struct v3_routing_info *in, struct v3_routing_info *out) {
  return V3_NOT_IMPLEMENTED;
}

static v3_result activate_bus(void *self, int32_t media, int32_t direction, int32_t index, v3_bool on) {
  return media == V3_AUDIO && index == 0 ? V3_OK : V3_INVALID_ARG;
}

static v3_result set_active(void *self, v3_bool active) {
  Instance *instance = instance_of(self);
  if (active) tap_activate(instance->tap, instance->sample_rate);
  return V3_OK;
}

static v3_result ignore_state(void *self, struct v3_bstream **stream) { return V3_OK; }

// There are no settings, but some hosts take an empty state for a failure.
static v3_result save_state(void *self, struct v3_bstream **stream) {
  return stream ? (*stream)->write(stream, (char[]){'1'}, 1, &(int32_t){0}) : V3_INVALID_ARG;
}

// Any arrangement will do, if it is the same on both sides.
static v3_result set_speakers(void *self, v3_speaker_arrangement *inputs, int32_t input_count,
                              v3_speaker_arrangement *outputs, int32_t output_count) {
  if (input_count != 1 || output_count != 1 || inputs[0] != outputs[0] || !inputs[0]) return V3_FALSE;
  instance_of(self)->speakers = inputs[0];
  return V3_TRUE;
}

static v3_result get_speakers(void *self, int32_t direction, int32_t index,
                              v3_speaker_arrangement *speakers) {
  *speakers = instance_of(self)->speakers;
  return index == 0 ? V3_OK : V3_INVALID_ARG;
}

static v3_result takes_sample_size(void *self, int32_t size) {
  return size == V3_SAMPLE_32 || size == V3_SAMPLE_64 ? V3_TRUE : V3_FALSE;
}

static uint32_t get_latency(void *self) { return 0; }

static v3_result set_up(void *self, struct v3_process_setup *setup) {
  Instance *instance = instance_of(self);
  instance->sample_rate = setup->sample_rate;
  instance->set_up_offline = setup->process_mode == V3_OFFLINE;
  tap_set_offline(instance->tap, instance->set_up_offline);
  return V3_OK;
}

static v3_result set_processing(void *self, v3_bool on) { return V3_OK; }

static Transport transport_in(const struct v3_process_context *host, double sample_rate) {
  Transport told = UNTOLD;
  if (!host) return told;
  uint32_t state = host->state;
  told.seconds =
      (double)host->project_time_in_samples / (host->sample_rate > 0 ? host->sample_rate : sample_rate);
  if (state & V3_PROCESS_CTX_PROJECT_TIME_VALID) told.beats = host->project_time_quarters;
  if (state & V3_PROCESS_CTX_TEMPO_VALID) told.tempo = host->bpm;
  if (state & V3_PROCESS_CTX_BAR_POSITION_VALID) told.bar_start = host->bar_position_quarters;
  if (state & V3_PROCESS_CTX_TIME_SIG_VALID) {
    told.numerator = host->time_sig_numerator;
    told.denominator = host->time_sig_denom;
  }
  if (state & V3_PROCESS_CTX_CYCLE_VALID) {
    told.loop_start = host->cycle_start_quarters;
    told.loop_end = host->cycle_end_quarters;
  }
  if (state & V3_PROCESS_CTX_SMPTE_VALID) {
    told.frame_rate = host->frame_rate.fps / (host->frame_rate.flags & PULL_DOWN_RATE ? 1.001 : 1);
    told.start_frames = host->smpte_offset_subframes / SUBFRAMES;
    if (host->frame_rate.flags & DROP_RATE) told.flags |= DROP_FRAME;
  }
  if (state & V3_PROCESS_CTX_PLAYING) told.flags |= PLAYING;
  if (state & V3_PROCESS_CTX_RECORDING) told.flags |= RECORDING;
  if (state & V3_PROCESS_CTX_CYCLE_ACTIVE) told.flags |= LOOPING;
  return told;
}

static void pass_audio(const struct v3_process_data *call) {
  const struct v3_audio_bus_buffers *in = call->num_input_buses > 0 ? call->inputs : NULL;
  struct v3_audio_bus_buffers *out = call->num_output_buses > 0 ? call->outputs : NULL;
  if (!out || !out->channel_buffers_32) return;
  size_t bytes = (size_t)call->nframes * (call->symbolic_sample_size == V3_SAMPLE_64 ? 8 : 4);
  for (int32_t channel = 0; channel < out->num_channels; channel++) {
    bool fed = in && in->channel_buffers_32 && channel < in->num_channels;
    tap_copy_audio(out->channel_buffers_32[channel], fed ? in->channel_buffers_32[channel] : NULL, bytes);
  }
  out->channel_silence_bitset = in ? in->channel_silence_bitset : 0;
}

static void show_connection(Instance *instance, struct v3_param_changes **changes) {
  bool connected = tap_connected(instance->tap);
  if (!changes || connected == instance->shown_connected) return;
  struct v3_param_value_queue **queue = (*changes)->add_param_data(changes, &(v3_param_id){0}, &(int32_t){0});
  if (queue && (*queue)->add_point(queue, 0, connected, &(int32_t){0}) == V3_OK)
    instance->shown_connected = connected;
}

static v3_result process(void *self, struct v3_process_data *call) {
  Instance *instance = instance_of(self);
  Tap *tap = instance->tap;
  if (call->nframes > 0) {
    tap_begin_call(tap);
    tap_set_offline(tap, instance->set_up_offline || call->process_mode == V3_OFFLINE);
    Transport told = transport_in(call->ctx, instance->sample_rate);
    told.latency = atomic_load_explicit(&instance->latency, memory_order_relaxed);
    if (call->process_mode == V3_PREFETCH) told.flags |= PREFETCH;
    tap_tell(tap, 0, &told);
    tap_end_call(tap, (uint32_t)call->nframes);
    pass_audio(call);
  }
  show_connection(instance, call->output_params);
  return V3_OK;
}

// Anything less lets the host put us to sleep in a silence.
static uint32_t get_tail(void *self) { return INFINITE_TAIL; }

static int32_t count_parameters(void *self) { return 1; }

static v3_result get_parameter(void *self, int32_t index, struct v3_param_info *info) {
  if (index != 0) return V3_INVALID_ARG;
  *info = (struct v3_param_info){.step_count = 1, .flags = V3_PARAM_READ_ONLY | V3_PARAM_IS_LIST};
  widen(info->title, TAP_PARAMETER);
  widen(info->short_title, TAP_PARAMETER);
  return V3_OK;
}

static v3_result value_to_text(void *self, v3_param_id id, double value, v3_str_128 text) {
  widen(text, tap_describe(value >= 0.5));
  return V3_OK;
}

static v3_result text_to_value(void *self, v3_param_id id, int16_t *text, double *value) { return V3_FALSE; }

static double same_value(void *self, v3_param_id id, double value) { return value; }

static double get_value(void *self, v3_param_id id) { return tap_connected(instance_of(self)->tap); }

static v3_result set_value(void *self, v3_param_id id, double value) { return V3_OK; }

static v3_result set_handler(void *self, struct v3_component_handler **handler) { return V3_OK; }

static struct v3_plugin_view **create_view(void *self, const char *name) { return NULL; }

static uint32_t get_requirements(void *self) {
  return V3_PROCESS_CTX_NEED_PROJECT_TIME | V3_PROCESS_CTX_NEED_BAR_POSITION | V3_PROCESS_CTX_NEED_CYCLE |
         V3_PROCESS_CTX_NEED_TEMPO | V3_PROCESS_CTX_NEED_TIME_SIG | V3_PROCESS_CTX_NEED_FRAME_RATE |
         V3_PROCESS_CTX_NEED_TRANSPORT_STATE;
}

static v3_result set_presentation_latency(void *self, int32_t direction, int32_t bus, uint32_t frames) {
  if (direction == V3_OUTPUT && bus == 0) atomic_store(&instance_of(self)->latency, frames);
  return V3_OK;
}

#define COUNTED .query_interface = query, .ref = retain, .unref = release
#define INITIALIZED COUNTED, .initialize = initialize, .terminate = terminate

static const void *const METHODS[FACES] = {
    [COMPONENT] = &(const struct v3_component){INITIALIZED, .get_controller_class_id = get_controller_id,
                                               .set_io_mode = set_io_mode, .get_bus_count = count_buses,
                                               .get_bus_info = get_bus, .get_routing_info = get_routing,
                                               .activate_bus = activate_bus, .set_active = set_active,
                                               .set_state = ignore_state, .get_state = save_state},
    [PROCESSOR] =
        &(const struct v3_audio_processor){
            COUNTED, .set_bus_arrangements = set_speakers, .get_bus_arrangement = get_speakers,
            .can_process_sample_size = takes_sample_size, .get_latency_samples = get_latency,
            .setup_processing = set_up, .set_processing = set_processing, .process = process,
            .get_tail_samples = get_tail},
    [CONTROLLER] =
        &(const struct v3_edit_controller){
            INITIALIZED, .set_component_state = ignore_state, .set_state = ignore_state,
            .get_state = save_state, .get_parameter_count = count_parameters,
            .get_parameter_info = get_parameter, .get_parameter_string_for_value = value_to_text,
            .get_parameter_value_for_string = text_to_value, .normalised_parameter_to_plain = same_value,
            .plain_parameter_to_normalised = same_value, .get_parameter_normalised = get_value,
            .set_parameter_normalised = set_value, .set_component_handler = set_handler,
            .create_view = create_view},
    [REQUIREMENTS] =
        &(const struct v3_process_context_requirements){COUNTED,
                                                        .get_process_context_requirements = get_requirements},
    [PRESENTATION] = &(const struct presentation){COUNTED, .set_latency = set_presentation_latency},
};

static v3_result create(void *factory, const v3_tuid class_id, const v3_tuid id, void **object) {
  *object = NULL;
  if (!v3_tuid_match(class_id, CLASS_ID)) return V3_NO_INTERFACE;
  Instance *instance = calloc(1, sizeof *instance);
  if (!instance || !(instance->tap = tap_create(FORMAT_VST3))) {
    free(instance);
    return V3_NOMEM;
  }
  for (int face = 0; face < FACES; face++) instance->faces[face] = (Face){METHODS[face], instance};
  instance->speakers = V3_SPEAKER_L | V3_SPEAKER_R;
  atomic_init(&instance->references, 1);
  v3_result result = query(instance->faces, id, object);
  release(instance->faces);
  return result;
}

static v3_result query_factory(void *self, const v3_tuid id, void **object) {
  bool offered = v3_tuid_match(id, v3_funknown_iid) || v3_tuid_match(id, v3_plugin_factory_iid) ||
                 v3_tuid_match(id, v3_plugin_factory_2_iid);
  *object = offered ? self : NULL;
  return offered ? V3_OK : V3_NO_INTERFACE;
}

static uint32_t never_freed(void *self) { return 1; }

static v3_result describe_factory(void *self, struct v3_factory_info *info) {
  *info = (struct v3_factory_info){.vendor = TAP_NAME, .flags = UNICODE_FACTORY};
  return V3_OK;
}

static int32_t count_classes(void *self) { return 1; }

static v3_result describe_class_fully(void *self, int32_t index, struct v3_class_info_2 *info) {
  *info = (struct v3_class_info_2){
      .cardinality = MANY_INSTANCES,
      .category = "Audio Module Class",
      .name = TAP_NAME,
      .sub_categories = "Fx|Tools",
      .vendor = TAP_NAME,
      .version = TAP_RELEASE,
      .sdk_version = "VST 3.7.4",
  };
  memcpy(info->class_id, CLASS_ID, sizeof CLASS_ID);
  return index == 0 ? V3_OK : V3_INVALID_ARG;
}

// The older description is the start of the newer.
static v3_result describe_class(void *self, int32_t index, struct v3_class_info *info) {
  struct v3_class_info_2 full;
  v3_result result = describe_class_fully(self, index, &full);
  memcpy(info, &full, sizeof *info);
  return result;
}

EXPORT void *GetPluginFactory(void) {
  static const struct v3_plugin_factory_2 methods = {
      .query_interface = query_factory,
      .ref = never_freed,
      .unref = never_freed,
      .get_factory_info = describe_factory,
      .num_classes = count_classes,
      .get_class_info = describe_class,
      .create_instance = create,
      .get_class_info_2 = describe_class_fully,
  };
  static const void *factory = &methods;
  return &factory;
}

// Each system has its own names for these.
#if defined(_WIN32)
EXPORT bool InitDll(void) { return true; }
EXPORT bool ExitDll(void) { return true; }
#elif defined(__APPLE__)
EXPORT bool bundleEntry(void *bundle) { return true; }
EXPORT bool bundleExit(void) { return true; }
#else
EXPORT bool ModuleEntry(void *library) { return true; }
EXPORT bool ModuleExit(void) { return true; }
#endif
