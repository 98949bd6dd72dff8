// The calls and constants that go through koffi, against each system's own headers as zig ships them.
import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import koffi from 'koffi';
import { afterEach, expect, it } from 'vitest';
import { SOCKET_CALLS, SOCKET_CONSTANTS } from '../../bridge/platform/system/linux-socket.ts';
import { LINUX_CONSTANTS, SCHED_SETATTR } from '../../bridge/platform/system/linux.ts';
import { MACH_CALLS, MACOS_CONSTANTS, OBJC_CALLS } from '../../bridge/platform/system/macos.ts';
import { POSIX_CALLS } from '../../bridge/platform/system/posix.ts';
import { TIMER_CALLS, TIMER_CONSTANTS } from '../../bridge/platform/system/windows-timer.ts';
import {
  AVRT_CALLS,
  KERNEL_CALLS,
  WINDOWS_CONSTANTS,
  WINMM_CALLS,
} from '../../bridge/platform/system/windows.ts';
import { WINSOCK_CALLS, WINSOCK_CONSTANTS } from '../../bridge/platform/system/winsock.ts';
import { zigFolder } from '../../plugin/tap/toolchain.js';
import { cleanUp, scratchFolder } from '../hosts/built-command.js';

afterEach(cleanUp);

const SIZES = `
  template <class T> constexpr unsigned long long size = sizeof(T);
  template <class... T> constexpr unsigned long long digits() { unsigned long long all = 0; ((all = all * 10 + size<T>), ...); return all; }
  template <class R, class... A> constexpr unsigned long long sizes(R (*)(A...)) { return digits<R, A...>(); }`;

const linux = (arch) => ({
  headers: 'linux/sched.h linux/sched/types.h sys/prctl.h sys/socket.h sys/syscall.h unistd.h',
  calls: { ...SOCKET_CALLS, ...POSIX_CALLS },
  constants: {
    ...{ ...LINUX_CONSTANTS, ...SOCKET_CONSTANTS },
    ...{ SYS_sched_setattr: SCHED_SETATTR[arch], SYS_sched_getattr: SCHED_SETATTR[arch] + 1 },
    ...{ 'offsetof(sched_attr, sched_nice)': 16, 'offsetof(sched_attr, sched_runtime)': 24 },
  },
});

const macos = {
  headers: 'mach/mach.h mach/mach_time.h mach/thread_policy.h objc/runtime.h unistd.h',
  calls: { ...MACH_CALLS, ...OBJC_CALLS, ...POSIX_CALLS },
  constants: {
    ...MACOS_CONSTANTS,
    'offsetof(thread_time_constraint_policy, computation)': 4,
    'offsetof(thread_time_constraint_policy, constraint)': 8,
    'offsetof(struct mach_timebase_info, denom)': 4,
  },
};

const windows = {
  headers: 'winsock2.h windows.h avrt.h',
  calls: { ...KERNEL_CALLS, ...TIMER_CALLS, ...AVRT_CALLS, ...WINMM_CALLS, ...WINSOCK_CALLS },
  constants: {
    ...WINDOWS_CONSTANTS,
    ...TIMER_CONSTANTS,
    ...WINSOCK_CONSTANTS,
    'sizeof(PROCESS_POWER_THROTTLING_STATE)': 12,
  },
};

it.each([
  ['x86_64-linux-gnu', linux('x64')],
  ['aarch64-linux-gnu', linux('arm64')],
  ['x86_64-macos', macos],
  ['aarch64-macos', macos],
  ['x86_64-windows-gnu', windows],
])('%s agrees on every size and value', (target, { headers, calls, constants }) => {
  const digits = (types) => types.map((type) => koffi.sizeof(type)).join('');
  const source = [
    ...`stddef.h ${headers}`.split(' ').map((header) => `#include <${header}>`),
    SIZES,
    ...Object.entries(calls).map(
      ([name, types]) => `static_assert(sizes((decltype(&${name}))0) == ${digits(types)}ULL);`,
    ),
    ...Object.entries(constants).map(([name, value]) => `static_assert((unsigned)(${name}) == ${value}u);`),
  ];
  const cwd = scratchFolder();
  writeFileSync(join(cwd, 'check.cpp'), source.join('\n'));
  const compiler = spawnSync(
    join(zigFolder(), 'zig'),
    ['cc', '-target', target, '-std=c++17', '-c', 'check.cpp'],
    { cwd, encoding: 'utf8' },
  );
  expect(compiler.status, compiler.stderr).toBe(0);
});
