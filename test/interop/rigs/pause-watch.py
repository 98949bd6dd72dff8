"""Prints "FROM TO", in CLOCK_MONOTONIC seconds, each time that a core stands still, as a virtual machine's do.

It runs above every other program, so that no load of ours can pass for a pause. Without the right to, it sees none.
"""
import os, sys, threading, time

NAP_SECONDS = 0.002
SHORTEST_PAUSE_SECONDS = 0.005
PRIORITY = 98


def watch(core):
    os.sched_setaffinity(0, {core})
    try:
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(PRIORITY))
    except PermissionError:
        return
    due = time.monotonic()
    while True:
        woken = time.monotonic()
        if woken - due > SHORTEST_PAUSE_SECONDS:
            os.write(1, f"{due} {woken}\n".encode())
        due = woken + NAP_SECONDS
        time.sleep(NAP_SECONDS)


# A process for each core, since threads would wait for each other. All end when standard input closes.
for core in os.sched_getaffinity(0):
    if os.fork() == 0:
        threading.Thread(target=watch, args=[core], daemon=True).start()
        break
sys.stdin.read()
