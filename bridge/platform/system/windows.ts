import { nativeLibrary, words } from './native-library.ts';
import type { NativeTimer, SystemCalls } from './system-calls.ts';
import { connectWinsock } from './winsock.ts';

export const WINDOWS_CONSTANTS = {
  CREATE_WAITABLE_TIMER_HIGH_RESOLUTION: 2,
  TIMER_ALL_ACCESS: 0x1f_0003,
  WAIT_OBJECT_0: 0,
  TIMERR_NOERROR: 0,
  AVRT_PRIORITY_HIGH: 1,
  ProcessPowerThrottling: 4,
  PROCESS_POWER_THROTTLING_CURRENT_VERSION: 1,
  PROCESS_POWER_THROTTLING_EXECUTION_SPEED: 1,
  PROCESS_POWER_THROTTLING_IGNORE_TIMER_RESOLUTION: 4,
  ES_CONTINUOUS: 0x8000_0000,
  ES_SYSTEM_REQUIRED: 1,
  ES_DISPLAY_REQUIRED: 2,
  STD_ERROR_HANDLE: 0xffff_fff4,
};

export const KERNEL_CALLS = {
  CreateWaitableTimerExW: ['intptr', 'void *', 'void *', 'uint32', 'uint32'],
  SetWaitableTimer: ['int32', 'intptr', 'void *', 'int32', 'void *', 'void *', 'int32'],
  CreateEventW: ['intptr', 'void *', 'int32', 'int32', 'void *'],
  SetEvent: ['int32', 'intptr'],
  WaitForMultipleObjects: ['uint32', 'uint32', 'void *', 'int32', 'uint32'],
  GetCurrentProcess: ['intptr'],
  SetProcessInformation: ['int32', 'intptr', 'int32', 'void *', 'uint32'],
  SetThreadExecutionState: ['uint32', 'uint32'],
  GetStdHandle: ['intptr', 'uint32'],
  SetStdHandle: ['int32', 'uint32', 'intptr'],
  WriteConsoleW: ['int32', 'intptr', 'str16', 'uint32', 'void *', 'void *'],
} as const;

export const AVRT_CALLS = {
  AvSetMmThreadCharacteristicsW: ['intptr', 'str16', 'void *'],
  AvSetMmThreadPriority: ['int32', 'intptr', 'int32'],
} as const;

export const WINMM_CALLS = { timeBeginPeriod: ['uint32', 'uint32'] } as const;

const C = WINDOWS_CONSTANTS;
const kernel = nativeLibrary('kernel32.dll', KERNEL_CALLS);
const avrt = nativeLibrary('avrt.dll', AVRT_CALLS);
const winmm = nativeLibrary('winmm.dll', WINMM_CALLS);

/** Should the timer never fire, a wait still ends this long after it. */
const OVERDUE_MS = 20;

/** Windows 10 has had such timers since 2018. */
function createTimer(): NativeTimer {
  const timer = kernel.call(
    'CreateWaitableTimerExW',
    null,
    null,
    C.CREATE_WAITABLE_TIMER_HIGH_RESOLUTION,
    C.TIMER_ALL_ACCESS,
  );
  const event = kernel.call('CreateEventW', null, 0, 0, null);
  if (!timer || !event) throw new Error('There is no high-resolution timer.');
  const handles = process.arch === 'ia32' ? words(timer, event) : words(timer, 0, event, 0);
  const due = Buffer.alloc(8);
  const wait = (seconds: number, count: number): boolean => {
    // A time from now is negative, in tenths of a microsecond.
    due.writeInt32LE(-Math.max(1, Math.round(seconds * 1e7)), 0);
    due.writeInt32LE(-1, 4);
    if (!kernel.call('SetWaitableTimer', timer, due, 0, null, null, 0)) return false;
    return (
      kernel.call('WaitForMultipleObjects', count, handles, 0, Math.ceil(seconds * 1000) + OVERDUE_MS) ===
      C.WAIT_OBJECT_0
    );
  };
  return { event, sleep: (seconds) => wait(seconds, 2), nap: (seconds) => wait(seconds, 1) };
}

function stopThrottling(what: number): boolean {
  const state = words(C.PROCESS_POWER_THROTTLING_CURRENT_VERSION, what, 0);
  return (
    kernel.call(
      'SetProcessInformation',
      kernel.call('GetCurrentProcess'),
      C.ProcessPowerThrottling,
      state,
      state.length,
    ) !== 0
  );
}

export const WINDOWS: SystemCalls = {
  threadRequests: {
    'the Pro Audio class'() {
      const task = avrt.call('AvSetMmThreadCharacteristicsW', 'Pro Audio', words(0));
      if (task) avrt.call('AvSetMmThreadPriority', task, C.AVRT_PRIORITY_HIGH);
      return Boolean(task);
    },
  },
  processRequests: {
    // Windows 10 knows only the first of the two.
    'no power throttling': () =>
      stopThrottling(
        C.PROCESS_POWER_THROTTLING_EXECUTION_SPEED | C.PROCESS_POWER_THROTTLING_IGNORE_TIMER_RESOLUTION,
      ) || stopThrottling(C.PROCESS_POWER_THROTTLING_EXECUTION_SPEED),
    'a 1 ms system timer': () => winmm.call('timeBeginPeriod', 1) === C.TIMERR_NOERROR,
  },
  // On newer laptops, a dark screen is the start of standby.
  stayAwake: () => (on) =>
    kernel.call(
      'SetThreadExecutionState',
      C.ES_CONTINUOUS + (on ? C.ES_SYSTEM_REQUIRED + C.ES_DISPLAY_REQUIRED : 0),
    ),
  timers: { create: createTimer, wake: (event) => kernel.call('SetEvent', event) },
  connectUdp: connectWinsock,
  loadMuted(load) {
    const real = kernel.call('GetStdHandle', C.STD_ERROR_HANDLE);
    kernel.call('SetStdHandle', C.STD_ERROR_HANDLE, 0);
    try {
      load();
    } finally {
      kernel.call('SetStdHandle', C.STD_ERROR_HANDLE, real);
    }
  },
  writeConsole: (text) =>
    kernel.callAside(
      'WriteConsoleW',
      kernel.call('GetStdHandle', C.STD_ERROR_HANDLE),
      text,
      text.length,
      words(0),
      null,
    ),
};
