"""Runs a command in a terminal of its own, and copies what it shows. Each line of input is: ctrl-c, ctrl-s or close."""
import fcntl, os, pty, select, struct, sys, termios

child, terminal = pty.fork()
if child == 0:
    os.execvpe(sys.argv[1], sys.argv[1:], {**os.environ, "TERM": "xterm", "LANG": "C.UTF-8"})
fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("HHHH", 24, 120, 0, 0))
KEYS = {b"ctrl-c": b"\x03", b"ctrl-s": b"\x13"}
try:
    while ready := select.select([0, terminal], [], [], 120)[0]:
        if terminal in ready:
            os.write(1, os.read(terminal, 4096))
        if 0 in ready:
            key = KEYS.get(os.read(0, 100).strip())
            if key is None:
                break
            os.write(terminal, key)
except OSError:
    pass  # The command has ended.
os.close(terminal)
sys.exit(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
