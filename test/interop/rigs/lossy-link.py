"""lossy-link.py COMMAND...: runs it on a second host, behind a link with 5 % loss and 2 ms of jitter each way.
Run it inside with-network. This side is 10.223.0.1, and the command's is 10.223.0.2. It ends with the command."""
import fcntl, heapq, os, random, select, struct, subprocess, sys, time

TUNSETIFF, TAP_WITH_NO_HEADER = 0x400454CA, 0x1002


def tap(name):
    device = os.open("/dev/net/tun", os.O_RDWR)
    fcntl.ioctl(device, TUNSETIFF, struct.pack("16sH", name, TAP_WITH_NO_HEADER))
    return device


near, far = tap(b"near"), tap(b"far")
setup = """echo >&$0; until ip link set far up 2>/dev/null; do sleep 0.05; done
  ip link set lo up; ip addr add 10.223.0.2/24 dev far; ip route add 224.0.0.0/4 dev far; exec "$@" """
inside, told = os.pipe()
child = subprocess.Popen(["unshare", "-n", "bash", "-ec", setup, str(told), *sys.argv[1:]], pass_fds=[told])
os.read(inside, 1)
subprocess.run(f"ip link set far netns {child.pid}; ip addr add 10.223.0.1/24 dev near; ip link set near up", shell=True, check=True)

random.seed(1)
waiting = []
while child.poll() is None:
    try:
        for device in select.select([near, far], [], [], max(0, waiting[0][0] - time.monotonic()) if waiting else 0.1)[0]:
            frame = os.read(device, 2000)
            is_arp = frame[12:14] == b"\x08\x06"
            if is_arp or random.random() >= 0.05:
                heapq.heappush(waiting, (time.monotonic() + random.uniform(0, 0.002), near + far - device, frame))
        while waiting and waiting[0][0] <= time.monotonic():
            os.write(*heapq.heappop(waiting)[1:])
    except OSError:
        pass  # That end is not up yet, or is gone.
